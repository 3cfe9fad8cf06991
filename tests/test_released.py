"""What users wrote and stored with each release still works. A folder per release holds it."""

import csv
import json
import runpy
import shutil
from pathlib import Path

import pytest

from mmwtui.tui.themes import load_theme
from tests.support.commands import run, run_json
from tests.support.scenarios import DATA

pytestmark = pytest.mark.parametrize(
    "release", sorted((DATA / "released").iterdir()), ids=lambda path: path.name
)
STORED_BATCH = "batch --scenario chain --frames 400 --sweep v_factor=1,3 --trace 100 --out results"


def assert_holds(now, then, place="top"):
    """Keys may be added; every value that there was is the same."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}.{index}")
    else:
        assert now == (pytest.approx(then, rel=1e-4) if isinstance(then, float) else then), place


def tables_in(folder):
    return {
        path.name: list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
        for path in Path(folder).glob("*.csv")
    }


def test_a_program_prints_the_same(release, capsys):
    runpy.run_path(str(release / "program.py"))
    stored = json.loads((release / "program.json").read_text())
    assert_holds(json.loads(capsys.readouterr().out), stored)


def test_every_option_is_still_there(release):
    for line in (release / "options.txt").read_text().splitlines():
        command, _, options = line.partition(":")
        assert set(options.split()) <= set(run(*command.split(), "--help").stdout.split())


def test_a_scenario_is_the_same_network_and_runs(release):
    chosen = "--scenario", release / "scenario.toml"
    assert_holds(run_json("network", *chosen), json.loads((release / "network.json").read_text()))
    [result] = run_json("batch", *chosen, "--scheduler", "MWM", "--frames", 6000)["runs"]
    assert (len(result["flows"]), result["optimum_basis"]) == (3, "the network changed")


def test_a_theme_keeps_its_colours(release):
    path = release / "theme.toml"
    colours = load_theme(str(path)).colours
    assert all(f'{role} = "{colour.name}"' in path.read_text() for role, colour in colours.items())


def test_a_results_folder_plots_and_resumes(release):
    shutil.copytree(release / "results", "results")
    assert {"sum-rate.png", "backlog.pdf"} <= {
        Path(line).name for line in run("plot", "results").stdout.splitlines()
    }
    assert "Resuming: 10 of 10" in run(*STORED_BATCH.split()).stderr
    assert_holds(tables_in("results"), tables_in(release / "results"))
    Path("results/runs/000010.json").unlink()
    assert "Resuming: 9 of 10" in run(*STORED_BATCH.split()).stderr
    assert len(tables_in("results")["runs.csv"]) == 10


def test_a_folder_of_a_newer_format_is_refused(release):
    manifest = shutil.copytree(release / "results", Path("results")) / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    assert "Upgrade mmwtui" in run("plot", "results", status=2).stderr


def test_runs_from_before_oxygen_are_not_mixed_with_new_ones(release):
    command = "batch", "--set", "carrier_hz=60GHz", "--scheduler", "MWM", "--frames", 10
    command += "--start", "cold", "--no-optimum", "--out", "old"
    run(*command)
    assert "Resuming" in run(*command).stderr
    manifest = json.loads(Path("old/manifest.json").read_text())
    del manifest["scenario"]["radio"]["rain_mm_per_h"]
    Path("old/manifest.json").write_text(json.dumps(manifest))
    assert "oxygen" in run(*command, status=2).stderr
