"""Price control on random networks whose seeds played no part in choosing its constants."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from mmwtui import Simulation
from tests.support.random_networks import sparse_network

NAMES, SEEDS, FRAMES = ("MBP+prices", "MWM+prices", "AWARE+prices"), range(1000, 1500), 40_000


def figures(name, seed):
    result = Simulation(sparse_network(seed, real_radios="AWARE" in name), name).run(FRAMES)
    return result.share_of_optimum, result.delay_frames, result.settled


def table():
    yield "Scheduler", "Mean", "Worst, and its seed", "Settled", "Delay: median, most"
    with ProcessPoolExecutor() as pool:
        for name in NAMES:
            runs = pool.map(figures, [name] * len(SEEDS), SEEDS, chunksize=5)
            shares, delays, settled = np.array(list(runs), dtype=float).T
            yield (
                name,
                f"{shares.mean():.1%}",
                f"{shares.min():.1%}, {SEEDS[shares.argmin()]}",
                f"{settled.sum():.0f} of {len(SEEDS)}",
                f"{np.median(delays):.0f}, {delays.max():.0f}",
            )
