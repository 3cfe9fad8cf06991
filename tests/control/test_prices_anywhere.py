"""Price control away from the picocell: weak links, long paths, real radios and drifting gains."""

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from tests.support.random_networks import sparse_network
from tests.support.scenarios import INPUTS, listed


def share(scenario, scheduler, frames=40_000):
    return Simulation(scenario, scheduler, control="prices").run(frames).share_of_optimum


@pytest.mark.parametrize("alpha", [1, 2])
def test_a_flow_that_alternates_between_two_weak_paths(alpha):
    settings = {"utility": "alpha-fair", "alpha": alpha}
    assert share(load_scenario(INPUTS / "weak-detour.toml", settings), "MWM") > 0.95


def test_a_line_with_hybrid_precoding():
    assert share(load_scenario(INPUTS / "hybrid-line.toml"), "AWARE") > 0.95


@pytest.mark.parametrize(
    ("seed", "scheduler"),
    [
        pytest.param(7, "MWM", id="each of many hops gathers a burst"),
        pytest.param(15, "MWM", id="bursts reach a weak link"),
        pytest.param(161, "MWM", id="a lone flow needs its long detours"),
        pytest.param(78, "MBP", id="a busy link is often empty"),
        pytest.param(21, "AWARE", id="an unused link's beams cancel interference"),
    ],
)
def test_a_network_that_is_hard_for_a_known_reason(seed, scheduler):
    assert share(sparse_network(seed, real_radios=scheduler == "AWARE"), scheduler) > 0.96


@pytest.mark.parametrize(("scheduler", "least"), [("MBP", 0.95), ("MWM", 0.95), ("AWARE", 0.92)])
@pytest.mark.parametrize("seed", range(1000, 1006))
def test_the_first_of_the_benchmarks_networks(seed, scheduler, least):
    assert least < share(sparse_network(seed, real_radios=scheduler == "AWARE"), scheduler) < 1.05


def test_tiny_changes_of_every_gain_change_nothing():
    def rate_and_delay(step_db):
        simulation = Simulation(load_scenario("picocell"), "MBP+prices", seed=2)
        pairs, results = list(simulation.network.to_networkx().edges), []
        simulation.run(5000)
        for step in range(1, 26):
            for a, b in pairs:
                simulation.fade(a, b, step * step_db)
            results.append(simulation.run(200, warmup=0))
        return np.mean([(each.sum_rate_bps, each.delay_frames) for each in results], axis=0)

    (rate, delay), (steady_rate, steady_delay) = rate_and_delay(1e-6), rate_and_delay(0)
    assert rate == pytest.approx(steady_rate, rel=0.003)
    assert delay == pytest.approx(steady_delay, rel=0.1)


def test_bits_leave_a_link_that_fades_in_many_small_steps():
    """Left behind, they would need a hundred thousand frames of it."""
    gains = {"BS1-UE1": -80, "BS1-RN1": -100, "RN1-UE1": -100}
    scenario = listed(gains, flow=[{"source": "BS1", "destination": "UE1"}])
    simulation = Simulation(scenario, "MWM+prices")
    simulation.run(2000)
    for step in range(1, 81):
        simulation.fade("BS1", "UE1", step)
        simulation.step()
    result = simulation.run(6000)
    assert result.share_of_optimum > 0.97 and result.delay_frames < 10
