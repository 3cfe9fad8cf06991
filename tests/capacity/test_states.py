"""One optimum over a window's states: events, random blockage and a TDD pattern."""

import json
import shutil
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_results, load_scenario, solve_capacity
from mmwtui.channel.window import Window
from mmwtui.channel.window_states import states_of
from mmwtui.engine.measure import measure
from mmwtui.network.build import build_network
from tests.support.commands import run, run_json
from tests.support.scenarios import DATA, listed, random_radios, random_traffic

BASE = tomllib.loads((DATA / "states.toml").read_text())
ANSWERS = json.loads((DATA / "states.json").read_text())
WINDOWS = {"events": {"frames": 200_000}, "blockage": {"frames": 8_000_000, "warmup": 0}}
QUICK_FADES = {"blockage.per_s": 100, "blockage.mean_s": 0.005}
DOWNLINK = [{"source": "BS1", "destination": "UE1"}]


@pytest.mark.parametrize("radio", ["one-to-one", "water-filling"])
@pytest.mark.parametrize("name", ANSWERS)
def test_the_reference_optima(name, radio):
    scenario = load_scenario(BASE | ANSWERS[name]["add"])
    best = solve_capacity(scenario, radio, **WINDOWS.get(name, {}))
    tolerance = 0.02 if name == "blockage" else 0.002
    assert best.geomean_rate_bps == pytest.approx(ANSWERS[name][radio], rel=tolerance)
    assert not (best.is_lower_bound or best.is_estimate or best.leaves_out)


def test_bits_may_wait_at_a_relay_for_a_link_that_is_never_up_with_the_other():
    events = [
        {"frame": 0, "block": ["RN1", "UE1"]},
        {"frame": 300, "unblock": ["RN1", "UE1"]},
        {"frame": 300, "block": ["BS1", "RN1"]},
    ]
    scenario = listed({"BS1-RN1": -80, "RN1-UE1": -85}, flow=DOWNLINK, event=events)
    first, _, second, _ = build_network(scenario).budget.capacity_bits / 125e-6
    best = solve_capacity(scenario, frames=1000, warmup=0)
    assert best.sum_rate_bps == pytest.approx(min(0.3 * first, 0.7 * second), rel=1e-5)
    assert (best.states, best.unreachable_flows) == (2, 0)
    assert solve_capacity(scenario, at_s=0.01).unreachable_flows == 1


def frames_in_each_state(simulation, frames):
    engine, counts = simulation._engine, Counter()
    for _ in range(frames):
        index = simulation.step().index
        letter = engine.network.tdd_pattern[index % len(engine.network.tdd_pattern)]
        counts[
            letter, (engine.present.gain_db + 0).tobytes(), engine.present.is_blocked.tobytes()
        ] += 1
    return counts


@pytest.mark.parametrize("seed", range(6))
def test_the_states_are_those_that_a_run_meets(seed):
    scenario = load_scenario(random_traffic(seed), QUICK_FADES | {"tdd": ["DFSU", None][seed % 2]})
    simulation = Simulation(scenario, "MWM", start="cold")
    simulation.run(13)
    simulation._engine.restart_window()
    met = frames_in_each_state(simulation, 150)
    window = simulation._engine.window
    assert window == Window.of_events(window.network, 13, 163)
    by_letter, is_sampled = states_of(window)
    found = Counter()
    for states in by_letter:
        rows = zip(states.gain_db, states.flags > 0, states.shares, strict=True)
        for gain_db, is_blocked, share in rows:
            found[states.letter, (gain_db + 0).tobytes(), is_blocked.tobytes()] += 150 * share
    assert found == pytest.approx(met) and not is_sampled and len(met) > 2


def test_a_moment_has_the_fades_that_a_run_meets_then():
    scenario = listed({"BS1-UE1": -80}, flow=DOWNLINK, blockage={"per_s": 100, "mean_s": 0.01})
    simulation = Simulation(scenario, "MWM")
    bits = [simulation.step().links[0].capacity_bits for _ in range(400)]
    for frame in [0, *np.flatnonzero(np.diff(bits))[:3] + 1]:
        best = solve_capacity(scenario, at_s=frame * 125e-6)
        assert best.sum_rate_bps * 125e-6 == pytest.approx(bits[frame])
    assert len(set(bits)) == 2
    assert solve_capacity(scenario, frames=400, warmup=0).sum_rate_bps * 125e-6 == pytest.approx(
        np.mean(bits), rel=1e-5
    )


@pytest.mark.parametrize("seed", range(8))
def test_no_run_from_empty_queues_beats_its_windows_optimum(seed):
    """It has no queues to drain, so this holds whether or not it settles."""
    settings = {"tdd": ["DDSU", "FU", None][seed % 3], "mcs": [None, "nr-64qam"][seed // 4]}
    scenario = load_scenario("picocell", QUICK_FADES | settings | {"ues": 2, "relays": 1})
    scenario = load_scenario(scenario, {"radius_m": 100, "relay_distance_m": 50, "seed": seed})
    result = Simulation(scenario, "AWARE+prices").run(4000, warmup=0)
    best = solve_capacity(scenario, frames=4000, warmup=0)
    assert 0.6 * best.geomean_rate_bps < result.geomean_rate_bps <= best.ceiling_geomean_rate_bps
    assert result.share_of_optimum == pytest.approx(result.geomean_rate_bps / best.geomean_rate_bps)


def test_back_pressure_nears_the_optimum_of_quick_fades():
    gains = {"BS1-RN1": -75, "RN1-UE1": -85, "BS1-UE1": -95, "BS1-UE2": -90}
    scenario = listed(gains, blockage={"per_s": 400, "mean_s": 0.001}, traffic={"v_factor": 50})
    result = Simulation(scenario, "MBP").run(60_000)
    assert (result.optimum_basis, result.settled) == ("optimum", True)
    assert result.share_of_optimum == pytest.approx(1, abs=0.01)


def test_a_sample_of_many_states_is_close_and_says_so(monkeypatch):
    scenario = load_scenario("picocell", {"blockage.per_s": 1})
    sampled = solve_capacity(scenario, frames=200_000)
    assert sampled.is_estimate and "an estimate" in sampled.notes[0] and not sampled.schedules
    assert Simulation(scenario, "MBP+prices").run(200_000).optimum_basis == "estimated optimum"
    monkeypatch.setattr("mmwtui.channel.window_states.MAX_CHANNELS", 10_000)
    whole = solve_capacity(load_scenario(scenario, {"name": "again"}), frames=200_000)
    assert whole.states > 256 and not whole.is_estimate
    assert sampled.geomean_rate_bps == pytest.approx(whole.geomean_rate_bps, rel=0.005)


def test_a_run_too_long_to_walk_through_gets_the_steady_state():
    scenario = load_scenario(BASE | ANSWERS["blockage"]["add"])
    best = solve_capacity(scenario, frames=10**15)
    assert best.is_estimate
    assert best.geomean_rate_bps == pytest.approx(ANSWERS["blockage"]["water-filling"], rel=0.02)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_real_radios_get_a_best_found_and_a_ceiling(seed):
    scenario = random_radios(seed, tdd="DDU", **QUICK_FADES)
    best = solve_capacity(scenario, frames=4000, warmup=0)
    reached = Simulation(scenario, "AWARE+prices").run(4000, warmup=0).geomean_rate_bps
    assert reached < 1.01 * best.geomean_rate_bps <= 1.01 * best.ceiling_geomean_rate_bps


def test_the_users_own_fades_count_and_many_of_them_take_bounded_memory(monkeypatch):
    monkeypatch.setattr("mmwtui.channel.window._MOST_CHANGES", 64)
    simulation = Simulation(listed({"BS1-UE1": -80}, flow=DOWNLINK), "MWM")
    engine, bits = simulation._engine, []
    for frame in range(1000):
        simulation.fade("BS1", "UE1", frame / 50)
        bits.append(simulation.step().links[0].capacity_bits)
    result = measure(engine)
    assert len(engine.window.changes) <= 64 and result.optimum_basis == "estimated optimum"
    assert result.as_dict()["flows"][0]["optimum_bps"] * 125e-6 == pytest.approx(
        np.mean(bits), rel=0.02
    )


def test_batch_and_capacity_agree_on_a_window():
    chosen = "--scenario", "blockage", "--frames", 120, "--warmup", 10
    [best] = run_json("capacity", *chosen, "--radio", "water-filling")["optima"]
    [result] = run_json("batch", *chosen, "--scheduler", "MBP")["runs"]
    assert result["flows"][0]["optimum_bps"] == best["flows"][0]["rate_bps"]
    assert "frames 10 to 120" in run("capacity", *chosen).stdout
    assert "at 0.005 s" in run("capacity", "--scenario", "blockage", "--at", 0.005).stdout


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"at_s": 1, "frames": 10}, "not both"),
        ({"warmup": 1}, "needs the run's frames"),
        ({"at_s": -1}, "from 0 to"),
        ({"at_s": float("nan")}, "from 0 to"),
        ({"frames": 10, "warmup": 10}, "warm"),
    ],
)
def test_a_wrong_window_is_explained(given, words):
    with pytest.raises(InputError, match=words):
        solve_capacity(load_scenario("chain"), **given)


def test_a_summary_never_mixes_a_clear_share_with_a_windows():
    shutil.copytree(DATA / "released/6266b8a/campaigns/blocked-radios", ".", dirs_exist_ok=True)
    before = load_results("results")
    assert any(row["share_of_optimum_mean"] for row in before.summary)
    run(
        *Path("command.txt").read_text().split()[1:],
        "--drops",
        len({r["seed"] for r in before.runs}) + 1,
    )
    after, mixed = load_results("results"), 0
    for row in after.summary:
        keys = list(row)[: list(row).index("scheduler") + 1]
        runs = [r for r in after.runs if all(r[key] == row[key] for key in keys)]
        own = [r["share_of_optimum"] for r in runs if not r["optimum_basis"].startswith("clear")]
        mixed += len(own) < len(runs)
        assert row["share_of_optimum_mean"] == pytest.approx(np.mean(own))
        assert row["share_of_optimum_undefined"] == len(runs) - len(own)
    assert mixed
