import dataclasses

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.channel.state import ChannelState
from mmwtui.control.registry import BUILT_IN
from mmwtui.network.build import build_network
from mmwtui.schedulers.registry import SCHEDULERS
from tests.support import oracles
from tests.support.scenarios import listed, random_traffic


@pytest.mark.parametrize("seed", range(20))
def test_each_frame_equals_a_plain_implementation(seed):
    scenario = random_traffic(seed, poisson=False)
    network = build_network(scenario)
    simulation = Simulation(scenario, ["MBP", "MFWLINOP"][seed % 2], start="cold")
    number = {network.link_ends(link): link for link in range(len(network.links))}
    for index in range(60):
        before, frame = simulation.queues, simulation.step()
        expected = oracles.pressures(
            network, before, scenario.event[0].block if 20 <= index < 45 else ()
        )
        active = []
        for link in frame.links:
            k = number[link.tx, link.rx]
            assert (link.pressure, link.flow) == expected[k]
            assert link.capacity_bits == pytest.approx(
                oracles.capacity_bits(network, link.power)[k]
            )
            active.append((network.links.tx[k], network.links.rx[k], link.flow, link.capacity_bits))
        after = oracles.next_queues(network, before, active, ChannelState.of(network).reachable)
        assert simulation.queues == pytest.approx(after, rel=1e-9, abs=1e-6)
        if index % 15 == 7:
            pressure = np.array([value for value, _ in expected])
            radio = ["water-filling", "over-power"][seed % 2]
            assert frame.weight == pytest.approx(oracles.heaviest(network, radio, pressure))


@pytest.mark.parametrize("name", [*BUILT_IN, *(f"{name}+prices" for name in SCHEDULERS)])
def test_steps_equal_a_run_and_bits_are_conserved(name):
    for seed in range(5) if name.startswith("IAB") else range(30, 35):  # whose trees have paths
        stepped, run = (Simulation(random_traffic(seed), name) for _ in range(2))
        for _ in range(80):
            stepped.step()
            assert stepped.queues.min() >= 0
        run.run(80)
        assert np.array_equal(stepped.queues, run.queues)
        result = run.run(5000)
        assert result == stepped.run(5000)
        bits = result.bits
        assert bits.initial + bits.admitted == pytest.approx(bits.delivered + bits.queued, rel=1e-9)
        assert bits.queued == pytest.approx(run.queues.sum())


def one_flow(**flow):
    return listed(
        {"BS1-RN1": -80, "RN1-UE1": -80}, flow=[{"source": "BS1", "destination": "UE1", **flow}]
    )


def test_delay_counts_the_frames_that_a_bit_waits():
    direct = listed(
        {"BS1-UE1": -80}, flow=[{"source": "BS1", "destination": "UE1", "rate_bps": 1e6}]
    )
    result = Simulation(direct, "MWM").run(100)
    assert (result.delay_frames, result.sum_rate_bps) == pytest.approx((1, 1e6))
    assert (result.schedules_95, result.scheduling_length_frames) == (1, 1)


def test_two_hops_alternate():
    result = Simulation(one_flow(rate_bps=1e6), "MWM").run(1000)
    assert result.schedule_histogram == ((250, 2),)
    assert (result.schedules_95, result.delay_frames) == (2, pytest.approx(2.5))
    assert result.scheduling_length_frames == pytest.approx(2, abs=0.01)


def test_the_histogram_counts_what_the_steps_show():
    stepped, run = (Simulation(load_scenario("demo"), "MFWPAC") for _ in range(2))
    seen = [frozenset((link.tx, link.rx) for link in stepped.step().links) for _ in range(600)]
    counts = sorted(map(seen.count, set(seen)), reverse=True)
    result = run.run(600, warmup=0)
    assert [
        frames for frames, schedules in result.schedule_histogram for _ in range(schedules)
    ] == counts
    assert sum(counts[: result.schedules_95]) >= 570 > sum(counts[: result.schedules_95 - 1])


def test_a_full_histogram_says_so(monkeypatch):
    monkeypatch.setattr("mmwtui.engine.schedule_histogram.MAX_SCHEDULES", 8)
    result = Simulation(load_scenario("demo"), "MFWPAC").run(1000)
    assert (result.schedules_overflowed, result.schedules_95) == (True, None)
    assert "overflowed" in result.notes[-1]


@pytest.mark.parametrize("packets", [0.5, 40])
def test_poisson_arrivals_have_equal_mean_and_variance(packets):
    scenario = one_flow(rate_bps=packets * 1000 / 125e-6, arrivals="poisson", packet_bits=1000)
    simulation = Simulation(scenario, lambda links, pressure, rng: 0 * pressure)
    held = [simulation.step() and simulation.queues[0, 0] / 1000 for _ in range(5000)]
    assert (np.diff(held).mean(), np.diff(held).var()) == pytest.approx(
        (packets, packets), rel=0.08
    )


def test_traffic_goes_round_a_blockage_and_comes_back():
    simulation = Simulation(load_scenario("blockage"))
    last_hops = [{k.tx for k in simulation.step().links if k.rx == "UE1"} for _ in range(120)]
    assert set().union(*last_hops[30:90]) == {"RN2"}
    assert "RN1" in set().union(*last_hops[:30]) & set().union(*last_hops[90:])


def test_a_window_with_a_change_has_an_optimum_of_its_own():
    changed, after = (Simulation(load_scenario("blockage")).run(90, warmup) for warmup in (0, 30))
    best = [each.as_dict()["flows"][0]["optimum_bps"] for each in (changed, after)]
    assert best[0] > 1.3 * best[1] and changed.optimum_basis == "optimum"
    assert after.share_of_optimum == pytest.approx(1, abs=0.1)


def test_records_are_immutable_and_misuse_is_explained():
    simulation = Simulation(load_scenario("chain"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        simulation.step().weight = 0
    with pytest.raises(ValueError, match="read-only"):
        simulation.queues[0, 0] = 1
    for queues in (np.ones((2, 2)), -np.ones((3, 2)), np.full((3, 2), np.nan), "many"):
        with pytest.raises(InputError, match="queues should"):
            simulation.queues = queues
    for length in ((0,), (10, 10), (1.5,), (10, -1), ("ten",)):
        with pytest.raises(InputError, match="should be a whole number"):
            simulation.run(*length)
    with pytest.raises(InputError, match="Did you mean 'MBP'"):
        Simulation(load_scenario("chain"), "MPB")
