"""What a TDD pattern, an MCS table and a window of many states cost, and how near runs come."""

import numpy as np

from mmwtui import Simulation, load_scenario, run_campaign, solve_capacity
from tests.benchmarks.yardstick import SEEDS, matching_seconds, seconds, seconds_per_frame


def picocell(**settings):
    return load_scenario("picocell", settings)


def frames_per_matching(scheduler, **settings):
    simulations = (Simulation(picocell(**settings), scheduler, seed) for seed in SEEDS)
    times = [
        (seconds_per_frame(simulation, 20_000), matching_seconds(seed))
        for seed, simulation in zip(SEEDS, simulations, strict=True)
    ]
    frame, matching = np.sum(times, axis=0)
    return matching / frame


def time_over_plain(scheduler, **settings):
    scenarios = picocell(), picocell(**settings)
    times = [
        [seconds_per_frame(Simulation(s, scheduler, k), 20_000) for s in scenarios] for k in SEEDS
    ]
    plain, changed = np.sum(times, axis=0)
    return changed / plain


def solve_times(seed, **settings):
    """A name of its own keeps each solve out of the cache."""
    clear, faded = picocell(name=f"clear {seed}"), picocell(name=f"faded {seed}", **settings)
    return (
        seconds(lambda: solve_capacity(clear, seed=seed)),
        seconds(lambda: solve_capacity(faded, seed=seed, frames=200_000)),
    )


def shares(scheduler, **settings):
    runs = run_campaign(picocell(**settings), scheduler, drops=len(SEEDS), frames=40_000).runs
    found = [run["share_of_optimum"] for run in runs]
    return f"{np.mean(found):.1%}, and {min(found):.1%} at worst"


def table():
    yield "Measure", "Result"
    yield (
        "IAB-PF with DDDSU, frames per matching",
        f"{frames_per_matching('IAB-PF', tdd='DDDSU'):.0f}",
    )
    yield "MBP's time with DDDSU, over that without", f"{time_over_plain('MBP', tdd='DDDSU'):.2f}"
    yield "The same with DFU", f"{time_over_plain('MBP', tdd='DFU'):.2f}"
    yield (
        "AWARE's time with `nr-256qam`, over that without",
        f"{time_over_plain('AWARE', mcs='nr-256qam'):.2f}",
    )
    solve_times(0, per_s=1)  # which compiles
    clear, faded = np.transpose([solve_times(seed, per_s=1) for seed in SEEDS])
    ratios = f"{faded.sum() / clear.sum():.1f}, and {(faded / clear).max():.1f} at worst"
    yield "The optimum's time with a fade a second, over that without", ratios
    yield "IAB-PF with DDDU, of its tree's optimum", shares("IAB-PF", tdd="DDDU")
    yield "MBP+prices with DDDSU, of its optimum", shares("MBP+prices", tdd="DDDSU")
    yield (
        "AWARE+prices with `nr-256qam`, of the best found",
        shares("AWARE+prices", mcs="nr-256qam"),
    )
    yield "MBP+prices with a fade a second, of its optimum", shares("MBP+prices", per_s=1)
