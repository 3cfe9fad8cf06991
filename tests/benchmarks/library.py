"""Frames taken one at a time from Python, in the time of one networkx matching."""

import gymnasium
import numpy as np

from mmwtui import Simulation
from tests.benchmarks.yardstick import PICOCELL, SEEDS, best_of_three, matching_seconds

FRAMES = 1000


def step_seconds(scheduler, seed, read):
    simulation = Simulation(PICOCELL, scheduler, seed)
    simulation.run(FRAMES)

    def steps():
        for _ in range(FRAMES):
            getattr(simulation.step(), read)

    return best_of_three(steps) / FRAMES


def environment_seconds(seed, **options):
    """Each episode is on a drop that has not been drawn before."""
    env = gymnasium.make("mmwtui.gym:mmwtui/Scheduling-v0", frames=FRAMES, **options)
    env.action_space.seed(seed)
    actions = [env.action_space.sample() for _ in range(FRAMES)]

    def episode():
        env.reset()
        for action in actions:
            env.step(action)

    env.reset(seed=seed)
    episode()
    return best_of_three(episode) / FRAMES


def table():
    yield "Call", "Per matching"
    calls = {
        "`step()` of MWM": lambda seed: step_seconds("MWM", seed, "index"),
        "The same, and reading its links": lambda seed: step_seconds("MWM", seed, "links"),
        "`step()` of MBP": lambda seed: step_seconds("MBP", seed, "index"),
        "The same, with its links": lambda seed: step_seconds("MBP", seed, "links"),
        "The environment's `step()`": environment_seconds,
        "The same, under prices": lambda seed: environment_seconds(seed, control="prices"),
        "The same, on `real-radios`": lambda s: environment_seconds(s, scenario="real-radios"),
    }
    for name, seconds_on in calls.items():
        call, matching = np.sum([(seconds_on(s), matching_seconds(s)) for s in SEEDS], axis=0)
        yield name, f"{matching / call:.0f}"
