"""The exact schedulers on weights such as prices give, where many schedules nearly tie."""

from itertools import product

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.control.registry import find_policy
from mmwtui.engine.engine import Engine
from mmwtui.network.build import build_network
from tests.schedulers.test_exact import EXACT, scheduler_for
from tests.support import oracles
from tests.support.scenarios import INPUTS, listed

SPREADS = 0, 1e-9, 1e-5, 1e-2, 0.2


def crowd(access_points, ues, gain_db, reach=None):
    """UE k is linked to `reach` of the access points, from the kth on, or else to all."""
    names = ["BS1", *(f"RN{k}" for k in range(1, access_points))]
    gains = {f"BS1-{name}": gain_db() for name in names[1:]}
    for ue, step in product(range(ues), range(reach or access_points)):
        gains[f"{names[(ue + step) % access_points]}-UE{ue}"] = gain_db()
    return build_network(listed(gains))


def near_ties(rng, network, uplink, spread):
    """Pressure times capacity is about 1, or about `uplink` from a UE."""
    from_ue = network.nodes.of_kind("ue")[network.links.tx]
    weight = np.where(from_ue, uplink, 1.0) * (1 + spread * rng.uniform(-1, 1, len(from_ue)))
    return weight / network.budget.capacity_bits


def umi(ues, relays=4):
    return load_scenario("picocell", {"ues": ues, "relays": relays, "path_loss": "umi"})


@pytest.mark.parametrize(("name", "radio"), [("MBP", "water-filling"), ("SFWBF", "sdma")])
@pytest.mark.parametrize("gains_db", [(-95, -95), (-105, -104), (-140, -140), (-150, -85)])
def test_near_ties_agree_with_enumeration(name, radio, gains_db):
    rng = np.random.default_rng(1)
    for access_points, ues in (2, 6), (3, 5):
        network = crowd(access_points, ues, lambda: rng.uniform(*gains_db))
        decide = scheduler_for(name, network)
        for spread in SPREADS:
            pressure = near_ties(rng, network, rng.uniform(0.05, 0.4), spread)
            assert oracles.weight_of(network, pressure, decide(pressure)) == pytest.approx(
                oracles.heaviest(network, radio, pressure), rel=1e-10, abs=0
            )


@pytest.mark.parametrize("gain_db", [-85, -100, -115, -150])
@pytest.mark.parametrize("spread", SPREADS)
def test_a_hundred_ues_that_differ_only_in_their_uplinks(gain_db, spread):
    """The relay has nothing to send, and only it can receive. If the base station serves m UEs,
    they share its power evenly, and are the m with the lightest uplinks."""
    rng, network = np.random.default_rng(2), crowd(2, 100, lambda: gain_db)
    tx, rx = (np.array(network.nodes.names)[ends] for ends in (network.links.tx, network.links.rx))
    is_down, is_up = (tx == "BS1") & (rx != "RN1"), (rx == "RN1") & (tx != "BS1")
    decide, capacity = scheduler_for("MBP", network), oracles.capacity_bits(network)
    served = [oracles.capacity_bits(network, 1 / m)[is_down][0] * m for m in range(1, 101)]
    served = np.append(0, served) / capacity[is_down][0]
    for count in 2, 5, 20, 60:
        uplink = (served[count + 1] - served[count - 1]) / 2
        weight = is_down + is_up * uplink * (1 + spread * rng.uniform(-1, 1, len(tx)))
        lost = np.append(0, np.sort(weight[is_up]).cumsum())
        found = oracles.weight_of(network, weight / capacity, decide(weight / capacity))
        assert found == pytest.approx((served + lost[-1] - lost).max(), rel=1e-10, abs=0)


@pytest.mark.parametrize("gain_db", [-100, -125, -150])
@pytest.mark.parametrize(("access_points", "reach"), [(4, 2), (4, 4), (6, 3)])
def test_mbp_finishes_among_a_hundred_like_ues(gain_db, access_points, reach):
    rng, network = np.random.default_rng(3), crowd(access_points, 100, lambda: gain_db, reach)
    exact, local = (scheduler_for(name, network) for name in ("MBP", "LOCAL"))
    for spread, uplink in product(SPREADS, (0.3, 0.1, 0.07, 0.05, 0.01)):
        pressure = near_ties(rng, network, uplink, spread)
        best, found = (oracles.weight_of(network, pressure, f(pressure)) for f in (exact, local))
        assert best >= found * (1 - 1e-10)


def test_sfwbf_agrees_with_a_milp_on_near_ties_among_twelve_hubs():
    rng, network = np.random.default_rng(4), build_network(umi(14, relays=11), 1)
    decide = scheduler_for("SFWBF", network)
    for uplink in 0.05, 0.2:
        pressure = near_ties(rng, network, uplink, 0.01)
        assert oracles.weight_of(network, pressure, decide(pressure)) == pytest.approx(
            oracles.heaviest_sdma_by_milp(network, pressure), rel=1e-7
        )


def slices(scenario, scheduler, frames):
    """A run returns to Python after each fixed amount of counted work, so this measures that."""
    ends = []
    Engine(build_network(scenario, 1), find_policy(scheduler, None), "cold").run(
        frames, ends.append
    )
    return len(ends)


@pytest.mark.parametrize("name", ["MBP", "SFWBF"])
@pytest.mark.parametrize("ues", [60, 100])
def test_prices_take_at_most_ten_times_the_work_of_back_pressure(name, ues):
    assert slices(umi(ues), f"{name}+prices", 2000) <= 10 * slices(umi(ues), name, 2000)


@pytest.mark.parametrize("name", EXACT)
def test_a_very_weak_link_among_many_ues_does_not_stop_the_search(name):
    simulation = Simulation(load_scenario(INPUTS / "search-gives-up.toml"), f"{name}+prices")
    simulation.run(2000)
    assert simulation.frame == 2000


@pytest.mark.slow
@pytest.mark.parametrize("name", EXACT)
def test_prices_at_the_edge_of_the_stated_reach(name):
    assert Simulation(umi(100, relays=11), f"{name}+prices", seed=1).run(300).sum_rate_bps > 0


def test_the_optimum_of_many_like_ues_is_proven():
    assert solve_capacity(crowd(3, 24, lambda: -100).scenario).gap < 1e-5
