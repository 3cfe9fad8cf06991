"""Tables and captions are accurate, and damaged files are found."""

import csv
import json
import re
import shutil
import sys
from pathlib import Path

import pytest
from matplotlib import font_manager
from matplotlib.text import Text

from mmwtui import load_scenario
from mmwtui.cli import batch_format
from mmwtui.cli.batch_report import report
from mmwtui.cli.campaigns import run_campaigns
from mmwtui.common.files import csv_content
from mmwtui.common.text import csv_text, format_time
from mmwtui.control.registry import find_policy
from mmwtui.engine.schedule_histogram import ScheduleHistogram
from mmwtui.errors import InputError
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures import campaign as figures
from mmwtui.study.figures import fonts, layout
from mmwtui.study.folder_check import check_folder
from mmwtui.study.questions.study_folder import study_rows
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.run_grid import MAX_RUNS
from mmwtui.study.trace import MAX_ROWS
from tests.support.figures import caption, drawn, line_of
from tests.support.scenarios import DATA, ROOT, listed

MWM = find_policy("MWM")
NO_FONT_HAS = "\U0010fff0"  # for private use


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """Far walks out of range. Runs 1 to 4 are near, and 5 to 8 far."""
    path = tmp_path_factory.mktemp("walk")
    (path / "sites.csv").write_text("name,kind,x,y\nGate,bs,0,0\nNear,ue,20,0\nFar,ue,50,0\n")
    scenario, sweep = load_scenario(path / "sites.csv"), {"node.Far.x": [50, 900]}
    policies = MWM, find_policy("MBP")
    campaign = Campaign(scenario, policies, range(1, 3), 400, 200, sweep=sweep, trace_every=100)
    run_campaigns([(campaign, path / "out")], 1, None)
    return campaign, path / "out"


@pytest.fixture
def copy(walk):
    return shutil.copytree(walk[1], Path("copy"))


def notes_of_plot(path, monkeypatch):
    notes = []
    monkeypatch.setattr(figures, "save_figures", lambda folder, figures_to_draw: [])
    figures.plot_campaign(ResultsFolder(path), notes.append, draws_all=True)
    return "\n".join(notes)


def printed(campaign, capsys, out=None):
    [result] = run_campaigns([(campaign, out)], 1, None)
    report(campaign, result, sys.stdout, as_json=False, with_flows=True, earlier_notes={})
    return capsys.readouterr().out


def test_the_summary_counts_unreachable_flows_and_the_figures_mark_them(walk):
    rows = list(csv.reader((walk[1] / "summary.csv").read_text("utf-8-sig").splitlines()))
    at = rows[0].index("unreachable_flows")
    assert rows[0][at + 1] == "runs_with_unreachable_flows"
    assert [row[at : at + 2] for row in rows[1:]] == [["0", "0"]] * 2 + [["4", "2"]] * 2
    figure = drawn(walk[1], "geomean-rate")
    assert [sign.xy[0] for sign in figure.axes[0].texts if "†" in sign.get_text()] == [900] * 2
    assert "† 4 runs with unreachable flows" in caption(figure)


def test_a_column_keeps_its_unit_and_its_digits(capsys):
    scenario, sweep = listed({"BS1-UE1": -70}), {"traffic.rate_bps": [1.3e6, 2.2e9]}
    text = printed(Campaign(scenario, (MWM,), range(1, 2), 200, 100, sweep=sweep), capsys)
    assert set(re.findall(r"\wbit/s", text)) == {"Gbit/s"}
    assert re.findall(r"MWM +cold +(\S+)", text)[0] == "0.0026"


def test_delays_are_times_where_the_frame_is_swept(capsys, monkeypatch):
    flow = {"source": "BS1", "destination": "UE1", "rate_bps": 28e6}
    scenario, sweep = listed({"BS1-UE1": -80}, flow=[flow]), {"radio.frame_s": [62.5e-6, 1e-3]}
    campaign = Campaign(scenario, (MWM,), range(1, 2), 200, 100, sweep=sweep)
    for is_utf8, micro in ((True, "62.5 µs"), (False, "62.5 us")):
        monkeypatch.setattr(batch_format, "is_utf8", lambda is_utf8=is_utf8: is_utf8)
        monkeypatch.setattr("mmwtui.cli.output.is_utf8", batch_format.is_utf8)
        text = printed(campaign, capsys, Path("out"))
        assert text.count(micro) == text.count(" 1 ms") == 8  # the mean, percentiles and the flow's
    axes = drawn(Path("out"), "delay").axes[0]
    assert line_of(axes, "MWM")[1] == pytest.approx([0.0625, 1])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Frame length (µs)", "Mean delay (ms)")


def test_times_round_into_the_next_unit():
    times = 0, 999.4e-6, 999.6e-6, 10.368, 1234.5
    assert list(map(format_time, times)) == ["0 s", "999 µs", "1 ms", "10.4 s", "1,234 s"]


def test_missing_runs_are_named_and_captions_count_what_is_drawn(copy, monkeypatch):
    assert notes_of_plot(copy, monkeypatch) == ""
    shutil.copy(copy / "runs/000001.json", copy / "runs/000001 (copy).json")
    (copy / "runs/000002.json").unlink()
    assert "Missing, 1 of 8 runs: (MBP, seed 1, node.Far.x=50)" in notes_of_plot(copy, monkeypatch)
    for name in ("sum-rate", "rate-delay", "delay-distribution"):
        text = caption(drawn(copy, name))
        assert "1 to 2 drops" in text and "1 of the campaign's 8 runs missing" in text
    assert caption(drawn(copy, "backlog")).endswith("Missing: MBP.")


def test_an_unfinished_study_gives_the_command_that_finishes_it():
    folder, lacks = ResultsFolder(Path("out")), r"60 of 60 runs.*radios --drops 2 --frames 100"
    manifest = {"kind": "study", "question": "radios", "drops": 2, "frames": 100}
    with folder.locked(manifest), pytest.raises(InputError, match=lacks):
        study_rows(folder)


DAMAGES = {
    "cut": lambda content: content[: len(content) // 2],
    "cut at a line": lambda content: content[: content.rfind(b"\n", 0, len(content) // 2) + 1],
    "zeros": lambda content: content[:150] + bytes(20) + content[170:],
    "no object": lambda content: b"[1]\n",
    "renamed key": lambda content: content.replace(b"bits", b"bots"),
}


@pytest.mark.parametrize("file", ["runs/000002.json", "traces/000002-queues.csv"])
@pytest.mark.parametrize("damage", [*DAMAGES.values(), lambda text: text.replace(b"7", b"8")])
def test_a_damaged_file_is_named_and_its_run_done_again(
    walk, copy, file, damage, capsys, monkeypatch
):
    (copy / file).write_bytes(damage(whole := (copy / file).read_bytes()))
    assert f"{copy / file}: damaged" in notes_of_plot(copy, monkeypatch)
    run_campaigns([(walk[0], copy)], 1, None)
    errors = capsys.readouterr().err
    assert f"{copy / file}: damaged" in errors and "Resuming: 7 of 8" in errors
    assert (copy / file).read_bytes() == whole


def test_a_lost_trace_and_another_runs_file_are_found(copy):
    (copy / "traces/000001-links.csv").unlink()
    shutil.copy(copy / "runs/000003.json", copy / "runs/000004.json")
    contents = check_folder(ResultsFolder(copy))
    assert set(contents.bad_files) == {1, 4} and [r["run"] for r in contents.missing] == [4]


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_an_older_releases_files_are_judged_by_their_shape(damage):
    path = shutil.copytree(DATA / "released/c1253a3/results", Path("old"))
    files = path / "runs/000001.json", path / "traces/000002-queues.csv"
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    contents = check_folder(ResultsFolder(path))
    assert contents.bad_files == {1: [files[0]], 2: [files[1]]} and len(contents.finished) == 8


def test_a_manifest_that_lacks_a_key_is_named(copy):
    manifest = json.loads((copy / "manifest.json").read_text())
    del manifest["seeds"]
    (copy / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=r"manifest\.json: damaged"):
        check_folder(ResultsFolder(copy))


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("name", ["x;=1+1;", "x\t=1+1", 'x;"@a', "x; -1;+2", "x\r=1", " =1"])
def test_no_part_of_a_name_is_a_formula_however_it_is_split(name, separator):
    lines = csv_content(["a", "b", "c"], [[name, 1, name]]).splitlines()
    cells = [cell.lstrip(' "') for row in csv.reader(lines, delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_plain_text_is_written_as_it_is():
    assert all(csv_text(text) == text for text in ("Gate-2; north", "[1, -2]", "a=b"))


def test_a_name_is_drawn_with_a_font_that_has_it():
    name = "\u210a"  # which DejaVu Sans lacks, and matplotlib's other fonts have
    figure, [[axes]] = layout.panels(1, 1, (1, 1))
    layout.name_ticks(axes, [name])
    layout.finish(figure)
    [text] = [each for each in figure.findobj(Text) if each.get_text() == name][:1]
    usual, other = (font_manager.findfont(family) for family in text.get_fontfamily())
    assert font_manager.get_font(other).get_char_index(ord(name))
    assert not font_manager.get_font(usual).get_char_index(ord(name))
    assert fonts.missing_font_note([name]) is None


def test_a_name_that_no_font_has_gets_a_note(monkeypatch):
    scenario = listed({f"BS1-UE{NO_FONT_HAS}": -80})
    run_campaigns([(Campaign(scenario, (MWM,), range(1, 2), 20, 10), Path("out"))], 1, None)
    note = notes_of_plot(Path("out"), monkeypatch)
    assert f"draw UE{NO_FONT_HAS}, so" in note and "fonts-noto-cjk" in note


def test_the_manual_has_the_limits_that_the_code_has():
    table = (ROOT / "docs/campaigns.md").read_text("utf-8").partition("## Limits")[2]
    limits = MAX_RUNS, MAX_ROWS, len(ScheduleHistogram.of(256).counts)
    assert all(f"| {limit:,}" in table for limit in limits)
