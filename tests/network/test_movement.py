"""Where nodes go, and the channel that they find there."""

import math

import numpy as np
import pytest
from scipy import stats

from mmwtui import load_scenario
from mmwtui.channel.movement import Movement
from mmwtui.channel.spatial_fields import SpatialFields
from mmwtui.network.build import build_network, draw_network
from mmwtui.network.trajectories import Trajectories
from tests.support.commands import run, run_json

FRAMES_PER_S = 8_000


def cell(seed=1, **settings):
    return build_network(load_scenario("picocell", {"speed_mps": 14} | settings), seed)


def trajectories(network):
    return Trajectories(network.scenario, network.nodes, network.seed)


def test_frame_0_is_the_drop_that_stands_still():
    moving, still = cell(), cell(speed_mps=0)
    assert not still.is_movable and len(moving.pairs) > len(still.pairs)
    assert run_json("network", "--set", "speed_mps=14") == run_json("network")
    assert moving.max_capacity_bits == still.max_capacity_bits
    start = Movement(moving).at(np.array([0]))
    assert not start.gain_db.any() and ((start.flags[0] > 0) == moving.is_absent).all()


def test_a_moment_does_not_depend_on_those_that_were_asked_before():
    movement, frames = Movement(cell()), np.array([0, 70, 999_999, 5_000_000])
    whole, late = movement.at(frames), Movement(cell()).at(frames[2:3])
    for together, alone, again in zip(whole, late, movement.at(frames[:3]), strict=True):
        assert np.array_equal(together[2], alone[0]) and np.array_equal(together[:3], again)
    assert np.array_equal(whole.points[0], whole.points[1])  # within one update


@pytest.mark.parametrize("preset", ["picocell", "walkers", "chain"])
def test_a_walker_keeps_its_speed_stays_outdoors_and_stays_in_its_area(preset):
    network = build_network(load_scenario(preset, {"speed_mps": 10}))
    ways = trajectories(network)
    points = ways.at(np.arange(0, 300, 0.1))[0][:, -1]
    steps_m, area = abs(np.diff(points)), ways.areas[-1]
    assert steps_m.max() < 1 + 1e-9 and np.median(steps_m) == pytest.approx(1)
    assert abs(points - area.centre).max() < area.radius_m + 0.02 and np.ptp(points.real) > 50
    if network.nodes.buildings:
        assert not network.nodes.buildings.cover(np.column_stack([points.real, points.imag])).any()


def test_a_long_walk_ends_distributed_as_a_fresh_drop():
    """By Kolmogorov and Smirnov, against the model's own formulas."""
    squares, turns, shadows, counts = [], [], [], np.zeros((2, 3))
    for seed in range(40):
        scenario = load_scenario("picocell", {"speed_mps": 14, "redraw": False, "bs.array": "1x1"})
        network = draw_network(
            load_scenario(scenario, {"rn.array": "1x1", "ue.array": "1x1"}), seed
        )
        moment = Movement(network).at(np.array([200 * FRAMES_PER_S])).places(0)
        is_linked = Movement(network).at(np.array([200 * FRAMES_PER_S])).flags[0] == 0
        ues = moment.points[network.nodes.of_kind("ue")]
        squares += list(abs(ues / 200) ** 2)
        turns += list(np.angle(ues) / (2 * np.pi) + 0.5)
        for k, pair in enumerate(network.pairs):
            if network.nodes.kinds[pair.b] == "ue":
                metres = max(abs(moment.points[pair.a] - moment.points[pair.b]), 1)
                p_link, p_los = min(1, math.exp(5.2 - 0.0334 * metres)), math.exp(-0.0149 * metres)
                counts[0] += is_linked[k], p_link, p_link * (1 - p_link)
                counts[1] += moment.is_los[k], p_los, p_los * (1 - p_los)
                law = (61.4, 20, 5.8) if moment.is_los[k] else (72, 29.2, 8.7)
                excess = (
                    pair.path_loss_db - moment.gain_db[k] - law[0] - law[1] * math.log10(metres)
                )
                shadows += [excess / law[2]] * int(is_linked[k])
    for sample, law in ((squares, "uniform"), (turns, "uniform"), (shadows, "norm")):
        assert stats.kstest(sample, law).pvalue > 0.01
    for seen, expected, variance in counts:
        assert abs(seen - expected) < 3 * math.sqrt(variance)


@pytest.mark.parametrize("start_m", [0, 300])
def test_the_draws_have_the_stated_correlation(start_m):
    metres, samples = np.array([0, 2, 5, 10, 25, 50, 100]), []
    for seed in range(4):
        network = cell(seed, ues=200, redraw=False, **{"bs.array": "1x1", "rn.array": "1x1"})
        has_ue = np.flatnonzero(network.nodes.of_kind("ue")[network.pair_ends[1]])
        moved = np.outer((start_m + metres) * 1j**0.3, network.nodes.of_kind("ue"))
        draws = SpatialFields(network, has_ue).at(moved)
        samples.append([*stats.norm.ppf([draws.outage, draws.sight]), draws.shadow])
    for g, distance_m in zip(np.concatenate(samples, axis=2), (50, 50, 10), strict=True):
        assert g.std(axis=1) == pytest.approx(1, abs=0.04)
        assert np.corrcoef(g)[0] == pytest.approx(np.exp(-metres / distance_m), abs=0.05)


def test_a_node_that_comes_back_finds_the_same_channel():
    there_and_back = {"node": "UE1", "points": [[0, 50, 0], [1, 90, 30], [2, 50, 0], [3, 90, 30]]}
    network = build_network(load_scenario({"track": [there_and_back]}))
    gains = Movement(network).at(np.arange(4) * FRAMES_PER_S).gain_db
    assert gains[1].any() and np.array_equal(gains[:2], gains[2:])


def test_network_shows_and_saves_any_moment():
    walking = "network", "--scenario", "walkers"
    then = run_json(*walking, "--at", 53)
    [walker] = [node for node in then["nodes"] if node["name"] == "UE1"]
    assert (walker["x"], walker["y"]) == pytest.approx((43, 70))
    [link] = [k for k in then["links"] if k["b"] == "UE1"]
    loss_db = 20 * math.log10(4 * math.pi * math.hypot(43, 5, 8.5) * 28e9 / 299_792_458)
    assert (link["a"], link["path_loss_db"]) == ("RN3", pytest.approx(loss_db, abs=0.01))
    run(*walking, "--at", 53, "--save", "moment.toml")
    assert not load_scenario("moment.toml").moves
    again = run_json("network", "--scenario", "moment.toml")["links"]
    assert [k["gain_db"] for k in again] == pytest.approx([k["gain_db"] for k in then["links"]])
    assert "one moment" in run(*walking, "--save", "all.toml", "--save", "start.kml").stderr
    assert run_json("network", "--scenario", "all.toml", "--at", 53) == then


@pytest.mark.parametrize(
    ("preset", "setting", "words"),
    [
        ("picocell", "handover=true", 'no effect unless traffic.routes is "tree"'),
        ("picocell", "update_s=0.1", "no effect while nothing moves"),
        ("chain", "speed_mps=1", "moving does not change it: RN1-UE1"),
    ],
)
def test_a_setting_that_moves_nothing_says_so(preset, setting, words):
    assert words in run("network", "--scenario", preset, "--set", setting).stderr
