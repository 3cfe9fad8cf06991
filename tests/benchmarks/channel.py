"""What it costs to change every gain at once, with the interference, in networkx matchings."""

from dataclasses import replace

import numpy as np

from mmwtui import Simulation, load_scenario
from tests.benchmarks.yardstick import SEEDS, matching_seconds, seconds

CASES = [("picocell", "MBP+prices"), ("real-radios", "AWARE+prices"), ("ten-cells", "LOCAL+prices")]


def renewal_seconds(simulation):
    """The median of 50, with a frame between them. Making the new state is counted."""
    engine, rng, times = simulation._engine, np.random.default_rng(0), []
    for gain_db in rng.uniform(-3, 3, (50, len(engine.network.pairs))):
        engine.run(1)
        times.append(
            seconds(lambda g=gain_db: engine.set_channel(replace(engine.channel, gain_db=g)))
        )
    return np.median(times)


def table():
    yield "Preset", "Matchings to renew every gain", "On the worst drop", "µs"
    for preset, name in CASES:
        scenario = load_scenario(preset)
        times = [
            (renewal_seconds(Simulation(scenario, name, s)), matching_seconds(s)) for s in SEEDS
        ]
        renewal, matching = np.transpose(times)
        ratios = renewal.sum() / matching.sum(), (renewal / matching).max()
        yield f"`{preset}`", *(f"{ratio:.2f}" for ratio in ratios), f"{renewal.mean() * 1e6:.0f}"
