"""Delay percentiles and the links' figures, against plain counts and Little's law."""

import tracemalloc
from collections import Counter

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from tests.support.scenarios import listed

BURSTY = {"rate_bps": 2e8, "arrivals": "poisson", "packet_bits": 1e6}


def first_in_first_out(simulation, frames, warmup):
    """For each flow, the delay and the bits of every piece that was delivered after the warm-up."""
    initial, queued, delivered = simulation.queues.sum(axis=0), [], []
    for _ in range(frames):
        flows = simulation.run(1, warmup=0).flows
        queued.append(simulation.queues.sum(axis=0))
        delivered.append([flow.rate_bps * 125e-6 for flow in flows])
    left = np.cumsum(delivered, axis=0) - initial
    came = np.maximum.accumulate(left + queued)
    pieces = []
    for out, into in zip(left.T, came.T, strict=True):
        edges = np.unique([0, *out, *into])
        edges = edges[(edges >= max(0, out[warmup - 1])) & (edges <= out[-1])]
        middles = (edges[1:] + edges[:-1]) / 2
        pieces.append((out.searchsorted(middles) - into.searchsorted(middles), np.diff(edges)))
    return pieces


@pytest.mark.parametrize(
    ("name", "settings", "start"),
    [
        ("MBP", {"v_factor": 3}, "warm"),
        ("MWM", {"v_factor": 3}, "cold"),
        ("PLAN", {}, None),
        ("MBP+prices", {}, None),
        ("MWM+prices", BURSTY, None),
    ],
)
def test_percentiles_equal_a_plain_count(name, settings, start):
    counted, run = (Simulation(load_scenario("street", settings), name, 1, start) for _ in "ab")
    pieces, result = first_in_first_out(counted, 1500, 400), run.run(1500, 400)
    everything = [np.concatenate(part) for part in zip(*pieces, strict=True)]
    for record, (delays, bits) in zip([*result.flows, result], [*pieces, everything], strict=True):
        delivered_bits = record["sum_rate_bps" if record is result else "rate_bps"] * 1100 * 125e-6
        assert (record.timed_share or 0) * delivered_bits == pytest.approx(bits.sum(), rel=1e-4)
        for percent in (50, 95, 99) if len(bits) else ():
            plain = np.percentile(delays, percent, weights=bits, method="inverted_cdf")
            assert record[f"delay_p{percent}_frames"] == pytest.approx(plain, rel=0.035, abs=1)
            assert record[f"delay_p{percent}_s"] == record[f"delay_p{percent}_frames"] * 125e-6
    assert result.delay_p99_frames > result.delay_p50_frames


@pytest.mark.parametrize("name", ["MBP", "MBP+prices", "PLAN"])
def test_the_timed_mean_and_the_links_waits_obey_littles_law(name):
    result = Simulation(load_scenario("demo"), name).run(200_000)
    delays, shares = np.transpose(result.delay_histogram)
    assert (shares.sum(), result.timed_share) == pytest.approx((1, 1))
    assert delays @ shares == pytest.approx(result.delay_frames, rel=0.01)
    backlog = sum(link.rate_bps * link.wait_frames for link in result.links if link.rate_bps)
    explained = backlog / (result.sum_rate_bps * result.delay_frames)
    # Back-pressure also keeps bits in queues that they never leave, and so on no link.
    assert (0.5 if name == "MBP" else 0.999) < explained < 1.001
    assert result.delay_s == result.delay_frames * 125e-6


def test_a_very_long_wait_is_timed():
    ends, flow = ["BS1", "UE1"], {"source": "BS1", "destination": "UE1", "rate_bps": 1.0}
    events = [{"frame": 0, "block": ends}, {"frame": 3_000_000, "unblock": ends}]
    simulation = Simulation(listed({"BS1-UE1": -80}, flow=[flow], event=events), "MWM")
    result = simulation.run(3_000_001, warmup=3_000_000)
    found = result.delay_p50_frames, result.delay_p95_frames, result.delay_p99_frames
    assert found == pytest.approx((1.5e6, 2.85e6, 2.97e6), rel=0.035)


def test_bits_that_began_in_the_queues_are_not_timed():
    result = Simulation(load_scenario("picocell"), "MBP", start="warm").run(20)
    assert result.sum_rate_bps > 0 == result.timed_share
    assert (result.delay_p50_frames, result.delay_p99_s, result.delay_histogram) == (None, None, ())


@pytest.mark.parametrize("name", ["MBP", "MBP+prices", "PLAN"])
def test_the_links_figures_equal_the_frames(name):
    stepped, run = (Simulation(load_scenario("demo"), name) for _ in "ab")
    frames, bits = Counter(), Counter()
    for link in (link for _ in range(300) for link in stepped.step().links):
        frames[link.tx, link.rx] += 1
        bits[link.tx, link.rx] += link.sent_bits
    for link in run.run(300, warmup=0).links:
        assert link.share_of_frames == frames[link.tx, link.rx] / 300
        assert link.rate_bps == pytest.approx(bits[link.tx, link.rx] / 300 / 125e-6)
        assert (link.wait_frames is None) == (link.rate_bps == 0)


def test_each_hop_of_an_alternating_chain_has_its_wait():
    flow = {"source": "BS1", "destination": "UE1", "rate_bps": 1e6}
    result = Simulation(listed({"BS1-RN1": -80, "RN1-UE1": -80}, flow=[flow]), "MWM").run(1000)
    assert [link.wait_frames for link in result.links] == pytest.approx([1.5, None, 1, None])


def test_memory_does_not_grow_with_frames():
    simulation, peaks = Simulation(load_scenario("chain"), "MBP+prices"), []
    simulation.run(1000)
    for frames in (10_000, 1_000_000):
        tracemalloc.start()
        simulation.run(frames)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 50_000
