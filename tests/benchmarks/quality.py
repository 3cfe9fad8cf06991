"""Geometric mean rates over picocell seeds 1 to 10, warm started, with every run counted."""

import numpy as np

from mmwtui import Simulation
from mmwtui.control.registry import BUILT_IN
from tests.benchmarks.yardstick import PICOCELL, SEEDS

EXACT = {spec.radio: name for name, spec in BUILT_IN.items() if spec.scheduler.is_exact}
LONG = 1_000_000


def long_run(name, seed):
    """While a flow has delivered nothing, it runs on for twice as long."""
    simulation = Simulation(PICOCELL, name, seed)
    results = (simulation.run(LONG * 2**doubling) for doubling in range(4))
    return next(run for run in results if run.geomean_rate_bps or run.frames == 8 * LONG)


def table():
    yield (
        "Scheduler",
        "Of its optimum, 20,000 frames",
        "Without seed 8",
        "Of its optimum, long",
        "Of the exact scheduler, long",
        "Settled, long",
    )
    long = {name: [long_run(name, seed) for seed in SEEDS] for name in BUILT_IN}
    for name, spec in BUILT_IN.items():
        short = [Simulation(PICOCELL, name, seed).run(20_000).share_of_optimum for seed in SEEDS]
        pairs = zip(long[name], long[EXACT[spec.radio]], strict=True)
        columns = (
            short,
            np.delete(short, SEEDS.index(8)),
            [run.share_of_optimum for run in long[name]],
            [run.geomean_rate_bps / exact.geomean_rate_bps for run, exact in pairs],
        )
        settled = sum(run.settled for run in long[name])
        yield name, *(f"{np.mean(column):.1%}" for column in columns), f"{settled} of 10"
