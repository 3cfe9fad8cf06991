"""What users wrote and stored with each release still works. A folder per release holds it.

Each file is as that release wrote or read it, and must not be made again by a later one.

    program.py, program.json    a user's program, and what it printed
    debug.py, debug-*.txt       a script for the debugger, what was typed and what it showed
    options.txt, settings.txt   each command's options, and what each bare key of --set stood for
    theme*.toml
    scenario.toml               at any depth, beside its network.json and what --save made in saved/
    campaigns/*, studies/*      command.txt, the files that it read, and the results that it made
    drawn-links/*               likewise, from surveyed links whose losses that release drew

A campaign's reported.txt has a line for each note that the command printed, with the names and
figures that any wording keeps. Its python.txt is the Python that its checksums hold for.
"""

import csv
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path

import pytest

import mmwtui
from mmwtui.scenario.overrides import full_key
from mmwtui.tui.themes import load_theme
from tests.support.commands import PATIENCE_S, run, run_json
from tests.support.scenarios import DATA

RELEASED = DATA / "released"
FIRST = RELEASED / "c1253a3"
FIRST_BATCH = "batch --scenario chain --frames 400 --sweep v_factor=1,3 --trace 100 --out results"
# What a program printed, and has been corrected since. These must still be there, with any value.
CORRECTED = {
    "price control": r"(MBP\+prices|own\.[135]|episode\.result)\.(sum_rate_bps|notes)"
    r"|episode\.(rewards\.\d+|observation\.(queues|weight)\.1\.\d\.\d)"
    r"|files\.(as_dict\.)?(delay_histogram\.\d+\.1|links\.\d\.wait_frames)",
    "the optimum of a run's own window": r"bases\.[01]",
    "too few packets": r"(files(\.as_dict)?|path\.run)\.(share_of_optimum|optimum_basis)"
    r"|files\.as_dict\.flows\.\d\.optimum_bps",
    "a delay longer than the run": r"campaign\.summary\.1\.delay_(frames|s)_(mean|ci95|undefined)",
}


def each(pattern, name="path"):
    """A test for each match in any release's folder."""
    paths = sorted(RELEASED.glob(f"*/{pattern}"))
    assert paths, pattern
    return pytest.mark.parametrize(name, paths, ids=lambda p: p.relative_to(RELEASED).as_posix())


def assert_holds(now, then, place="top"):
    """Keys may be added; every value that there was is the same."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}.{index}")
    elif not any(re.fullmatch(rf"program\.({places})", place) for places in CORRECTED.values()):
        assert now == (pytest.approx(then, rel=1e-4) if isinstance(then, float) else then), place


def read(path):
    return path.read_text("utf-8-sig")


def tables_in(folder):
    return {
        path.name: list(csv.DictReader(read(path).splitlines()))
        for path in Path(folder).glob("*.csv")
    }


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, **options)
    assert done.returncode == 0, done.stderr
    return done


def repeat_command(*more):
    """That of command.txt. Of an option given twice, the last counts."""
    program, *arguments = read(Path("command.txt")).split()
    if program == "mmwtui":
        return run(*arguments, *more)
    if (needed := read(Path("python.txt")).strip()) != "{}.{}".format(*sys.version_info):
        pytest.skip(f"the checksums of Python objects are those of Python {needed}")
    return python(*arguments, *more)


def comparable(row):
    """Numbers as numbers, whether from a CSV file or not, and of notes only whether there are."""

    def plain(value):
        text = "" if value is None else str(value).lower()
        try:
            return float(text)
        except ValueError:
            return text

    return {key: bool(value) if key == "notes" else plain(value) for key, value in row.items()}


def assert_tables_hold(now, then):
    assert then
    for name, rows in then.items():
        assert_holds([*map(comparable, now[name])], [*map(comparable, rows)], name)


def loaded_tables(folder):
    results = mmwtui.load_results(folder)
    return {f"{name}.csv": getattr(results, name) for name in ("runs", "flows", "links", "summary")}


def rows_of_seeds(tables, seeds):
    """Without their runs' numbers, which change as a folder grows."""
    return {
        name: [row | {"run": None} for row in tables[name] if row["seed"] in seeds]
        for name in ("runs.csv", "flows.csv", "links.csv")
    }


def traces_in(folder):
    return sorted(read(path) for path in Path(folder).glob("traces/*"))


def assert_resumes_and_reports(runs):
    """No run is done, so whatever it says of them comes from the stored ones."""
    lines = repeat_command().stderr.splitlines()
    assert any(f"Resuming: {runs} of {runs}" in line for line in lines), lines
    for words in read(Path("reported.txt")).splitlines():
        found = [line for line in lines if all(word in line for word in words.split())]
        assert found, (words, lines)
        lines.remove(found[0])


@pytest.mark.slow
@each("program.py")
def test_a_program_prints_the_same(path, capsys):
    runpy.run_path(str(path))
    then = json.loads(read(path.with_suffix(".json")))
    assert_holds(json.loads(capsys.readouterr().out), then, "program")


@each("debug.py")
def test_the_debugger_stops_where_the_manual_said(path):
    typed, shown = (read(path.with_name(f"debug-{part}.txt")) for part in ("typed", "shown"))
    assert shown in python(path, input=typed, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).stdout


@each("options.txt")
def test_every_option_is_still_there(path):
    for line in read(path).splitlines():
        command, _, options = line.partition(":")
        assert set(options.split()) <= set(run(*command.split(), "--help").stdout.split())


@each("settings.txt")
def test_a_bare_key_is_the_same_setting(path):
    scenario, stored = mmwtui.load_scenario("picocell"), read(path).splitlines()
    for bare, full in map(str.split, stored):
        assert full_key(bare, scenario) == full_key(full, scenario) == full


@each("**/scenario.toml")
def test_a_scenario_is_the_same_network(path):
    stored = json.loads(read(path.with_name("network.json")))
    assert_holds(run_json("network", "--scenario", path), stored)


@each("scenario.toml")
def test_a_scenario_runs(path):
    [result] = run_json("batch", "--scenario", path, "--scheduler", "MWM", "--frames", 6000)["runs"]
    assert (len(result["flows"]), result["optimum_basis"]) == (3, "lower bound")


@each("**/saved/*")
def test_a_saved_network_is_the_same_and_gives_the_same_rates(path):
    folder = path.parent.parent
    assert_holds(run_json("network", "--scenario", path), json.loads(read(folder / "network.json")))
    saved, original = (
        mmwtui.Simulation(mmwtui.load_scenario(source), "MWM", start="cold").run(500)
        for source in (path, folder / "scenario.toml")
    )
    assert_holds(*([flow.rate_bps for flow in result.flows] for result in (saved, original)))


@each("theme*.toml")
def test_a_theme_keeps_its_colours(path):
    stored = tomllib.loads(read(path))
    base = load_theme(stored["base"]).colours if "base" in stored else {}
    expected = {role: colour.name for role, colour in base.items()} | stored
    for key in ("format", "description", "base"):
        expected.pop(key, None)
    assert {role: colour.name for role, colour in load_theme(str(path)).colours.items()} == expected


@each("campaigns/*", "stored")
def test_a_campaign_loads_whole(stored):
    shutil.copytree(stored / "results", "results")
    now, then = loaded_tables("results"), tables_in(stored / "results")
    assert_tables_hold(now, then)
    for new, old in zip(now["runs.csv"], then["runs.csv"], strict=True):
        assert all(flow in new["notes"] for flow in re.findall(r"\w+>\w+", old["notes"]))


@each("campaigns/*", "stored")
def test_a_campaign_plots(stored, monkeypatch):
    """Rendering takes seconds for each folder, so it is left to the studies and the first one."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    shutil.copytree(stored / "results", "results")
    drawn = {Path(line).name for line in run("plot", "results").stdout.splitlines()}
    assert {"sum-rate.png", "sum-rate.pdf"} <= drawn
    assert "backlog.pdf" in drawn or not traces_in("results")


@pytest.mark.slow
@each("campaigns/*", "stored")
def test_a_campaign_resumes_and_grows(stored):
    shutil.copytree(stored, ".", dirs_exist_ok=True)
    then = tables_in("results")
    runs, seeds = len(then["runs.csv"]), {row["seed"] for row in then["runs.csv"]}
    assert_resumes_and_reports(runs)
    assert_tables_hold(tables_in("results"), then)

    grown = runs + runs // len(seeds)
    assert f"Resuming: {runs} of {grown}" in repeat_command("--drops", len(seeds) + 1).stderr
    now = tables_in("results")
    assert len(now["runs.csv"]) == len(mmwtui.load_results("results").runs) == grown
    assert_tables_hold(rows_of_seeds(now, seeds), rows_of_seeds(then, seeds))
    assert set(traces_in(stored / "results")) <= set(traces_in("results"))
    assert_resumes_and_reports(runs)


@each("drawn-links/*", "stored")
def test_a_campaign_with_drawn_losses_plots_and_says_how_to_resume(stored, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    shutil.copytree(stored, ".", dirs_exist_ok=True)
    then = tables_in("results")
    assert_tables_hold(loaded_tables("results"), then)
    assert "sum-rate.png" in run("plot", "results").stdout
    command = read(Path("command.txt")).split()[1:]
    refusal = run(*command, status=2).stderr
    step = re.search(r"free space\. To go on as it was made, add (.*)\. Otherwise", refusal)[1]
    Path("results/runs/000001.json").unlink()  # so that it is run again
    run(*command, *step.split())
    assert_tables_hold(tables_in("results"), {k: then[k] for k in ("flows.csv", "links.csv")})


@pytest.mark.slow
@each("studies/*", "stored")
def test_a_study_loads_plots_and_resumes(stored):
    shutil.copy(stored / "command.txt", ".")
    with tarfile.open(stored / "results.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall()
    folders = [path.parent for path in Path("results").glob("*/manifest.json")]
    then = {folder: tables_in(folder) for folder in (Path("results"), *folders)}
    for folder in folders:
        assert_tables_hold(loaded_tables(folder), then[folder])
    assert ".png" in run("plot", "results").stdout
    runs = sum(len(then[folder]["runs.csv"]) for folder in folders)
    assert f"Resuming: {runs} of {runs}" in repeat_command().stderr
    for folder, tables in then.items():
        assert_tables_hold(tables_in(folder), tables)


@pytest.mark.slow
def test_the_first_releases_folder_plots_and_resumes():
    shutil.copytree(FIRST / "results", "results")
    assert {"sum-rate.png", "backlog.pdf"} <= {
        Path(line).name for line in run("plot", "results").stdout.splitlines()
    }
    assert "Resuming: 10 of 10" in run(*FIRST_BATCH.split()).stderr
    assert_holds(tables_in("results"), tables_in(FIRST / "results"))
    Path("results/runs/000010.json").unlink()
    assert "Resuming: 9 of 10" in run(*FIRST_BATCH.split()).stderr
    assert len(tables_in("results")["runs.csv"]) == 10


def test_a_folder_of_a_newer_format_is_refused():
    manifest = shutil.copytree(FIRST / "results", Path("results")) / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    assert "Upgrade mmwtui" in run("plot", "results", status=2).stderr


def test_runs_from_before_oxygen_are_not_mixed_with_new_ones():
    command = "batch", "--set", "carrier_hz=60GHz", "--scheduler", "MWM", "--frames", 10
    command += "--start", "cold", "--no-optimum", "--out", "old"
    run(*command)
    assert "Resuming" in run(*command).stderr
    manifest = json.loads(Path("old/manifest.json").read_text())
    del manifest["scenario"]["radio"]["rain_mm_per_h"]
    Path("old/manifest.json").write_text(json.dumps(manifest))
    assert "oxygen" in run(*command, status=2).stderr
