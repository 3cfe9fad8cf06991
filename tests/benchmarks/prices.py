"""Price control from empty queues: the share of the optimum and the mean delay on each drop."""

import numpy as np

from mmwtui import Simulation
from mmwtui.scenario.entries import Event
from tests.benchmarks.yardstick import PICOCELL, SEEDS

NAMES = "MBP+prices", "MWM+prices", "SFWBF+prices"
FRAMES, WINDOW = 20_000, 500


def frames_to_recover(seed):
    """From losing the busiest link to the end of the first window at 95% of the new optimum."""
    links = Simulation(PICOCELL, NAMES[0], seed).run(FRAMES).links
    link = max(links, key=lambda link: link.rate_bps)
    scenario = PICOCELL.model_copy(
        update={"event": (Event(frame=FRAMES, block=(link.tx, link.rx)),)}
    )
    simulation = Simulation(scenario, NAMES[0], seed)
    simulation.run(FRAMES)
    while simulation.frame < 2 * FRAMES:
        if simulation.run(WINDOW, warmup=1).share_of_optimum >= 0.95:
            return f"{simulation.frame - FRAMES:,}"
    return "never"


def table():
    def figures(seed):
        results = (Simulation(PICOCELL, name, seed).run(FRAMES) for name in NAMES)
        return [(result.share_of_optimum, result.delay_frames) for result in results]

    def cells(row):
        return [f"{share:.1%} in {delay:.0f}" for share, delay in row]

    yield "Seed", *NAMES, "Frames to recover"
    rows = [figures(seed) for seed in SEEDS]
    for seed, row in zip(SEEDS, rows, strict=True):
        yield str(seed), *cells(row), frames_to_recover(seed)
    yield "Mean", *cells(np.mean(rows, axis=0)), ""
    others = np.array([figures(seed) for seed in range(11, 101)])
    yield "11 to 100, mean", *cells(others.mean(axis=0)), ""
    yield (
        "11 to 100, the worst of each",
        *cells(zip(others.min(0)[:, 0], others.max(0)[:, 1], strict=True)),
        "",
    )
