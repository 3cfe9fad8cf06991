from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.control.registry import BUILT_IN
from mmwtui.network.build import build_network
from tests.schedulers.test_exact import scheduler_for
from tests.support.mixes import best_geomean_bps, is_feasible
from tests.support.scenarios import (
    RADIO_KINDS,
    listed,
    random_radios,
    reachable_bps,
    shares_of,
)
from tests.support.true_rates import TrueRates


@pytest.mark.parametrize("name", [*BUILT_IN, "AWARE+prices", "MBP+prices", "MFWLINSP milp"])
def test_half_duplex_power_and_chains_hold_in_every_frame(name):
    name, _, solver = name.partition(" ")
    at_limit = 0
    for seed in range(2 if solver else 6):
        scenario = random_radios(seed, solver=solver or "compiled")
        network, simulation = build_network(scenario), Simulation(scenario, name, start="cold")
        for _ in range(15 if solver else 80):
            power = shares_of(network, simulation.step().links)
            assert is_feasible(network, power, has_budget=not name.endswith("OP"))
            at_limit += np.bincount(network.links.tx, power > 0)[0] == network.nodes.chains[0]
    assert at_limit or solver


def test_a_users_scheduler_sees_the_chains_and_is_held_to_them():
    def everything_from_the_base(links, pressure, rng):
        assert links.chains[0] == 4 and links.chains[-1] == 1
        return (links.tx == 0) / len(links)

    with pytest.raises(InputError, match="'BS1' has more active links than RF chains"):
        Simulation(load_scenario("real-radios"), everything_from_the_base, start="cold").step()


@pytest.mark.parametrize(
    ("name", "settings", "note"),
    [
        ("MBP", {"interference": True}, "for interference, so it is not exact."),
        ("MFWPAC", {"chains": 2}, "for few RF chains."),
        ("MBP", {"max_bits_per_hz": 3}, "for the rate cap, so it is not exact."),
        ("MWM", {"chains": 1, "max_bits_per_hz": 3}, None),
        ("MBP", {"chains": 99, "max_bits_per_hz": 99}, None),
        ("AWARE", {"interference": True}, None),
    ],
)
def test_one_that_does_not_plan_for_the_radios_says_so_once(name, settings, note):
    notes = Simulation(load_scenario("picocell", settings), name, start="cold").run(50).notes
    assert sum("Try AWARE" in each for each in notes) == bool(note)
    if note:  # the flows that it starves are named there, and with no other advice
        [said] = notes
        assert said.startswith(f"It does not plan {note} Delivered nothing: ")
        assert said.endswith(". Try AWARE.") and "frames" not in said


def test_capped_water_filling_is_the_best_split():
    gains = {"BS1-UE1": -70, "BS1-UE2": -90, "BS1-UE3": -100, "BS1-UE4": -110}
    network = build_network(listed(gains, radio={"max_bits_per_hz": 4}))
    decide, true = scheduler_for("MBP", network), TrueRates(network)
    down, rng = network.links.tx == 0, np.random.default_rng(1)
    for pressure in rng.uniform(0.1, 1, (10, 8)) * down:
        most = (15 / network.budget.snr[down]).clip(max=1)
        best = minimize(
            lambda part: -pressure[down] @ np.log2(1 + part * most * network.budget.snr[down]),  # noqa: B023
            np.full(4, 0.1),
            bounds=[(0, 1)] * 4,
            constraints={"type": "ineq", "fun": lambda part: 1 - part @ most},  # noqa: B023
            tol=1e-12,
        )
        assert true.bps(decide(pressure)) @ pressure == pytest.approx(-1e9 * best.fun, rel=1e-6)


@pytest.mark.parametrize("kind", RADIO_KINDS)
@pytest.mark.parametrize(("name", "least"), [("AWARE", 0.97), ("AWARE+prices", 0.96)])
def test_aware_comes_near_what_an_independent_search_reached(kind, name, least):
    result = Simulation(load_scenario("picocell", RADIO_KINDS[kind]), name, seed=2).run(30_000)
    assert result.geomean_rate_bps >= least * reachable_bps(kind, 2)


@pytest.mark.slow
def test_from_empty_queues_aware_ends_where_a_warm_start_does():
    scenario = load_scenario("real-radios", {"v_factor": 0.3})
    cold, warm = (Simulation(scenario, "AWARE", start=s).run(150_000) for s in ("cold", "warm"))
    assert (cold.start, warm.start) == ("cold", "warm") and cold.settled
    assert cold.geomean_rate_bps == pytest.approx(warm.geomean_rate_bps, rel=0.03)


@pytest.mark.parametrize("name", ["AWARE", "AWARE+prices"])
@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_aware_is_within_2_percent_of_enumeration_over_a_grid_of_powers(name, seed):
    scenario = random_radios(seed, **{"cell.ues": 2, "cell.relays": 1, "chains": 2})
    network = build_network(scenario)
    result = Simulation(scenario, name).run(60_000)
    assert result.geomean_rate_bps >= 0.98 * best_geomean_bps(network, grid_rates_bps(network))


def grid_rates_bps(network):
    """[schedule, link]"""
    links, true, rows = network.links, TrueRates(network), {}
    for sends in map(np.array, product([False, True], repeat=len(network.nodes))):
        possible = np.flatnonzero(sends[links.tx] & ~sends[links.rx])
        for shares in product([0, 0.01, 0.1, 0.5, 0.9, 1], repeat=len(possible)):
            power = np.zeros(len(links))
            power[possible] = shares
            if is_feasible(network, power):
                rows[power.tobytes()] = power
    return np.array([true.bps(power) for power in rows.values()])
