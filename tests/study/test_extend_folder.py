"""A results folder grows, and ends as if its campaign had been run whole."""

import itertools
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from mmwtui import InputError, __version__, load_results, run_campaign
from mmwtui.study import worker
from tests.support.campaigns import FIRST, WHOLE, all_files
from tests.support.commands import run, run_json
from tests.support.scenarios import DATA


@pytest.fixture
def simulated(monkeypatch):
    runs, simulate = [], worker._simulate
    monkeypatch.setattr(worker, "_simulate", lambda r, *a: runs.append(r.label) or simulate(r, *a))
    return runs


@pytest.mark.parametrize("jobs", [1, 2])
def test_two_steps_equal_one(jobs):
    whole = run_campaign(**WHOLE, out="whole")
    run_campaign(**FIRST, out="grown")
    assert run_campaign(**WHOLE, out="grown", jobs=jobs) == whole == load_results("grown")
    assert all_files("grown") == all_files("whole") and len(whole.runs) == 12


def test_only_what_is_missing_runs_and_nothing_is_lost(simulated):
    run_campaign(**FIRST, out="out")
    assert len(run_campaign(**WHOLE, out="out").runs) == len(set(simulated)) == len(simulated)
    before, part = all_files("out"), run_campaign(**FIRST, out="out")
    assert all_files("out") == before and len(simulated) == 12
    assert part.runs == [r for r in load_results("out").runs if r["run"] in (10, 12)]


def test_other_schedulers_and_seeds_join_those_stored(caplog):
    run_campaign("chain", "MWM", frames=50, out="out")
    [new] = run_campaign("chain", "SFPAC", seed=5, frames=50, out="out").runs
    both = load_results("out")
    assert [(r["run"], r["scheduler"], r["seed"]) for r in both.runs] == [
        (1, "MWM", 1),
        (4, "SFPAC", 5),
    ]
    assert both.runs[1] == new and "Missing, 2 of 4 runs" in caplog.text


def test_a_value_is_the_same_however_it_is_spelt(simulated):
    common = {"scenario": "chain", "schedulers": "MWM", "frames": 50, "out": "out"}
    run_campaign(**common, sweep={"bandwidth_hz": [400_000_000]})
    results = run_campaign(**common, sweep={"radio.bandwidth_hz": ["400MHz"]}, drops=2)
    assert len(simulated) == 2 and [row["runs"] for row in results.summary] == [2]


def test_an_extension_stopped_at_any_step_loses_nothing(monkeypatch, simulated):
    small = WHOLE | {"seed": 2, "drops": 2, "sweep": FIRST["sweep"]}
    run_campaign(**small, out="whole")
    run_campaign(**FIRST, out="first")
    simulated.clear()
    replace = os.replace
    for allowed in itertools.count():
        left = iter(range(allowed))

        def stopping(*paths, left=left):
            if next(left, None) is None or simulated:
                raise KeyboardInterrupt
            replace(*paths)

        out = shutil.copytree("first", f"out{allowed}")
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(os, "replace", stopping)
            run_campaign(**small, out=out)
        if simulated:
            break
        run_campaign(**small, out=out)
        assert all_files(out) == all_files("whole") and len(simulated) == 2
        simulated.clear()
    assert allowed > 10


def test_a_damaged_run_is_done_again_under_its_new_number():
    run_campaign(**WHOLE, out="whole")
    run_campaign(**FIRST, out="out")
    Path("out/runs/000001.json").write_text("{")
    Path("out/traces/000002-links.csv").unlink()
    run_campaign(**WHOLE, out="out")
    assert all_files("out") == all_files("whole")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"frames": 61}, "frames is 60 there and 61 here"),
        ({"sweep": None}, 'sweep is "traffic.v_factor" there and null here'),
        ({"start": "cold"}, 'start is null there and "cold" here'),
        ({"optimum": False}, "no_optimum is null there and true here"),
    ],
)
def test_other_settings_are_refused_by_name(change, words):
    run_campaign(**FIRST, out="out")
    before = all_files("out")
    with pytest.raises(InputError, match=words):
        run_campaign(**WHOLE | change, out="out")
    assert all_files("out") == before


def test_a_scheduler_may_be_fixed_until_it_has_a_run():
    def version(link):
        def mine(links, pressure, rng):
            return np.eye(4)[link]

        return mine

    common = {"scenario": "chain", "frames": 20, "out": "out"}
    assert len(run_campaign(schedulers=["MWM", version(9)], **common).failures) == 1
    assert not run_campaign(schedulers=["MWM", version(0)], **common).failures
    assert len(run_campaign(schedulers=version(0), drops=2, **common).runs) == 2
    with pytest.raises(InputError, match="the scheduler mine has changed"):
        run_campaign(schedulers=version(1), **common)


def test_a_scheduler_that_counts_its_calls_stays_the_same_one():
    calls = []

    def mine(links, pressure, rng):
        calls.append(1)
        return 0 * pressure

    for drops in (1, 2, 3):
        run_campaign("chain", (mine, "prices"), drops=drops, frames=5, out="out")
    assert len(calls) == 15


def test_a_folder_with_no_run_takes_any_settings():
    with pytest.raises(InputError, match="no run finished"):
        run_campaign("chain", lambda links, pressure, rng: None, frames=5, out="out")
    assert run_campaign("chain", "MWM", frames=6, out="out") == load_results("out")


def test_a_released_folder_grows_and_each_run_names_its_version():
    shutil.copytree(DATA / "released" / "c1253a3" / "results", "results")
    old = load_results("results").runs
    command = "batch", "--scenario", "chain", "--frames", 400, "--trace", 100, "--out", "results"
    done = run(*command, "--sweep", "v_factor=0.5,1,3")
    assert "10 of 15 runs are stored" in done.stderr and "runs of mmwtui 0.1.0" in done.stderr
    extended = load_results("results").runs
    assert [r["version"] for r in extended] == [__version__] * 5 + ["0.1.0"] * 10
    assert [r | {"run": r["run"] - 5} for r in extended[5:]] == old
    assert len(run_json(*command, "--sweep", "v_factor=3")["runs"]) == 5
