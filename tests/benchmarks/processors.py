"""How far results move on other x86-64 processors, imitated in child processes."""

import json
import os
import subprocess
import sys

import numpy as np

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.network.build import build_network
from tests.support.scenarios import ROOT

_FRAMES = 200_000
_RUNS = {
    "picocell": ((1, 2, 3), ("MWM", "SFWBF", "MFWLINSP", "MBP", "PLAN", "MBP+prices")),
    "real-radios": ((1, 2), ("AWARE", "AWARE+prices")),
}
_OF_A_RUN = ("sum_rate_bps", "geomean_rate_bps", "delay_frames", "delay_p99_frames")
_NUDGE = "NUDGE_NUMPY"


def stand_ins():
    simd = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    return {
        "NumPy, BLAS, Numba": {
            "NPY_DISABLE_CPU_FEATURES": " ".join(simd),
            "OPENBLAS_CORETYPE": "Nehalem",
            "NUMBA_CPU_NAME": "generic",
            "NUMBA_CPU_FEATURES": "",
        },
        "NumPy's last bits": {_NUDGE: "1"},
        "C library": {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX,-AVX2,-FMA,-FMA4"},
    }


def table():
    yield "Preset", "Changed", "SNR", "Optimum", "Sum rate", "Geomean", "Mean delay", "99% delay"
    for preset in _RUNS:
        here = _in_a_child(preset, {})
        for name, settings in stand_ins().items():
            yield preset, name, *map(_largest_difference, here, _in_a_child(preset, settings))


def _in_a_child(preset, settings):
    command = [sys.executable, "-m", __name__, preset]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=os.environ | settings))


def _largest_difference(here, there):
    largest = max(abs(b / a - 1) if a != b else 0 for a, b in zip(here, there, strict=True))
    return f"{largest:.0e}" if largest else "0"


def _figures(preset):
    """A list for each column."""
    scenario, (seeds, schedulers) = load_scenario(preset), _RUNS[preset]
    optima = [solve_capacity(scenario, seed=seed).geomean_rate_bps for seed in seeds]
    sims = [Simulation(scenario, name, seed) for seed in seeds for name in schedulers]
    snrs = [snr for seed in seeds for snr in build_network(scenario, seed).budget.snr.tolist()]
    results = [sim.run(_FRAMES) for sim in sims]
    return snrs, optima, *([getattr(result, name) for result in results] for name in _OF_A_RUN)


def _nudge_numpy():
    """AVX-512 has logarithms and exponentials of its own, and cannot be switched on if absent."""

    def nudged(function):
        def call(*arguments, **options):
            exact = np.asarray(function(*arguments, **options))
            if exact.dtype != np.float64:
                return exact[()]
            is_moved = (exact.view(np.int64) % 5 == 0) & (exact != exact.round())
            return np.where(is_moved, np.nextafter(exact, np.inf), exact)[()]

        return call

    Simulation(load_scenario("chain"), "MWM").step()  # Numba must first meet the real functions
    for name in ("log", "log2", "log10", "log1p", "exp", "expm1"):
        setattr(np, name, nudged(getattr(np, name)))


if __name__ == "__main__":
    if _NUDGE in os.environ:
        _nudge_numpy()
    print(json.dumps(_figures(sys.argv[1])))
