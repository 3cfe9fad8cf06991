"""Street meshes, and solves that take long."""

import pytest

from mmwtui import InputError, Simulation, load_scenario, solve_capacity
from mmwtui.capacity import state_groups
from mmwtui.capacity.solve_capacity import optimum_of
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.network.build import build_network
from mmwtui.schedulers.radio_models import RADIOS
from tests.support.commands import run, run_json
from tests.support.scenarios import DATA, street_mesh
from tests.support.terminal import Terminal

BACKHAUL = DATA / "street-backhaul.toml"


@pytest.mark.parametrize("radio", RADIOS)
def test_every_optimum_of_a_street_mesh_is_proven(radio):
    for scenario in (load_scenario(BACKHAUL), street_mesh(50)):
        optimum = solve_capacity(scenario, radio)
        assert optimum.gap < 1e-4 and not optimum.is_lower_bound


@pytest.mark.slow
def test_the_default_batch_settles_on_a_street_mesh():
    runs = run_json("batch", "--scenario", BACKHAUL)["runs"]
    assert "MBP" in [each["scheduler"] for each in runs]
    for each in runs:
        assert each["settled"] and each["optimum_basis"] == "optimum"
        assert 0.97 < each["share_of_optimum"] < 1.002


@pytest.mark.parametrize("radio", ["sdma", "water-filling"])
def test_a_search_brackets_the_exact_optimum(radio, monkeypatch):
    exact = solve_capacity(street_mesh(40), radio).geomean_rate_bps
    monkeypatch.setattr(state_groups, "exact_scheduler", lambda context: None)
    found = solve_capacity(street_mesh(40, name="as if too wide"), radio)
    assert (
        found.geomean_rate_bps <= exact * (1 + 1e-5) <= found.ceiling_geomean_rate_bps * (1 + 2e-5)
    )
    assert found.gap < 0.02


def test_a_mesh_too_wide_for_an_exact_scheduler_starts_warm_and_settles():
    scenario = street_mesh(100, extra=1.0, flow=[{"source": "P0", "destination": "P99"}])
    with pytest.raises(InputError, match="Use LOCAL"):
        Simulation(scenario, "MBP")
    result = Simulation(scenario, "LOCAL").run(4_000)
    assert (result.start, result.settled, result.optimum_basis) == ("warm", True, "lower bound")


@pytest.mark.parametrize("settings", [{}, {"chains": 2}, {"interference": True}])
def test_a_time_limit_gives_the_best_found_and_spoils_no_later_solve(settings):
    scenario = load_scenario("demo", {"name": "in a hurry", **settings})
    hurried, full = solve_capacity(scenario, time_limit_s=1e-9), solve_capacity(scenario)
    assert hurried.is_lower_bound and hurried.notes[0].startswith("Stopped early")
    assert 0 < hurried.geomean_rate_bps < full.geomean_rate_bps < hurried.ceiling_geomean_rate_bps
    assert not any("Stopped" in note for note in full.notes)


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "5", True])
def test_a_bad_time_limit_is_named(limit):
    with pytest.raises(InputError, match="time limit"):
        solve_capacity(load_scenario("chain"), time_limit_s=limit)


def test_progress_gives_a_falling_gap(monkeypatch):
    monkeypatch.setattr("mmwtui.capacity.solve_monitor.QUIET_SECONDS", 0)
    lines, network = [], build_network(load_scenario("picocell", {"name": "watched"}))
    with SolveMonitor(on_progress=lines.append).active():
        optimum_of(network, None, "sdma")
    gaps = [float(line.split()[-1][:-1]) for line in lines if line.endswith("%")]
    assert lines[0].startswith("Solving sdma: gap") and gaps[0] > 10 * gaps[-1]


def test_the_table_tells_the_best_found_from_the_ceiling():
    shown = run("capacity", "--scenario", "demo", "--radio", "sdma", "--time-limit", "1e-9")
    assert "best found" in shown.stdout and "Its ceiling" in shown.stdout
    assert "Stopped early" in shown.stderr
    assert "seconds above 0" in run("capacity", "--time-limit", "0", status=2).stderr


def test_ctrl_c_prints_the_best_found():
    arguments = "capacity", "--scenario", "ten-cells", "--radio", "one-to-one", "--radio", "sdma"
    with Terminal(*arguments, size=(100, 700)) as terminal:
        terminal.wait_for("Solving one-to-one: gap")
        terminal.press("\x03")
        assert terminal.wait_for_exit() == 130
        assert "the best found, and a proven ceiling" in terminal.text
        assert "Stopped before sdma." in terminal.text
