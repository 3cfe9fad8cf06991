"""What price control reaches, against closed forms and the optimum."""

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.network.build import build_network
from mmwtui.scenario.entries import Event
from tests.support import oracles
from tests.support.scenarios import listed, random_traffic

PICOCELL = load_scenario("picocell")


def link_bps(scenario):
    network = build_network(scenario)
    return oracles.capacity_bits(network) / network.frame_s


@pytest.mark.parametrize(
    ("name", "least_share", "most_delay"),
    [("MBP", 0.98, 15), ("MWM", 0.97, 40), ("SFWBF", 0.97, 30)],
)
@pytest.mark.slow
def test_each_drop_nears_its_optimum_from_empty_queues(name, least_share, most_delay):
    for seed in range(1, 11):
        result = Simulation(PICOCELL, name, seed, control="prices").run(20_000)
        assert (result.start, result.bits.initial, result.settled) == ("cold", 0, True)
        assert result.share_of_optimum > least_share and result.delay_frames < most_delay


@pytest.mark.parametrize("alpha", [0.5, 1, 2, 5])
@pytest.mark.parametrize("scale", [1e-5, 1e5])
def test_two_flows_share_the_air_as_their_utilities_say(alpha, scale):
    flows = [
        {"source": "BS1", "destination": "UE1", "weight": 3 * scale},
        {"source": "BS1", "destination": "UE2", "weight": scale},
    ]
    traffic = {"utility": "alpha-fair", "alpha": alpha}
    scenario = listed({"BS1-UE1": -80, "BS1-UE2": -90}, flow=flows, traffic=traffic)
    capacity = link_bps(scenario)[:2]
    airtime = (np.array([3, 1]) * capacity) ** (1 / alpha) / capacity
    result = Simulation(scenario, "MWM+prices").run(40_000)
    used = [flow.rate_bps for flow in result.flows] / capacity
    assert used == pytest.approx(airtime / airtime.sum(), rel=0.02, abs=0.005)


@pytest.mark.parametrize("seed", range(25))
def test_any_traffic_nears_its_optimum(seed):
    scenario = random_traffic(seed, poisson=False, events=False)
    result = Simulation(scenario, "MBP+prices").run(60_000)
    if result.share_of_optimum is None:
        assert result.optimum_basis == "fixed rates cannot be carried"
    else:
        assert 0.95 < result.share_of_optimum < 1.01


@pytest.mark.parametrize("alpha", [1, 10])
def test_a_warm_start_is_there_at_once_with_empty_queues(alpha):
    scenario = load_scenario("picocell", {"utility": "alpha-fair", "alpha": alpha})
    result = Simulation(scenario, "MBP+prices", start="warm").run(1000)
    assert (result.start, result.bits.initial) == ("warm", 0) and result.share_of_optimum > 0.98


@pytest.mark.parametrize("seed", [1, 2, 8])
def test_it_recovers_from_losing_its_busiest_link(seed):
    before = Simulation(PICOCELL, "MBP+prices", seed).run(10_000)
    link = max(before.links, key=lambda link: link.rate_bps)
    event = Event(frame=10_000, block=(link.tx, link.rx))
    simulation = Simulation(PICOCELL.model_copy(update={"event": (event,)}), "MBP+prices", seed)
    assert simulation.run(15_000, warmup=14_000).share_of_optimum > 0.95


def test_fixed_rates_are_carried_nearly_to_capacity_and_overload_waits_at_the_source():
    most_bps = (
        1e6 * solve_capacity(load_scenario("picocell", {"rate_bps": 1e6})).fixed_rate_headroom
    )
    result = Simulation(load_scenario("picocell", {"rate_bps": 0.97 * most_bps}), "MBP+prices").run(
        40_000
    )
    assert result.sum_rate_bps == pytest.approx(20 * 0.97 * most_bps, rel=1e-3)
    assert result.delay_frames < 15
    simulation = Simulation(load_scenario("picocell", {"rate_bps": 3 * most_bps}), "MBP+prices")
    result = simulation.run(40_000)
    assert result.sum_rate_bps > 20 * most_bps and not result.settled
    at_sources = [simulation.nodes.index(source) for source, _ in simulation.flows]
    assert simulation.queues[at_sources, range(20)].sum() > 0.95 * simulation.queues.sum()


def test_bursts_at_a_light_load_cross_in_a_few_frames():
    settings = {"rate_bps": 2e7, "arrivals": "poisson", "packet_bits": 4e6}
    assert (
        Simulation(load_scenario("picocell", settings), "MBP+prices").run(40_000).delay_frames < 25
    )


def test_a_weak_flow_on_a_strong_link_gets_its_turn():
    flows = [
        {"source": "BS1", "destination": "UE1"},
        {"source": "BS1", "destination": "UE2", "rate_bps": 1e3},
    ]
    scenario = listed({"BS1-UE1": -80, "BS1-UE2": -80}, flow=flows)
    strong, weak = Simulation(scenario, "MWM+prices").run(40_000).flows
    assert weak.delay_p99_frames < 1300 and strong.rate_bps > 0.99 * link_bps(scenario)[0]


@pytest.mark.parametrize("rate", [{}, {"rate_bps": 1e8}])
def test_a_flow_with_no_open_path_waits_and_loses_nothing(rate):
    ends = ["RN1", "UE1"]
    scenario = listed(
        {"BS1-RN1": -80, "RN1-UE1": -80},
        flow=[{"source": "BS1", "destination": "UE1", **rate}],
        event=[{"frame": 1001, "block": ends}, {"frame": 2001, "unblock": ends}],
    )
    simulation = Simulation(scenario, "MBP+prices")
    simulation.run(1001)
    held_bits, cut_off = simulation.queues.sum(), simulation.run(1000, warmup=0)
    assert cut_off.bits.delivered == 0 < held_bits
    assert cut_off.bits.queued == pytest.approx(held_bits + 1000 * 125e-6 * rate.get("rate_bps", 0))
    result = simulation.run(12_000)
    assert result.settled and result.delay_frames < 15 and result.share_of_optimum > 0.98


def test_bits_that_a_user_queued_anywhere_are_delivered():
    simulation = Simulation(load_scenario("demo", {"ue_relaying": False}), "MBP+prices")
    simulation.queues = np.full(simulation.queues.shape, 1e6)
    result = simulation.run(40_000)
    assert result.bits.initial > 2e8 and result.delay_frames < 10 and result.share_of_optimum > 0.98
