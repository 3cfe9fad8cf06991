"""The best found with real radios, and the ceiling above it."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.capacity.schedule_weight_bound import corners, weight_bound
from mmwtui.capacity.upper_bound import _most_geomean
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.schedulers.radio_models import RADIOS, first_violation, fixed_shares
from tests.schedulers.test_exact import scheduler_for
from tests.support.mixes import best_geomean_bps, is_feasible, most_multiple
from tests.support.scenarios import (
    RADIO_KINDS,
    listed,
    random_radios,
    reachable_bps,
    shares_of,
)
from tests.support.true_rates import TrueRates

KITE = {"BS1-RN1": -78, "BS1-UE1": -92, "BS1-UE2": -84, "RN1-UE1": -80, "RN1-UE2": -99}


def split_of(network):
    return 1 / network.degrees[network.links.tx]


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(RADIO_KINDS, start=1)))
def test_the_mix_is_real_and_as_good_as_an_independent_search(seed, kind):
    scenario = load_scenario("picocell", RADIO_KINDS[kind])
    optimum, network = solve_capacity(scenario, seed=seed), build_network(scenario, seed)
    assert 0.99 * reachable_bps(kind, seed) <= optimum.geomean_rate_bps
    assert reachable_bps(kind, seed) < optimum.ceiling_geomean_rate_bps
    assert optimum.ceiling_geomean_rate_bps / optimum.geomean_rate_bps - 1 == pytest.approx(
        optimum.gap
    )
    assert optimum.is_lower_bound and "lower bound" in optimum.notes[0]

    true_rates, capacity_bps = TrueRates(network), 0
    for schedule in optimum.schedules:
        power = shares_of(network, schedule.links)
        rates_bps = true_rates.bps(power)
        assert is_feasible(network, power)
        assert [k.rate_bps for k in schedule.links] == pytest.approx(rates_bps[power > 0], 1e-6, 1)
        capacity_bps += schedule.share * rates_bps
    assert sum(schedule.share for schedule in optimum.schedules) <= 1 + 1e-9
    flows_bps = [flow.rate_bps for flow in optimum.flows]
    assert most_multiple(network, capacity_bps, flows_bps) == pytest.approx(1, abs=1e-4)


def every_schedule(network, radio):
    """With water-filling, at shares of a quarter; no node of the kite has more than three links."""
    links, full = network.links, fixed_shares(radio, split_of(network))
    steps = np.linspace(0, 1, 5) if radio == "water-filling" else (0, 1)
    for sends in product((False, True), repeat=len(network.nodes)):
        usable = np.flatnonzero(np.array(sends)[links.tx] & ~np.array(sends)[links.rx])
        for shares in product(steps, repeat=len(usable)):
            power = np.bincount(usable, shares, len(links)) * full
            if not first_violation(network, radio, power):
                yield power


@pytest.mark.parametrize("radio", RADIOS)
def test_the_bound_on_a_schedule_meets_enumeration(radio):
    tables = {"radio": {"chains": 2, "max_bits_per_hz": 6}, "ue": {"chains": 1}}
    network, rng = build_network(listed(KITE, **tables)), np.random.default_rng(1)
    nats = np.array([TrueRates(network).bps(power) for power in every_schedule(network, radio)])
    nats *= network.frame_s / network.budget.rate_model.bits_per_nat
    for prices in rng.random((8, len(network.links))) ** 3:
        heaviest, bound = (
            (nats @ prices).max(),
            weight_bound(ChannelState.of(network), radio, split_of(network), prices, lambda: False),
        )
        assert heaviest * (1 - 1e-9) <= bound <= heaviest * (1.03 if "water" in radio else 1.0003)


def test_the_bound_holds_when_stopped_at_once_and_is_tight_when_not():
    network = build_network(load_scenario("picocell"))
    links, decide = network.links, scheduler_for("MBP", network)
    for prices in np.random.default_rng(2).random((3, len(links))):
        exact = prices @ np.log1p(decide(prices) * network.budget.snr)
        stopped, full = (
            weight_bound(
                ChannelState.of(network),
                "water-filling",
                split_of(network),
                prices,
                lambda stop=stop: stop,
            )
            for stop in (True, False)
        )
        assert exact <= full <= 1.003 * exact and full <= stopped < 1.3 * exact


@pytest.mark.parametrize("max_sinr", [np.inf, 30.0])
def test_the_polygon_lies_above_the_rate(max_sinr):
    snr, share = np.logspace(-9, 9, 37), np.append(0, np.logspace(-12, 0, 999))
    for each, at, nats in zip(snr, *corners(snr[:, None], max_sinr), strict=True):
        true = np.log1p(np.minimum(each * share, max_sinr))
        assert (np.interp(share, at, nats) >= true * (1 - 1e-9) - 1e-12).all()


@pytest.mark.parametrize("interference", [False, True])
def test_no_mix_over_a_grid_of_powers_passes_the_ceiling(interference):
    scenario = random_radios(4, ues=2, relays=1, interference=interference)
    network, optimum = build_network(scenario), solve_capacity(scenario)
    rates = TrueRates(network)
    mixed = best_geomean_bps(
        network, [rates.bps(p) for p in every_schedule(network, "water-filling")]
    )
    assert 0.995 * mixed < optimum.geomean_rate_bps and mixed < optimum.ceiling_geomean_rate_bps
    assert optimum.gap < 0.01 or interference


@pytest.mark.parametrize("seed", range(6))
def test_no_run_passes_the_ceiling_whatever_its_utility(seed):
    scenario = random_radios(seed)
    other = random_radios(seed, utility="alpha-fair", alpha=[0.5, 2][seed % 2])
    reached = Simulation(scenario, "AWARE+prices").run(4_000).geomean_rate_bps
    optimum, for_other = solve_capacity(scenario), solve_capacity(other)
    assert 0.9 * optimum.geomean_rate_bps < reached <= optimum.ceiling_geomean_rate_bps
    assert optimum.geomean_rate_bps <= for_other.ceiling_geomean_rate_bps


@pytest.mark.parametrize("budget", [0.1, 1, 2.5, 9])
def test_the_most_geomean_on_a_budget(budget):
    cost, most = np.array([0, 1, 2, 8.0]), np.array([0.3, 0.01, 1, 0.5])
    time_on = np.array([1, 0.2, 0.5, 1])
    found = minimize(
        lambda logs: -np.average(logs, weights=time_on),
        np.log(most) - 5,
        bounds=[(None, top) for top in np.log(most)],
        constraints={"type": "ineq", "fun": lambda logs: budget - (cost * time_on) @ np.exp(logs)},
        tol=1e-12,
    )
    assert _most_geomean(cost, budget, most, time_on) == pytest.approx(np.exp(-found.fun), rel=1e-5)


def test_wild_last_prices_do_not_loosen_the_ceiling():
    """On this drop the search's last round gives prices whose ceiling is 64% too high."""
    scenario = load_scenario("picocell", {"radio.chains": 2, "ue.chains": 1})
    assert solve_capacity(scenario, "water-filling", 3).gap < 0.01
