"""Runs in which users move, and are handed over."""

import math

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario, solve_capacity
from mmwtui.channel.window import Window
from mmwtui.control.registry import BUILT_IN
from tests.support.commands import run, run_json

FREE_SPACE = {"path_loss": "free-space"}
WALL = {"outline": [[49, -5], [50, -5], [50, 5], [49, 5]], "height_m": 30}
TREE = {"routes": "tree", "ue_relaying": False}


def node(name, x=0, y=0, **more):
    place = {} if "track" in more else {"x": x, "y": y}
    return {"name": name, "kind": name[:2].lower(), **place, **more}


def passing(*others, **tables):
    """UE1 is in the wall's shadow while |y| < 5 · 100 / 49, at 40 m/s."""
    nodes = [node("BS1"), node("UE1", track=[[0, 100, -20], [1, 100, 20]]), *others]
    return load_scenario({"radio": FREE_SPACE, "node": nodes, "building": [WALL]} | tables)


def fast(**settings):
    """So that much happens in few frames."""
    return load_scenario("picocell", {"speed_mps": 900, "update_s": 0.001, "ues": 4} | settings)


def assert_conserved(bits):
    assert bits.initial + bits.admitted == pytest.approx(bits.delivered + bits.queued, rel=1e-9)


def test_speed_0_changes_nothing():
    batch = "batch", "--scheduler", "MBP+prices", "--frames", 500
    [still], [usual] = run_json(*batch, "--set", "speed_mps=0")["runs"], run_json(*batch)["runs"]
    assert still == usual and (usual["outage_share"], usual["handovers"]) == (0, 0)


@pytest.mark.parametrize("name", ["MBP", "MWM+prices", "IAB-PF"])
def test_a_wall_takes_the_link_for_the_time_that_geometry_gives(name):
    result = Simulation(passing(), name).run(8_000, warmup=0)
    assert result.outage_share == pytest.approx(2 * 5 * 100 / 49 / 40, abs=0.01)  # one update
    assert [flow.outage_share for flow in result.flows] == [result.outage_share] * 2
    assert result.unreachable_flows == 2 and "In outage" in " ".join(result.notes)
    assert_conserved(result.bits)


def test_the_optimum_of_a_window_is_the_mean_of_the_links_rate():
    scenario = passing(flow=[{"source": "BS1", "destination": "UE1"}])
    y = -20 + 40 * np.arange(100) / 100
    loss = (4 * np.pi * np.sqrt(100**2 + y**2 + 8.5**2) * 28e9 / 299_792_458) ** 2
    snr = 0.5 * 10 ** ((30 + 174 - 90 - 7) / 10) * 64 * 16 / loss
    rates = 1e9 * np.log2(1 + snr) * (abs(y) > 500 / 49)
    best = solve_capacity(scenario, frames=8_000, warmup=0)
    assert best.sum_rate_bps == pytest.approx(rates.mean(), rel=1e-3) and not best.is_estimate
    assert solve_capacity(scenario, at_s=0.5).unreachable_flows == 1
    assert solve_capacity(scenario, at_s=0.1).sum_rate_bps == pytest.approx(rates[0], rel=2e-3)
    assert solve_capacity(scenario).leaves_out == ("movement",)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("MBP+prices", {}),
        ("MFWLINSP", {"per_s": 50, "mean_s": 0.005}),
        ("IAB-PF", {"tdd": "DDDSU", "mcs": "nr-256qam", "per_s": 50, "mean_s": 0.005}),
        ("MWM+prices", TREE | {"count": 2, "spacing_m": 150, "relays": 1}),
        ("IAB-RR", {"count": 2, "spacing_m": 150, "relays": 1}),
        ("AWARE+prices", {"interference": True, "chains": 2, "precoding": "hybrid"}),
    ],
    ids=str,
)
def test_steps_equal_a_run_and_bits_are_conserved(name, settings):
    stepped, whole = (Simulation(fast(**settings), name, start="cold") for _ in range(2))
    for _ in range(3_000):
        stepped.step()
    result = whole.run(3_000, warmup=0)
    assert np.array_equal(stepped.queues, whole.queues) and result.sum_rate_bps > 0
    assert_conserved(result.bits)
    engine = whole._engine
    assert engine.window == Window.of_events(engine.network, 0, 3_000)
    assert (result.handovers > 0) == engine.network.has_handover


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "PLAN"])
def test_every_scheduler_meets_the_same_walk_and_uses_only_links_that_exist(name):
    sim, other = (Simulation(fast(), each, start="cold") for each in (name, "MWM"))
    network, seen = sim._engine.network, set()
    for _ in range(400):
        frame, present = sim.step(), sim._engine.present
        there = {network.link_ends(link) for link in np.flatnonzero(present.is_up)}
        assert {(link.tx, link.rx) for link in frame.links} <= there
        seen.add(len(there))
    other.run(400)
    assert np.array_equal(sim.positions, other.positions) and (len(seen) > 1 or "IAB" in name)


def test_split_power_counts_the_neighbours_of_the_moment():
    sim = Simulation(passing(node("UE2", 0, 50)), "MFWLINSP", start="cold")
    for frame, share in ((0, 0.5), (4_000, 1.0), (8_000, 0.5)):
        sim._engine.run(frame - sim.frame)
        links = [link for _ in range(20) for link in sim.step().links]
        assert {link.power for link in links if link.tx == "BS1"} == {share}


def test_no_scheduler_beats_the_optimum_of_its_window():
    for name in ("MBP+prices", "MFWLINSP+prices"):
        result = Simulation(load_scenario("picocell", {"speed_mps": 14, "ues": 3}), name).run(4_000)
        assert 0.7 < result.share_of_optimum <= 1 and result.optimum_basis == "optimum"


def two_parents(**tables):
    """UE1 drives from one base station to the other, at 100 m/s."""
    nodes = [node("BS1"), node("BS2", 200), node("UE1", track=[[0, 20, 10], [1.6, 180, 10]])]
    return load_scenario({"radio": FREE_SPACE, "node": nodes, "traffic": TREE} | tables)


@pytest.mark.parametrize("name", ["IAB-PF", "MBP+prices", "MBP"])
def test_a_handover_waits_for_3_db_and_256_ms_and_takes_40_ms(name):
    sim = Simulation(two_parents(), name, start="cold")
    parents = [{*(end for k in sim.step().links for end in (k.tx, k.rx))} for _ in range(12_800)]
    last_s = max(k for k, ends in enumerate(parents) if "BS1" in ends) / 8_000
    first_s = min(k for k, ends in enumerate(parents) if "BS2" in ends) / 8_000
    x = 20 + np.arange(161)
    is_better = x**2 + 10**2 + 8.5**2 > 10**0.3 * ((200 - x) ** 2 + 10**2 + 8.5**2)
    assert last_s == pytest.approx(is_better.argmax() / 100 + 0.26, abs=0.002)
    assert first_s - last_s == pytest.approx(0.04, abs=0.002)
    if name != "MBP":  # which admits bits at whichever source holds the fewest
        assert not sim.queues[0].any()  # the old base station's bits have followed the UE
    result = Simulation(two_parents(), name, start="cold").run(12_800, warmup=0)
    assert (result.handovers, result.outage_share) == (1, pytest.approx(0.04 / 1.6))
    assert_conserved(result.bits)
    fixed = two_parents(traffic=TREE | {"handover": False})
    assert Simulation(fixed, name, start="cold").run(12_800, warmup=0).handovers == 0


def test_a_ue_that_stands_still_can_leave_a_blocked_parent():
    nodes = [node("BS1"), node("RN1", 80), node("UE1", 20, 10)]
    data = {"radio": FREE_SPACE, "node": nodes, "event": [{"frame": 800, "block": ["BS1", "UE1"]}]}
    stays, leaves = (
        Simulation(load_scenario(data, {"handover": each}), "IAB-PF").run(4_000, warmup=0)
        for each in (False, True)
    )
    assert (stays.outage_share, leaves.outage_share) == pytest.approx((0.8, 0.08))
    assert leaves.handovers == 1 and leaves.sum_rate_bps > 2 * stays.sum_rate_bps


def test_a_user_who_is_not_there_has_no_traffic_and_is_not_cut_off():
    visit = {"node": "UE2", "points": [[0, 0, 50]], "enters_s": 0.25, "leaves_s": 0.49}
    nodes = [node("BS1"), node("UE1", 50), node("UE2", 0, 50)]
    data = {"radio": FREE_SPACE, "node": nodes, "track": [visit], "traffic": {"rate_bps": 1e8}}
    sim = Simulation(load_scenario(data), "MBP+prices")
    result = sim.run(8_000, warmup=0)
    assert [flow.admitted_bps for flow in result.flows] == pytest.approx([1e8] * 4)
    assert [flow.on_share for flow in result.flows] == [1, 1, 0.25, 0.25]
    assert (result.unreachable_flows, result.outage_share, result.settled) == (0, 0, True)
    assert result.share_of_optimum == pytest.approx(1, abs=0.01)
    later = sim.run(500)
    assert [flow.outage_share for flow in later.flows] == [0, 0, None, None]
    assert (later.unreachable_flows, later.starved_flows) == (0, 0)
    assert "off in all the measured frames: BS1>UE2" in " ".join(later.notes)
    assert solve_capacity(load_scenario(data), at_s=0).fixed_rate_headroom > 1


@pytest.mark.parametrize("name", ["MBP+prices", "MBP", "PLAN", "IAB-PF"])
def test_move_from_python_makes_links_come_and_go(name):
    nodes = [node("BS1"), node("RN1", 0, 90), node("UE1", 100, 30), node("UE2", 100, 0)]
    shield = {"outline": [[60, 20], [62, 20], [62, 80], [60, 80]], "height_m": 30}
    scenario = load_scenario({"radio": FREE_SPACE, "node": nodes, "building": [WALL, shield]})
    sim = Simulation(scenario, name, start="cold")
    assert sim.run(400).unreachable_flows == 2
    queues = sim.queues
    sim.move("UE2", 30, -40.5)
    assert sim.positions[3].tolist() == [30, -40.5] and sim.frame == 400
    assert np.array_equal(sim.queues, queues) or name == "PLAN"
    after = sim.run(6_000)
    assert after.unreachable_flows == 0 and after.flows[2].rate_bps > 0
    sim.move("UE2", 100, 0)
    assert sim.run(400).unreachable_flows == 2
    moved = load_scenario(scenario, {"node.UE2.x": 30, "node.UE2.y": -40.5})
    if name == "MBP+prices":
        best = solve_capacity(moved).geomean_rate_bps
        assert after.geomean_rate_bps / after.share_of_optimum == pytest.approx(best, rel=0.02)


def test_what_cannot_follow_says_why():
    with pytest.raises(InputError, match=r"PLAN .* nodes move.*MBP\+prices"):
        Simulation(passing(), "PLAN")
    with pytest.raises(InputError, match="as they turn"):
        load_scenario(passing(), {"interference": True})
    sim = Simulation(load_scenario("chain"), "MWM")
    for arguments, words in ((("UE9", 0, 0), "no node 'UE9'"), (("UE1", math.nan, 0), "metres")):
        with pytest.raises(InputError, match=words):
            sim.move(*arguments)


def test_batch_shows_outage_and_handovers():
    arguments = "--scenario deployed --set speed_mps=300 --frames 4000 --no-optimum"
    shown = run("batch", *arguments.split(), "--scheduler", "IAB-PF").stdout
    assert "Outage" in shown and "Handovers" in shown
