"""The scripts in examples/ and the public docstrings run."""

import doctest
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mmwtui
from mmwtui.gym import SchedulingEnv
from mmwtui.network.drop_api import Drop
from tests.support.commands import run_json
from tests.support.scenarios import ROOT

SCRIPTS = {
    "campaign": ([], r"MBP +1 +[01]\.9"),
    "graph": ([], r"takes 2 lost links[\s\S]*keep \d\d%"),
    "true_rates": ([], r"Climber\+prices +\d{3} Mbit/s"),
    "train": (["--generations", "1", "--drops", "1", "--frames", "300"], r"Learned\+prices +\d"),
}


@pytest.mark.parametrize("name", SCRIPTS)
@pytest.mark.slow
def test_a_script_runs(name, monkeypatch, capsys):
    options, printed = SCRIPTS[name]
    monkeypatch.syspath_prepend(shutil.copytree(ROOT / "examples", Path("examples").absolute()))
    monkeypatch.setattr(sys, "argv", [name, *options])
    runpy.run_path(f"examples/{name}.py", run_name="__main__")
    sys.modules.pop("learned", None)
    assert re.search(printed, capsys.readouterr().out)


def test_no_script_is_left_out():
    assert {path.stem for path in (ROOT / "examples").glob("*.py")} == {*SCRIPTS, "learned"}


def test_the_shipped_policy_has_learned():
    chosen = "--scheduler", f"{ROOT / 'examples' / 'learned.py'}:Learned+prices"
    [result] = run_json("batch", *chosen, "--frames", 2000)["runs"]
    assert result["share_of_optimum"] > 0.8


PUBLIC = [getattr(mmwtui, name) for name in mmwtui.__all__ if not name.endswith("Error")]


@pytest.mark.parametrize("public", [*PUBLIC, SchedulingEnv, Drop], ids=lambda each: each.__name__)
def test_a_docstring_has_an_example_that_runs(public):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(public, globs={}):
        runner.run(example)
    assert runner.tries and not runner.failures


def test_the_package_needs_neither_pandas_nor_gymnasium():
    program = (
        "import sys; sys.modules.update(pandas=None, gymnasium=None, distributed=None)\n"
        "from mmwtui import *\n"
        "print(run_campaign('chain', 'MWM', frames=9, start='cold', optimum=False))\n"
        "import mmwtui.gym"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "1 run of MWM" in done.stdout and 'its extra "gym"' in done.stderr
