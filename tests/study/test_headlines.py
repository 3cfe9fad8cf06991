"""Batch's tables, the stored tables and the figures put the caveats beside their numbers."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from mmwtui import load_results, run_campaign
from mmwtui.study.questions import blockage, radios
from mmwtui.study.questions.study_folder import study_rows
from mmwtui.study.results_folder import ResultsFolder
from tests.support import poor_schedulers
from tests.support.commands import run, run_json
from tests.support.figures import caption, drawn, legend, line_of
from tests.support.scenarios import DATA

RELEASED = DATA / "released/6266b8a/campaigns"
FILES = "--set", "rate_bps=10Mbps", "--set", "arrivals=poisson", "--set", "packet_bits=4e6"
SITES = "name,kind,x,y\nBS1,bs,0,0\nUE1,ue,20,0\nUE2,ue,40,10\nFar,ue,900,0\n"


def poor(name):
    return f"{poor_schedulers.__file__}:{name}"


def row_of(text, scheduler):
    return next(line for line in text.splitlines() if line.startswith(f"{scheduler} "))


def marked(figure, sign):
    """The x of each point that has this sign."""
    shown = (text for text in figure.axes[0].texts if text.get_visible())
    return [text.xy[0] for text in shown if sign in text.get_text()]


def arrows(figure):
    return [line.get_xdata()[0] for line in figure.axes[0].lines if line.get_ydata()[0] == 0.96]


@pytest.mark.parametrize("drops", [1, 2])
def test_each_row_counts_its_lost_flows_within_eighty_columns(drops):
    Path("sites.csv").write_text(SITES)
    names = "MBP+prices", poor("half_asleep"), poor("deaf_to_ue2")
    options = [part for name in names for part in ("--scheduler", name)]
    options += ["--frames", 4000, "--drops", drops, "--out", "out"]
    done = run("batch", "--scenario", "sites.csv", *options)
    cut_off, none, one = (f"{count * drops}/{6 * drops}" for count in (2, 0, 1))
    assert done.stdout.splitlines()[2].split()[-3:] == ["Cut", "off", "Starved"]
    assert row_of(done.stdout, "MBP+prices").split()[-2:] == [cut_off, none]
    assert row_of(done.stdout, "deaf_to_ue2").split()[-2:] == [cut_off, one]
    assert "LOW" in row_of(done.stdout, "half_asleep") and done.stdout.count("LOW") == 2
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert "half_asleep" in next(x for x in done.stderr.splitlines() if "settled at only" in x)

    summary = load_results("out").summary
    assert [row["starved_flows"] for row in summary] == [0, 0, drops]
    assert [row["runs_far_below_optimum"] for row in summary] == [0, drops, 0]
    figure = drawn(Path("out"), "sum-rate")
    assert marked(figure, "†") == [0, 1, 2]
    assert (marked(figure, "↓"), marked(figure, "‡")) == ([1], [2])
    assert "with starved flows" in caption(figure)
    assert "Starved" in legend(drawn(Path("out"), "flow-rates"))


def test_a_sound_run_has_no_marks():
    text = run("batch", "--scenario", "chain", "--scheduler", "MBP", "--frames", 4000).stdout
    assert not any(mark in text for mark in ("Cut off", "Starved", "LOW", "~", " >"))


def test_rates_of_few_packets_are_marked():
    command = (
        "batch",
        "--scenario",
        "chain",
        *FILES,
        "--frames",
        20_000,
        "--scheduler",
        "MBP+prices",
    )
    done = run(*command)
    assert row_of(done.stdout, "MBP+prices").count("~") == 3
    assert "%" not in row_of(done.stdout, "MBP+prices") and "Too few packets" in done.stderr
    [row] = run_json(*command, "--drops", 2)["summary"]
    assert (row["runs_with_few_packets"], row["share_of_optimum"]["mean"]) == (2, None)


def test_an_unbounded_delay_is_neither_averaged_nor_drawn():
    command = "batch", "--scenario", "chain", "--scheduler", "MWM+prices", "--frames", 2000
    command += "--sweep", "rate_bps=1e8,2e10", "--drops", 2, "--out", "out"
    rows = [line for line in run(*command).stdout.splitlines() if line.startswith("MWM+prices")]
    assert ["unbounded" in row for row in rows] == [*[False] * 3, True, False, False]
    assert [">" in row for row in rows] == [*[False] * 4, True, False]
    light, heavy = load_results("out").summary
    assert (heavy["delay_frames_mean"], heavy["runs_with_unmeasured_delay"]) == (None, 2)
    figure = drawn(Path("out"), "delay")
    loads, (first, second) = line_of(figure.axes[0], "MWM+prices")
    assert first == pytest.approx(light["delay_frames_mean"] * 0.125) and np.isnan(second)
    assert arrows(figure) == [loads[1]]
    assert "2 runs with a delay unbounded" in caption(drawn(Path("out"), "rate-delay"))


def test_a_delay_longer_than_the_run_is_shown_as_at_least_the_run():
    command = "batch", "--scheduler", "MWM", "--start", "cold", "--frames", 200, "--out", "out"
    assert ">200" in row_of(run(*command).stdout, "MWM").split()
    assert arrows(drawn(Path("out"), "delay")) == [0]


def test_one_unmeasured_delay_leaves_no_mean_of_the_others():
    results = run_campaign(
        "picocell", "MWM+prices", sweep={"rate_bps": [1e8]}, drops=3, frames=4000
    )
    assert {each["delay_basis"] for each in results.runs} == {"measured", "unbounded"}
    assert results.summary[0]["delay_frames_mean"] is None


@pytest.mark.parametrize(
    ("name", "key", "values"),
    [
        ("unreachable", "unreachable_flows", [2]),
        ("starved", "starved_flows", [1]),
        ("files", "few_packets", [True]),
        ("overloaded", "delay_basis", ["unbounded"] * 2),
        ("filling", "delay_basis", ["longer than the run"] * 2),
        ("draining", "delay_basis", ["measured"] * 2),
    ],
)
def test_an_older_folder_gets_its_caveats_from_its_flows(name, key, values):
    shutil.copytree(RELEASED / name / "results", "results")
    assert [each[key] for each in load_results("results").runs] == values


def test_the_new_columns_come_last():
    results = run_campaign("chain", "MWM", frames=100)
    for table in ("runs", "flows", "summary"):
        text = (RELEASED / "starved/results" / f"{table}.csv").read_text("utf-8-sig")
        older = next(csv.reader(text.splitlines()))
        assert list(getattr(results, table)[0])[: len(older)] == older


@pytest.mark.slow
@pytest.mark.parametrize("study", [blockage, radios], ids=["blockage", "radios"])
def test_a_study_marks_the_rows_with_starved_flows(study):
    name = study.__name__.rpartition(".")[2]
    done = run("study", name, "--drops", 1, "--frames", 10, "--jobs", 1, "--out", "out")
    rows = study_rows(ResultsFolder(Path("out")))
    starved = sum(row["runs_with_starved_flows"] for row in rows)
    assert starved and done.stdout.count("*") > 3
    assert f"{starved} runs with starved flows" in done.stdout
    assert f"{starved} runs with starved flows" in caption(study.figure(rows))
