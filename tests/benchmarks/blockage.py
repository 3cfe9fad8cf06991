"""What random blockage costs in time, at one onset a second."""

import numpy as np

from mmwtui import Simulation, load_scenario
from tests.benchmarks.yardstick import SEEDS, seconds_per_frame

CASES = [("picocell", name) for name in ("MWM", "MBP", "MBP+prices", "AWARE")]
CASES += [("real-radios", "AWARE")]


def table():
    yield "Preset", "Scheduler", "More time, access links", "All links"
    for preset, name in CASES:
        settings = {}, {"per_s": 1}, {"per_s": 1, "blockage.links": "all"}
        scenarios = [load_scenario(preset, each) for each in settings]
        frames = 100_000 if name == "MWM" else 20_000
        times = [
            [seconds_per_frame(Simulation(scenario, name, seed), frames) for scenario in scenarios]
            for seed in SEEDS
        ]
        clear, *fading = np.sum(times, axis=0)
        yield f"`{preset}`", name, *(f"{each / clear - 1:+.0%}" for each in fading)
