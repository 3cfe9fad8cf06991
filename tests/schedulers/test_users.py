import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario
from tests.support.commands import run, run_json
from tests.support.scenarios import EXAMPLES

CHAIN = load_scenario("chain")
GREEDY = f"{EXAMPLES / 'greedy.py'}:greedy"


def test_on_a_chain_the_example_is_maximum_weight_matching():
    greedy, exact = (Simulation(CHAIN, name, start="cold").run(500) for name in (GREEDY, "MWM"))
    assert (greedy.flows, greedy.radio) == (exact.flows, "one-to-one")


def test_an_infeasible_answer_names_the_frame_the_node_and_the_rule():
    def eager(links, pressure, rng):
        return 0.5 * (pressure > 0)

    with pytest.raises(
        InputError, match=r"eager, frame 2: node '\w+' transmits and receives at once"
    ):
        Simulation(CHAIN, eager, start="cold").run(10)


@pytest.mark.parametrize(
    ("body", "pattern"),
    [
        ("return [1]", "should be 4 power shares"),
        ("pass", "found NoneType"),
        ("pressure[0] = 1", r"mine\.py, line 2: ValueError.*read-only"),
        ("links.snr[0] = 1", "read-only"),
        ("raise SystemExit", "line 2: SystemExit"),
        ("return (", "SyntaxError"),
    ],
)
def test_a_fault_in_the_function_is_explained(tmp_path, body, pattern):
    (tmp_path / "mine.py").write_text(f"def mine(links, pressure, rng):\n    {body}\n")
    with pytest.raises(InputError, match=pattern):
        Simulation(CHAIN, "mine.py:mine", start="cold").step()


def test_the_random_generator_follows_the_seed():
    def any_link(links, pressure, rng):
        return np.eye(len(links))[rng.integers(len(links))]

    rates = [Simulation(CHAIN, any_link, seed).run(200).sum_rate_bps for seed in (1, 1, 2)]
    assert rates[0] == rates[1] != rates[2]


@pytest.mark.slow
def test_an_entry_point_is_listed_and_runs_in_parallel(tmp_path, monkeypatch):
    record = tmp_path / "plug-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: plug\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[mmwtui.schedulers]\nplugged = plug:greedy\n")
    noisy = (
        (EXAMPLES / "greedy.py")
        .read_text()
        .replace("    busy = set()", "    busy = set(); print('hi')")
    )
    (tmp_path / "plug.py").write_text(noisy)
    plugged_in = {"cwd": tmp_path}  # a process of its own, which finds the entry point there
    assert "plugged" in run("list", **plugged_in).stdout
    chosen = "--scheduler", "PLUGGED", "--scheduler", GREEDY
    plugged, greedy = run_json(
        "batch", "--scenario", "chain", *chosen, "--frames", 50, "--jobs", 2, **plugged_in
    )["runs"]
    assert plugged["flows"] == greedy["flows"]


def test_it_is_told_which_links_stayed_off_and_why():
    told = []

    def stubborn(links, pressure, rng, view):
        told.append(view.stayed_off)
        return [1, 0, 0, 0]  # BS1 to RN1, whatever the queues

    simulation = Simulation(CHAIN, stubborn, start="cold")
    simulation.step()
    simulation.step()
    simulation.block("BS1", "RN1")
    result = simulation.run(100)
    assert told[:4] == [{}, {0: "no_pressure"}, {}, {0: "blocked"}]
    counts = {
        "code": "stayed_off",
        "asked": 50,
        "no_pressure": 0,
        "blocked": 50,
        "empty": 0,
        "tdd": 0,
    }
    assert counts in result.note_data
    assert "Links that the scheduler asked for stayed off: 100% were blocked" in str(result.notes)


def test_one_that_follows_the_pressures_is_told_nothing():
    assert "stayed off" not in str(Simulation(load_scenario("picocell"), GREEDY).run(300).notes)
