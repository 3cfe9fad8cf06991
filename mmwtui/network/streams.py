"""Independent random streams from one seed."""

import numpy as np

_PURPOSES = ("layout", "path loss", "channel", "traffic", "scheduler")


def seed_sequence(seed: int, purpose: str, attempt: int = 0) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(_PURPOSES.index(purpose), attempt))


def stable_stream(seed: int, purpose: str, attempt: int = 0) -> np.random.RandomState:
    """NumPy keeps RandomState's draws the same in every release, which it does not promise for
    Generator, so a published seed keeps its network."""
    return np.random.RandomState(np.random.PCG64(seed_sequence(seed, purpose, attempt)))
