import csv
import signal
import subprocess
import sys

import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.control.registry import BUILT_IN
from tests.support.commands import run, run_json
from tests.support.scenarios import awkward_scenario
from tests.support.terminal import Terminal


def test_batch_json_has_the_fixed_names_and_the_apis_numbers():
    data = run_json(
        "batch",
        "--scheduler",
        "mwm",
        "--frames",
        "1e3",
        "--seed",
        4,
        "--drops",
        2,
        "--start",
        "Cold",
    )
    second = data["runs"][1]
    result = Simulation(load_scenario("picocell"), "MWM", seed=5, start="cold").run(1000, 500)
    names = "scheduler seed frames start settled sum_rate_bps geomean_rate_bps utility"
    names += " delay_frames schedules_95"
    assert data["format"] == 1 and second["utility"] is None
    assert all(second[name] == getattr(result, name) for name in names.split())
    assert second["bits"] == vars(result.bits)
    assert second["flows"][2].items() >= vars(result.flows[2]).items()


def test_results_go_to_standard_output_and_warnings_to_standard_error():
    done = run("batch", "--scheduler", "MBP,MWM", "--frames", 100, "--start", "cold")
    assert [line.split()[:2] for line in done.stdout.splitlines()[4:6]] == [
        ["MBP", "cold"],
        ["MWM", "cold"],
    ]
    assert "not settled" in done.stderr and "not settled" not in done.stdout


def test_capacity_and_network():
    [optimum] = run_json("capacity", "--scenario", "chain", "--radio", "SDMA")["optima"]
    assert optimum["radio"] == "sdma" and optimum["gap"] < 1e-5
    assert sum(schedule["share"] for schedule in optimum["schedules"]) == pytest.approx(1)
    assert "over-power" in run("capacity", "--scenario", "chain", "--timetable", "plan.csv").stdout
    data = run_json("network", "--seed", 3, "--save", "drop.toml")
    assert {"a", "b", "distance_m", "state", "path_loss_db", "beam_gain_db"} <= data["links"][
        0
    ].keys()
    assert run_json("network", "--scenario", "drop.toml") == data
    shown = run("network", "--seed", 3).stdout
    assert all(node["name"] in shown.partition("Node")[0] for node in data["nodes"])


def test_list_has_a_line_for_each():
    firsts = {line.split()[0] for line in run("list").stdout.splitlines() if line}
    assert firsts >= {*BUILT_IN, "picocell", "demo", "chain", "ten-cells", "dark", "16-colour"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("batch --scheduler MPB", "Did you mean 'MBP'"),
        ("batch --scenario nowhere.toml", "nowhere.toml: cannot be read"),
        ("batch --set v_factor=-1", "setting v_factor"),
        ("batch --frames 10 --warmup 10", "warmup should be"),
        ("batch --sweep v_factor=1,zero", "'zero'"),
        ("batch --trace 5", "--out"),
        ("batch --seed -1", "seed should be"),
        ("batch --scenario ten-cells --scheduler MBP", "Use LOCAL"),
        ("capacity --radio mimo", "water-filling"),
        ("network --save no/such/folder.toml", "No such file"),
        ("plot .", "not a results folder"),
        ("--seed 2 batch", "after the command"),
        ("--theme drak", "Did you mean 'dark'"),
        ("", "ssh -t"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(arguments, words):
    done = run(*arguments.split(), status=2)
    assert words in done.stderr and not done.stdout


def test_a_long_run_shows_the_time_left_and_stops_at_ctrl_c():
    with Terminal("batch", "--scheduler", "MWM", "--frames", "1e11") as terminal:
        terminal.wait_for(lambda text: " left" in text and "-:--" not in text)
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.wait_for_exit() == 130 and "Traceback" not in terminal.text


def test_names_stay_text_in_tables_csv_and_figures(tmp_path):
    chosen = "--scenario", awkward_scenario(tmp_path / "names.toml")
    batch = "batch", "--scheduler", "MWM", "--frames", 100, "--out", "out", "--trace", 10
    for command in (["network"], ["capacity", "--radio", "sdma"], batch):
        shown = run(*command, *chosen).stdout
        assert "\x1b" not in shown
        assert all(
            name in shown for name in ("[bold]", "[/b]", "rate [Mbps]", "駅前", r"a\x1b[31mb")
        )
    for table in ("flows.csv", "traces/000001-queues.csv"):
        cells = {
            c
            for row in csv.reader((tmp_path / "out" / table).read_text().splitlines())
            for c in row
        }
        assert {"'=1+1", "駅前"} <= cells and "=1+1" not in cells
    notes = run("plot", "out", "--all").stderr.splitlines()
    assert all("No installed font" in line for line in notes)


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"numba", "scipy", "textual", "matplotlib", "numpy"}),
        (["batch", "--help"], {"numba", "scipy", "textual", "matplotlib"}),
        (["network"], {"numba", "scipy", "textual", "matplotlib"}),
        (["list"], {"numba", "scipy", "textual", "matplotlib"}),
        (
            ["batch", "--scheduler", "MWM", "--frames", "10"],
            {"textual", "matplotlib", "pulp", "distributed"},
        ),
    ],
)
def test_a_command_loads_only_what_it_needs(arguments, absent):
    command = [sys.executable, "-X", "importtime", "-m", "mmwtui", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "typer" in loaded and not loaded & absent
