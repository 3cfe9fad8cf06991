"""A Numba that has not been tried gets the stock pipeline, which must give the same bits."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.scenarios import ROOT

pytestmark = pytest.mark.slow

UNTRIED = "import tests.compiled.untried_numba\n"
RUNS = """
import hashlib, mmwtui, sys
scenario = mmwtui.load_scenario("real-radios", {"blockage.per_s": 200, "blockage.mean_s": 0.002})
for policy in "MBP", "MBP+prices", "AWARE+prices":
    simulation = mmwtui.Simulation(scenario, policy, start="cold")
    rates = [flow.rate_bps for flow in simulation.run(int(sys.argv[1])).flows]
    print(policy, rates, hashlib.sha256(simulation.queues.tobytes()).hexdigest())
"""


def output_of(script, frames, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    command = [sys.executable, "-c", script, str(frames)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_gives_the_same_bits_from_cache_entries_of_its_own():
    usual = output_of(RUNS, 2000, NUMBA_CACHE_DIR="kernels")
    assert output_of(UNTRIED + RUNS, 2000, NUMBA_CACHE_DIR="kernels") == usual
    assert len(list(Path("kernels").iterdir())) == 2


def test_it_also_runs_the_kernels_as_python():
    assert output_of(UNTRIED + RUNS, 3, NUMBA_DISABLE_JIT="1") == output_of(RUNS, 3)
