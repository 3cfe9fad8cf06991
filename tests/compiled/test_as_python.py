"""Under NUMBA_DISABLE_JIT=1 the kernels run as Python, on NumPy's own arrays.

That makes Python an independent answer for the compiled arrays, records and lanes. It also checks
each index, which compiled code does not.
"""

import os
import subprocess
import sys

import numba
import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.control.registry import BUILT_IN
from tests.support.scenarios import EXAMPLES, ROOT

SMALL = {"cell.ues": 4, "cell.relays": 3}
FADING = SMALL | {"interference": True, "blockage.per_s": 2000, "blockage.mean_s": 0.0005}
STEPS = SMALL | {"tdd": "DSUF", "mcs": "nr-64qam"}
STREETS = next(ROOT.rglob("street-backhaul.toml"))
CASES = [
    *(("picocell", SMALL, name) for name in BUILT_IN),
    ("picocell", FADING, "AWARE"),
    ("picocell", FADING, "MBP+prices"),
    ("real-radios", SMALL, "AWARE+prices"),
    ("real-radios", SMALL, "MBP"),
    *(("deployed", SMALL, name) for name in ("IAB-PF", "AWARE+prices", "SFPAC")),
    *(("picocell", STEPS, name) for name in ("AWARE", "MBP+prices", "MFWPAC", "PLAN")),
    ("picocell", STEPS, f"MBP+{EXAMPLES / 'biased.py'}:Biased"),
    ("file-transfers", SMALL, "MBP+prices"),
    (STREETS, {}, "MBP"),
    (STREETS, {}, "MWM"),
]


@pytest.mark.parametrize(("source", "settings", "scheduler"), CASES)
def test_python_agrees_with_the_machine_code(source, settings, scheduler, monkeypatch):
    scenario = load_scenario(source, settings)
    compiled, plain = (Simulation(scenario, scheduler, start="cold") for _ in range(2))
    expected = [compiled.step().links for _ in range(12)]
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    assert [plain.step().links for _ in range(12)] == expected
    assert plain._engine.delay_meter.bits.timed_bits.tobytes() == (
        compiled._engine.delay_meter.bits.timed_bits.tobytes()
    )
    assert plain.queues.tobytes() == compiled.queues.tobytes()


def test_python_agrees_on_the_optimum_of_many_states(monkeypatch):
    def best_bps(name):
        settings = {"name": name, "tdd": "DSU", "blockage.per_s": 500, "blockage.links": "all"}
        scenario = load_scenario("blockage", settings | {"blockage.mean_s": 0.002})
        best = solve_capacity(scenario, "one-to-one", frames=120, warmup=0)
        assert best.states > 12
        return best.sum_rate_bps

    expected = best_bps("compiled")
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    assert best_bps("plain") == pytest.approx(expected, rel=1e-9)


def test_the_variable_is_enough_to_step_into_a_kernel(tmp_path):
    script = (
        "import mmwtui, mmwtui.control.differential_backlog as backlog\n"
        "backlog.largest = lambda lanes: print('inside') or exit()\n"
        "mmwtui.Simulation(mmwtui.load_scenario('chain'), 'MBP').step()"
    )
    variables = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.stdout == "inside\n", done.stderr
    assert not (tmp_path / "kernels").exists()
