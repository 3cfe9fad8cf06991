"""Whole commands with an empty cache and then a full one, each timed beside its yardstick."""

import os
import re
import subprocess
import tempfile

import numpy as np

from tests.benchmarks.screen import ENV
from tests.benchmarks.yardstick import SEEDS, matching_seconds, seconds
from tests.support.commands import MMWTUI
from tests.support.terminal import Terminal


def command(name):
    quiet = {"capture_output": True, "check": True}
    return lambda env: seconds(
        lambda: subprocess.run([*MMWTUI, name], env=os.environ | env, **quiet)
    )


def live_view(env):
    with Terminal(env=env) as terminal:
        return seconds(lambda: terminal.wait_for(lambda text: re.search(r"frame [1-9]", text)))


def empty_then_full(action):
    """In matchings, and the first in seconds too."""
    with tempfile.TemporaryDirectory() as cache:
        times = [(action(ENV | {"NUMBA_CACHE_DIR": cache}), _matching()) for _ in range(2)]
    return *(taken / matching for taken, matching in times), times[0][0]


def _matching():
    return np.median([matching_seconds(seed) for seed in SEEDS])


def table():
    yield "Command", "Matchings, empty cache", "Once cached", "Seconds, empty cache"
    actions = {
        "`mmwtui batch`": command("batch"),
        "`mmwtui`, until the frames move": live_view,
        "`mmwtui prepare`": command("prepare"),
    }
    for name, action in actions.items():
        *matchings, taken = np.median([empty_then_full(action) for _ in range(3)], axis=0)
        yield name, *(f"{round(count, -2):,.0f}" for count in matchings), f"{taken:.0f}"
