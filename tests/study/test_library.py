"""Campaigns, scenarios and graphs from Python."""

import json
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

import numpy as np
import pandas
import pytest

from mmwtui import InputError, Simulation, load_results, load_scenario, run_campaign
from mmwtui.schedulers.user.checksum import checksum_of
from tests.support.campaigns import WHOLE, all_files
from tests.support.commands import PATIENCE_S, run, run_apart, run_json
from tests.support.scenarios import EXAMPLES, ROOT

# As in a notebook, all of it is in __main__, and no guard keeps a new process from running it.
SCRIPT = """
import functools, numba, numpy as np, mmwtui
BIAS = np.array([1.0, 2.0, 1.0, 1.5])

@functools.cache
def only(link):
    return np.eye(4)[link]

def heaviest(values):
    return only((values * BIAS).argmax())

class Turns:
    def __init__(self, every=3):
        self.every, self.calls = every, 0

    def __call__(self, links, pressure, rng, view):
        self.calls += 1
        return heaviest(pressure if self.calls % self.every else rng.random(4))

@numba.njit
def tilted(values):
    return values * BIAS

@numba.njit
def compiled(links, pressure, rng):
    return np.arange(4) == tilted(pressure + rng.random(4)).argmax()

class Capped:
    def __init__(self, most_bits):
        self.most_bits = most_bits

    def admit(self, links, view):
        return np.minimum(self.most_bits, 1e12 / (1 + view.source_queues))

tuned = Turns(7)
tuned.__name__ = "tuned"
mine = [lambda links, pressure, rng: heaviest(pressure), (Turns, "prices"), tuned]
mine += [(compiled, Capped), ("MWM", Capped)]
options = {"drops": 3, "frames": 50, "sweep": {"parameters.most_bits": [1e5]}}
one, two = (mmwtui.run_campaign("chain", mine, jobs=jobs, **options) for jobs in (1, 2))
print(one == two, two)
"""
NOISY = """
import atexit, ctypes, os, sys
print("as it loads")
atexit.register(print, "at the end")

def noisy(links, pressure, rng):
    print("in Python", file=sys.__stdout__)
    ctypes.CDLL(None).puts(b"in C")
    os.system("echo in a child")
    return 0 * pressure
"""


def test_the_tables_are_those_of_batch_and_go_into_pandas():
    results = run_campaign(**WHOLE, baseline="sfpac", out="python")
    command = "batch --scenario chain --scheduler MWM+prices,SFPAC --frames 60 --drops 3 --trace 25"
    run(*command.split(), "--sweep", "v_factor=1,3", "--baseline", "SFPAC", "--out", "shell")
    assert all_files("python") == all_files("shell") and load_results("shell") == results
    for name in ("runs", "flows", "links", "summary"):
        frame = pandas.DataFrame(getattr(results, name))
        stored = pandas.read_csv(f"shell/{name}.csv")
        assert list(frame) == list(stored)
        numbers = list(frame.select_dtypes("number"))
        pandas.testing.assert_frame_equal(frame[numbers], stored[numbers], rtol=1e-12)
    assert {row["baseline"] for row in load_results("shell", "mwm+prices").summary} == {
        "MWM+prices"
    }


@pytest.mark.slow
def test_schedulers_of_a_script_give_the_same_in_two_jobs():
    Path("script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, timeout=PATIENCE_S)
    assert done.stdout.startswith(b"True <15 runs of <lambda>, Turns+prices"), done.stderr
    assert done.stdout.count(b"\n") == 1


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_nothing_that_a_scheduler_prints_reaches_the_json(jobs):
    Path("noisy.py").write_text(NOISY)
    chosen = "--scenario", "chain", "--scheduler", "noisy.py:noisy", "--drops", 2, "--no-optimum"
    done = run_apart("batch", *chosen, "--start", "cold", "--frames", 2, "--jobs", jobs, "--json")
    assert len(json.loads(done.stdout)["runs"]) == 2
    assert [done.stderr.count(f"in {where}") for where in ("Python", "a child")] == [4, 4]


def test_a_scheduler_that_cannot_be_serialised_is_refused_at_once():
    lock = threading.Lock()

    def locked(links, pressure, rng):
        with lock:
            return 0 * pressure

    with pytest.raises(InputError, match=r"locked cannot go to another process.*Use one job"):
        run_campaign("chain", locked, drops=2, frames=5, jobs=2, out="out")
    assert not Path("out").exists() and run_campaign("chain", locked, drops=2, frames=5).runs


def test_a_failure_is_kept_and_raises_if_nothing_else_ran(caplog):
    def bad(links, pressure, rng):
        return 1 / 0

    results = run_campaign("chain", [bad, "MWM"], frames=5)
    [failure] = results.failures
    assert "ZeroDivisionError" in failure["error"] and failure["error"] in caplog.text
    assert [run["scheduler"] for run in results.runs] == ["MWM"]
    with pytest.raises(InputError, match=r"test_library\.py, line \d+: ZeroDivisionError"):
        run_campaign("chain", bad, frames=5)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"schedulers": []}, "no scheduler to run"),
        ({"schedulers": ["MWN"]}, "Did you mean 'MWM'"),
        ({"schedulers": [lambda a, b, c: 0, lambda a, b, c: 1]}, "two schedulers are called"),
        ({"drops": 0}, "drops should be a whole number"),
        ({"jobs": -1}, "jobs should be a whole number"),
        ({"sweep": {"v_factor": 3}}, "give a list of values"),
        ({"sweep": {"v_factor": [1, 1.0]}}, "once"),
        ({"sweep": {"v_factor": [-1]}}, "setting traffic.v_factor"),
        ({"sweep": ["v_factor"]}, "a dictionary of lists"),
        ({"start": "hot"}, "'cold' or 'warm'"),
        ({"trace": 5}, "a trace needs a results folder"),
        ({"baseline": "PLAN", "schedulers": "MWM"}, "choose one that is run"),
        ({"scenario": 7}, "a preset's name, a path or a dictionary"),
    ],
)
def test_bad_arguments_are_named(given, words):
    with pytest.raises(InputError, match=words):
        run_campaign(**{"scenario": "chain", "frames": 5} | given)


CELL = """
import numpy as np, pandas
LIMIT, TABLE, OPTIONS, calls, unused = 3, np.arange(2000.0), {"bias": 1}, [], 1
PICK = max
MORE = pandas.DataFrame({"a": [0.5]}), np.random.default_rng(1), [[1], 2]
def helper(): return LIMIT + TABLE[0], PICK, MORE
class Mine:
    scale = 2
    def __call__(self, links, pressure, rng, depth=1):
        calls.append(1)
        scale = [0]; scale[0] = 1
        return helper() * OPTIONS["bias"] * self.scale + 10
"""


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("= 3,", "= 4,", True),
        ("2000.0)", "2000.0) ** (np.arange(2000) != 900)", True),
        ('"bias": 1', '"bias": 2', True),
        ("LIMIT +", "LIMIT -", True),
        ("scale = 2", "scale = 3", True),
        ("depth=1", "depth=2", True),
        ("+ 10", "+ 11", True),
        ("[], 1", "[], 2", False),
        ("PICK = max", "PICK = min", True),
        ("[0.5]", "[0.6]", True),
        ("default_rng(1)", "default_rng(2)", True),
        ("[[1], 2]", "[[1, 2]]", True),
        ("import numpy", "drops = 40\n\nimport numpy", False),
        ("append(1)", "append(1)  # a comment", False),
    ],
)
def test_a_schedulers_checksum_covers_what_it_uses_and_no_more(old, new, matters):
    def checksum(source):
        exec(source, names := {"__name__": "__main__"})
        return checksum_of(names["Mine"])

    assert (checksum(CELL) != checksum(CELL.replace(old, new))) == matters
    assert old in CELL


@pytest.mark.parametrize("path", sorted((ROOT / "presets").glob("*.toml")), ids=lambda p: p.stem)
def test_a_dictionary_is_what_its_file_would_be(path):
    data = tomllib.loads(path.read_text()) | {"name": "same"}
    assert load_scenario(data) == load_scenario(path, {"name": "same"})
    assert data == tomllib.loads(path.read_text()) | {"name": "same"}


def test_a_dictionary_takes_numpy_paths_and_files():
    scenario = load_scenario({"Cell": {"ues": np.int64(3)}, "bs": {"array": np.array([4, 2])}})
    assert (scenario.cell.ues, scenario.bs.array) == (3, (4, 2))
    sites = load_scenario({"sites": {"file": EXAMPLES / "sites.csv"}})
    assert sites.node == load_scenario(EXAMPLES / "sites.csv").node
    assert load_scenario(sites, {"sites.links": str(EXAMPLES / "hops.csv")}).link
    with pytest.raises(InputError, match=r"scenario, cell\.uez: unknown key.*'ues'"):
        load_scenario({"cell": {"uez": 3}})


def test_the_graph_has_the_keys_of_the_json():
    graph = Simulation(load_scenario("picocell"), seed=3, start="cold").network.to_networkx()
    data = run_json("network", "--seed", 3)
    assert list(graph.nodes.values()) == data["nodes"] and graph.graph["seed"] == 3
    assert [graph.edges[link["a"], link["b"]] for link in data["links"]] == data["links"]
    assert graph.number_of_edges() == len(data["links"])
