import math
from itertools import pairwise

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.capacity.solver import solve
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.schedulers.radio_models import RADIOS, first_violation
from tests.support import oracles
from tests.support.scenarios import case, listed, random_traffic


def link_rates(scenario):
    network = build_network(scenario)
    rates = network.budget.capacity_bits / network.frame_s
    return {">".join(network.link_ends(link)): rate for link, rate in enumerate(rates)}


def rates_of(optimum):
    return [flow.rate_bps for flow in optimum.flows]


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("name", ["chain", "cell"])
def test_the_reference_optima(name, radio):
    scenario, answers = case(name)
    optimum, expected = solve_capacity(scenario, radio), answers["capacity"][radio]
    assert optimum.geomean_rate_bps == pytest.approx(expected["geomean_rate_bps"], rel=1e-3)
    assert optimum.sum_rate_bps == pytest.approx(expected["sum_rate_bps"], rel=5e-3)
    assert optimum.gap < 1e-5


@pytest.mark.parametrize("radio", RADIOS)
def test_a_single_link_splits_its_time_by_weight(radio):
    flows = [
        {"source": "BS1", "destination": "UE1", "weight": 3},
        {"source": "UE1", "destination": "BS1"},
    ]
    scenario = listed({"BS1-UE1": -90}, flow=flows)
    rate = link_rates(scenario)
    expected = [0.75 * rate["BS1>UE1"], 0.25 * rate["UE1>BS1"]]
    assert rates_of(solve_capacity(scenario, radio)) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("alpha", [0, 0.5, 1, 2, 5])
def test_a_one_to_one_chain_has_a_closed_form(alpha):
    """The relay does one thing at a time, so Σ r / c = 1, with 1/c the sum over a flow's hops."""
    scenario = load_scenario("chain", {"utility": "alpha-fair", "alpha": alpha})
    rate = link_rates(scenario)
    alone = 1 / np.array(
        [1 / rate["BS1>RN1"] + 1 / rate["RN1>UE1"], 1 / rate["UE1>RN1"] + 1 / rate["RN1>BS1"]]
    )
    time = (alone / 1e9) ** (1 / alpha - 1) if alpha else 1.0 * (alone == alone.max())
    assert rates_of(solve_capacity(scenario, "one-to-one")) == pytest.approx(
        alone * time / time.sum(), rel=3e-3
    )


def test_fixed_rates_that_cannot_be_carried():
    scenario = listed(
        {"BS1-UE1": -90}, flow=[{"source": "BS1", "destination": "UE1", "rate_bps": 1e11}]
    )
    optimum = solve_capacity(scenario)
    assert optimum.fixed_rate_headroom == pytest.approx(
        link_rates(scenario)["BS1>UE1"] / 1e11, rel=1e-5
    )
    assert "cannot be carried" in optimum.notes[0]
    assert Simulation(scenario).run(10).share_of_optimum is None


def test_the_weak_link_is_the_bottleneck():
    optimum = solve_capacity(listed({"BS1-RN1": -70, "RN1-UE1": -115}))
    assert [(link.tx, link.rx) for link in optimum.bottlenecks[:2]] == [
        ("UE1", "RN1"),
        ("RN1", "UE1"),
    ]


@pytest.mark.parametrize("seed", range(25))
def test_the_schedules_and_routes_carry_the_rates_claimed(seed):
    network = build_network(random_traffic(seed))
    radio = list(RADIOS)[seed % 5]
    solution, links = solve(ChannelState.of(network), radio), network.links
    assert all(first_violation(network, radio, power) is None for power in solution.powers)
    assert solution.shares.sum() <= 1 + 1e-12 and not solution.is_lower_bound
    assert (
        solution.load_bits
        <= solution.shares @ oracles.capacity_bits(network, solution.powers) * (1 + 1e-9)
    ).all()
    carried = np.zeros(len(network.flows))
    for (flow, path), bits in solution.routes:
        carried[flow] += bits
        assert links.tx[path[0]] in network.flows[flow].sources
        assert links.rx[path[-1]] in network.flows[flow].destinations
        assert all(
            links.rx[a] == links.tx[b] and network.may_hold[links.rx[a], flow]
            for a, b in pairwise(path)
        )
    assert carried == pytest.approx(solution.rates_bits)


@pytest.mark.parametrize("seed", range(20, 24))
def test_the_order_of_the_radio_models(seed):
    utility = {
        radio: solve_capacity(load_scenario("picocell"), radio, seed).utility for radio in RADIOS
    }
    assert (
        utility["one-to-one"] < utility["sdma"] < utility["water-filling"] < utility["over-power"]
    )
    assert utility["split-power"] < utility["water-filling"]


def test_a_long_chain_is_proven():
    scenario = listed(
        {f"{a}-{b}": -80 for a, b in pairwise(["BS1", *(f"RN{k}" for k in range(40)), "UE1"])}
    )
    optimum = solve_capacity(scenario, "sdma")
    assert optimum.gap < 1e-5 and not optimum.is_lower_bound and not optimum.notes
    # Every relay must hear and pass on each flow, and can hear both at once.
    hop = link_rates(scenario)["RN1>RN2"]
    assert hop / 4.5 < optimum.geomean_rate_bps <= hop / math.sqrt(8)
