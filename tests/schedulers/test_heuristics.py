import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.control.registry import BUILT_IN
from mmwtui.network.build import build_network
from mmwtui.schedulers.base import SchedulerContext, as_function
from mmwtui.schedulers.heuristic import local_search
from mmwtui.schedulers.power_for_roles import scheduler_for_roles
from mmwtui.schedulers.radio_models import first_violation
from tests.schedulers.test_exact import scheduler_for
from tests.support import oracles
from tests.support.scenarios import listed, random_network, random_pressure, random_traffic

PASSING = ["SFWMP", "MFWMPSP", "MFWMPOP", "MFWMP"]


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_frame_of_every_scheduler_is_feasible(name):
    for seed in range(8):
        scenario = random_traffic(seed)
        network, simulation = build_network(scenario), Simulation(scenario, name, start="cold")
        number = {network.link_ends(link): link for link in range(len(network.links))}
        used = 0
        for _ in range(60):
            power = np.zeros(len(number))
            for link in simulation.step().links:
                power[number[link.tx, link.rx]] = link.power
            assert first_violation(network, BUILT_IN[name].radio, power) is None
            used += power.any()
        assert used > 30


@pytest.mark.parametrize(
    ("radio", "shares", "rule"),
    [
        ("over-power", {"BS1>RN1": 1, "RN1>UE1": 1}, "'RN1' transmits and receives at once"),
        ("sdma", {"RN1>BS1": 0.5, "RN1>UE1": 0.5}, "'RN1' transmits to several"),
        ("one-to-one", {"BS1>RN1": 1, "UE1>RN1": 1}, "'RN1' receives from several"),
        ("water-filling", {"RN1>BS1": 0.6, "RN1>UE1": 0.5}, "'RN1' breaks the power budget"),
        ("split-power", {"RN1>BS1": 0.6}, "allows 0 to 0.5"),
        ("sdma", {"RN1>BS1": np.nan}, "share of nan"),
    ],
)
def test_the_checker_catches_each_rule(radio, shares, rule):
    network = build_network(load_scenario("chain"))
    power = np.array([shares.get(">".join(network.link_ends(k)), 0.0) for k in range(4)])
    assert rule in first_violation(network, radio, power)


@pytest.mark.parametrize("name", [*PASSING, "LOCAL"])
def test_weights_come_near_the_largest_and_never_pass_it(name):
    parts = []
    for seed in range(40):
        network, rng = build_network(random_network(seed)), np.random.default_rng(seed)
        pressure = random_pressure(rng, len(network.links))
        weight = oracles.weight_of(network, pressure, scheduler_for(name, network)(pressure))
        if best := oracles.heaviest(network, BUILT_IN[name].radio, pressure):
            parts.append(weight / best)
    assert max(parts) <= 1 + 1e-9 and np.mean(parts) > 0.93


@pytest.mark.parametrize("name", ["SFPAC", "MFWPAC", "LOCAL"])
def test_under_constant_pressure_random_picks_only_improve_and_end_at_the_best(name):
    network = build_network(
        listed({"BS1-RN1": -80, "RN1-UE1": -85, "BS1-UE1": -95, "RN1-UE2": -90, "BS1-UE2": -99})
    )
    pressure, decide = np.random.default_rng(1).uniform(0, 1e6, 10), scheduler_for(name, network)
    weights = np.array([oracles.weight_of(network, pressure, decide(pressure)) for _ in range(300)])
    assert (np.diff(weights) >= -1e-9 * weights[-1]).all()
    assert weights[-1] == pytest.approx(oracles.heaviest(network, BUILT_IN[name].radio, pressure))


@pytest.mark.parametrize(("name", "least"), [*((name, 0.9) for name in PASSING), ("LOCAL", 0.97)])
def test_long_run_rates(name, least):
    results = [Simulation(load_scenario("picocell"), name, seed).run(20_000) for seed in (1, 4)]
    assert np.mean([result.share_of_optimum for result in results]) >= least


def test_plain_message_passing_is_the_weaker():
    variants = (
        load_scenario("picocell", {"message_passing": kind}) for kind in ("guided", "plain")
    )
    guided, plain = (Simulation(scenario, "MFWMPSP", seed=2).run(20_000) for scenario in variants)
    assert plain.sum_rate_bps < 0.8 * guided.sum_rate_bps
    assert not plain.settled


@pytest.mark.parametrize(("gain_db", "scale"), [(-70, 1e9), (-260, 1e9), (-260, 1e200)])
def test_local_search_ends_where_no_flip_gains(gain_db, scale):
    """Its quick bound on a flip must not drown in rounding on very weak links."""
    pairs = "BS1-UE0", "BS1-UE1", "BS1-RN0", "RN0-UE0", "RN0-UE1"
    network = build_network(listed({pair: gain_db - k % 4 for k, pair in enumerate(pairs)}))
    context, snr = (
        SchedulerContext.without_interference(network, "water-filling"),
        network.budget.snr,
    )
    search, roles, rng = local_search.build(context), np.ones(4), np.random.default_rng(0)
    decide, allocate = (
        as_function(each, len(snr)) for each in (search, scheduler_for_roles(context, roles))
    )
    for pressure in rng.random((200, len(snr))) * scale:
        weight = pressure @ np.log1p(decide(pressure) * snr)
        for flipped in np.eye(4):
            roles[:] = abs(search.state.is_rx - flipped)
            assert pressure @ np.log1p(allocate(pressure) * snr) <= weight * (1 + 1e-9)
