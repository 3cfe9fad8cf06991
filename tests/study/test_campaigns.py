import csv
import errno
import json
import os
import signal
import statistics
from pathlib import Path

import pytest

from mmwtui import load_scenario
from mmwtui.cli.campaigns import run_campaigns
from mmwtui.control.registry import BUILT_IN
from mmwtui.engine.delay_percentiles import DELAY_KEYS
from mmwtui.engine.flow_measures import FLOW_MEASURE_KEYS
from mmwtui.engine.lateness import LATENESS_KEYS
from mmwtui.engine.transfer_rates import TRANSFER_KEYS
from mmwtui.study.campaign import Campaign
from mmwtui.study.summary import summarise
from tests.support.campaigns import campaign_in, held_process, tables
from tests.support.commands import run, run_json, start, wait_until


def has_ended(pid):
    try:
        os.kill(pid, 0)
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@pytest.fixture(scope="module")
def one_job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-job")
    run(*campaign_in(folder), "--out", folder / "out")
    assert tables(folder / "out").keys() == {"runs.csv", "flows.csv", "links.csv", "summary.csv"}
    return folder / "out"


@pytest.mark.slow
def test_two_jobs_give_the_same(one_job, tmp_path):
    run(*campaign_in(tmp_path), "--out", "out", "--jobs", 2)
    assert tables("out") == tables(one_job)


@pytest.mark.slow
@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_campaign_does_only_what_is_missing(one_job, tmp_path, how, status):
    command = *campaign_in(tmp_path), "--out", "out", "--jobs", 2
    (tmp_path / "hold").touch()
    with start(*command) as first:
        worker = held_process(tmp_path)
        assert "another campaign is using it" in run(*command, status=2).stderr
        first.send_signal(how)
        assert first.wait() == status
    wait_until(lambda: has_ended(worker))
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/runs/*.json")}
    (tmp_path / "hold").unlink()
    assert f"Resuming: {len(stored)} of 12 runs" in run(*command).stderr
    assert 0 < len(stored) < 12 and all(path.stat().st_mtime_ns == t for path, t in stored.items())
    assert tables("out") == tables(one_job)


def test_a_full_disk_loses_no_finished_run(tmp_path, monkeypatch):
    campaign = Campaign(load_scenario("chain"), (BUILT_IN["SFPAC"],), range(4), 100, 50)
    [whole] = run_campaigns([(campaign, tmp_path / "whole")], 1, None)
    room = iter(range(3))

    def sync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"000003\.json"):
        patch.setattr(os, "fsync", sync)
        run_campaigns([(campaign, tmp_path / "out")], 1, None)
    assert sorted(path.name for path in Path("out/runs").iterdir()) == [
        "000001.json",
        "000002.json",
    ]
    assert run_campaigns([(campaign, tmp_path / "out")], 1, None) == [whole]


def test_another_folder_is_refused_and_left_as_it_was(tmp_path):
    command = *campaign_in(tmp_path), "--out", "out"
    run(*command)
    before = tables("out")
    assert "frames is 200 there and 300 here" in run(*command, "--frames", 300, status=2).stderr
    assert "ue.power_dbm is 20.0 there" in run(*command, "--set", "ue.power_dbm=3", status=2).stderr
    with (tmp_path / "mine.py").open("a") as source:
        source.write("# edited\n")
    assert "sha256" in run(*command, status=2).stderr
    assert "holds other files" in run(*command, "--out", tmp_path, status=2).stderr
    assert tables("out") == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("error", "status", "words"), [("1 / 0", 2, "ZeroDivisionError"), ("os._exit(9)", 1, "died")]
)
def test_a_failing_run_does_not_stop_the_others(tmp_path, error, status, words):
    (tmp_path / "bad.py").write_text(f"import os\ndef bad(links, pressure, rng):\n    {error}\n")
    chosen = "--scheduler", "bad.py:bad", "--scheduler", "MWM", "--scenario", "chain"
    data = run_json("batch", *chosen, "--frames", 50, "--drops", 2, "--jobs", 2, status=status)
    assert [(each["scheduler"], each["seed"]) for each in data["runs"]] == [("MWM", 1), ("MWM", 2)]
    assert [words in failure["error"] for failure in data["failures"]] == [True, True]


@pytest.mark.slow
def test_the_folder_is_tidy_and_says_what_made_it(one_job):
    manifest = json.loads((one_job / "manifest.json").read_text())
    assert (manifest["format"], manifest["seeds"], len(manifest["schedulers"][1]["sha256"])) == (
        1,
        [1, 2, 3],
        64,
    )
    assert manifest["scenario"]["bs"]["power_dbm"] == 30 and manifest["version"]
    runs, flows, links = (
        list(csv.DictReader((one_job / n).read_text("utf-8-sig").splitlines()))
        for n in ("runs.csv", "flows.csv", "links.csv")
    )
    assert list(links[0])[-5:] == ["tx", "rx", "share_of_frames", "rate_bps", "wait_frames"]
    assert {link["run"] for link in links} == {run["run"] for run in runs}
    assert (len(runs), len(flows), runs[-1]["traffic.v_factor"]) == (12, 96, "3")
    assert sum(float(flow["rate_bps"]) for flow in flows[:8]) == pytest.approx(
        float(runs[0]["sum_rate_bps"])
    )


@pytest.mark.slow
def test_plot_draws_each_figure_twice(one_job):
    paths = [Path(line) for line in run("plot", one_job, "--all").stdout.splitlines()]
    assert {path.stem for path in paths} >= {
        "sum-rate",
        "geomean-rate",
        "delay",
        "rate-delay",
        "delay-distribution",
        "flow-rates",
        "schedules",
    }
    assert all(path.read_bytes()[1:4] == path.suffix[1:].upper().encode() for path in paths)


def test_the_summary_pairs_by_drop_and_counts_what_is_undefined():
    def record(scheduler, seed, rate):
        measures = dict.fromkeys(
            [
                "sum_rate_bps",
                "geomean_rate_bps",
                "delay_frames",
                "share_of_optimum",
                *DELAY_KEYS,
                *TRANSFER_KEYS,
            ],
            rate,
        )
        return {
            "scheduler": scheduler,
            "seed": seed,
            "settings": {},
            "settled": seed > 1,
            "utility": None,
            "flows": [],
            **dict.fromkeys(("unreachable_flows", "starved_flows", "few_packets"), 0),
            **dict.fromkeys(FLOW_MEASURE_KEYS + LATENESS_KEYS),
            "far_below_optimum": False,
            "optimum_basis": "optimum",
            "delay_basis": "measured",
            **measures,
        }

    base = [record("A", 1, 1.0), record("A", 2, 10.0), record("A", 3, 100.0)]
    _, row = summarise(
        [*base, record("B", 3, 400.0), record("B", 1, 2.0), record("B", 2, 30.0)], "A"
    )
    student_t = 4.302653
    assert row["sum_rate_gain"] == pytest.approx(
        {"mean": 3, "ci95": student_t / 3**0.5, "undefined": 0}
    )
    assert row["sum_rate_bps"]["ci95"] == pytest.approx(
        student_t * statistics.stdev([400, 2, 30]) / 3**0.5
    )
    assert (row["unsettled"], row["utility"]) == (1, {"mean": None, "ci95": None, "undefined": 3})
