"""Whole frames of each scheduler in the time of one networkx matching, on settled queues."""

import numpy as np

from mmwtui import Simulation, load_scenario
from mmwtui.control.registry import BUILT_IN
from tests.benchmarks.frame_parts import scheduler_share
from tests.benchmarks.yardstick import PICOCELL, SEEDS, matching_seconds, seconds_per_frame

MILP = load_scenario("picocell", {"scheduler.solver": "milp"})


def with_prices(policy, frames):
    """Its frame rate under price control, as a share of that under back-pressure."""
    if not policy.takes_any_control:
        return ""
    names = policy.name, policy.under_prices
    times = [[seconds_per_frame(Simulation(PICOCELL, n, s), frames) for n in names] for s in SEEDS]
    usual, priced = np.sum(times, axis=0)
    return f"{usual / priced:.0%}"


def table():
    yield (
        "Scheduler",
        "Frames per matching",
        "On the worst drop",
        "In the scheduler",
        "With +prices",
        "Frames per MILP solve",
        "µs per frame",
    )
    for name, spec in BUILT_IN.items():
        frames = 3_000 if name == "MFWMP" else 20_000
        times = [
            (seconds_per_frame(Simulation(PICOCELL, name, s), frames), matching_seconds(s))
            for s in SEEDS
        ]
        frame, matching = np.transpose(times)
        against_milp = ""
        if spec.scheduler.method == "exact.max_directed_cut":
            solve = sum(seconds_per_frame(Simulation(MILP, name, seed), 4) for seed in SEEDS)
            against_milp = f"{solve / frame.sum():,.0f}"
        ratios = f"{matching.sum() / frame.sum():.0f}", f"{(matching / frame).min():.0f}"
        yield (
            name,
            *ratios,
            f"{scheduler_share(name, frames):.0%}",
            with_prices(spec, frames),
            against_milp,
            f"{frame.mean() * 1e6:.1f}",
        )
    yield "one matching", "1", "1", "", "", "", f"{matching.mean() * 1e6:,.0f}"
