"""Whole frames under the manual's examples of users' code, in the time of one networkx matching."""

import runpy

import numpy as np

from mmwtui import Simulation
from tests.benchmarks.yardstick import PICOCELL, SEEDS, matching_seconds, seconds_per_frame
from tests.support.scenarios import EXAMPLES


def table():
    yield "Code", "Frames per matching", "On the worst drop"
    greedy = runpy.run_path(str(EXAMPLES / "greedy.py"))["greedy"]
    greedy.py_func.radio = greedy.radio
    policies = {
        "`greedy`, with `@numba.njit`": (greedy, 20_000),
        "The same, without": (greedy.py_func, 2_000),
        "MBP under `Biased`": (f"MBP+{EXAMPLES / 'biased.py'}:Biased", 2_000),
        "MBP under `Stale`": (f"MBP+{EXAMPLES / 'stale.py'}:Stale", 2_000),
    }
    for name, (policy, frames) in policies.items():
        times = [
            (seconds_per_frame(Simulation(PICOCELL, policy, seed), frames), matching_seconds(seed))
            for seed in SEEDS
        ]
        frame, matching = np.transpose(times)
        yield name, f"{matching.sum() / frame.sum():.0f}", f"{(matching / frame).min():.0f}"
