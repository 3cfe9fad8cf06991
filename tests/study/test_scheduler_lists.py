"""A list of schedulers is split at its commas, but a file's name is not."""

from pathlib import Path

import pytest

from mmwtui import InputError, Simulation, load_scenario, run_campaign
from tests.support.commands import run_json

IDLE = "def mine(links, pressure, rng):\n    return 0 * pressure\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("x,y").mkdir()
    for name in ("mine.py", "a,b.py", "x,y/c+d,e.py", "MBP,mine.py"):
        Path(name).write_text(IDLE + "other = mine\n")


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ("MWM,mine.py:mine+prices", ["MWM", "mine+prices"]),
        ("mine.py:mine, MWM,", ["mine", "MWM"]),
        ("mine.py:mine,mine.py:other", ["mine", "other"]),
        ("a,b.py:mine", ["mine"]),
        ("MBP,mine.py:mine", ["mine"]),
        ("MWM,x,y/c+d,e.py:mine+prices,a,b.py:other", ["MWM", "mine+prices", "other"]),
    ],
)
def test_a_list_may_hold_files(given, names):
    data = run_json("batch", "--scenario", "chain", "--frames", 4, "--scheduler", given)
    assert [each["scheduler"] for each in data["runs"]] == names


def test_from_python_a_control_applies_to_the_whole_list():
    runs = run_campaign("chain", ("MWM,mine.py:mine", "prices"), frames=4).runs
    assert [each["scheduler"] for each in runs] == ["MWM+prices", "mine+prices"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("MWN,mine.py:mine", "Did you mean 'MWM'"),
        ("MWM,lost.py:mine", "^lost.py: cannot be read"),
        ("MWM,a,b.py", "^a,b.py: name the function"),
    ],
)
def test_an_error_names_the_one_that_is_wrong(given, words):
    with pytest.raises(InputError, match=words):
        run_campaign("chain", given, frames=4)


def test_a_single_run_refuses_a_list():
    assert Simulation(load_scenario("chain"), "a,b.py:mine").run(4).scheduler == "mine"
    with pytest.raises(InputError, match="a list of schedulers"):
        Simulation(load_scenario("chain"), "MWM,mine.py:mine")
