"""AWARE with five kinds of radio, against what an independent search reached on seeds 1 to 6."""

import numpy as np

from mmwtui import Simulation, load_scenario
from tests.benchmarks.yardstick import matching_seconds, seconds_per_frame
from tests.support.scenarios import RADIO_KINDS, reachable_bps

SEEDS = range(1, 7)
FRAMES = {"AWARE": 200_000, "AWARE+prices": 40_000, "PLAN": 40_000, "MBP": 200_000}


def table():
    yield "Radios", *FRAMES, "Delay with prices, frames", "AWARE's speed"
    for kind, settings in RADIO_KINDS.items():
        scenario = load_scenario("picocell", settings)
        runs = {
            name: [Simulation(scenario, name, seed).run(frames) for seed in SEEDS]
            for name, frames in FRAMES.items()
        }
        delay = np.mean([run.delay_frames for run in runs["AWARE+prices"]])
        speeds = (frames_per_matching(scenario, name) for name in ("AWARE", "AWARE+prices"))
        yield (
            kind,
            *(shares(kind, each) for each in runs.values()),
            f"{delay:.0f}",
            ", ".join(speeds),
        )


def shares(kind, runs):
    mean = np.mean([run.geomean_rate_bps / reachable_bps(kind, run.seed) for run in runs])
    starved = sum(run.geomean_rate_bps == 0 for run in runs)
    return f"{mean:.1%}" + f", {starved} starved" * (starved > 0)


def frames_per_matching(scenario, name):
    times = [
        (seconds_per_frame(Simulation(scenario, name, seed), 10_000), matching_seconds(seed))
        for seed in SEEDS
    ]
    frame, matching = np.sum(times, axis=0)
    return f"{matching / frame:.0f}"
