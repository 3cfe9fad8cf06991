"""Independent random streams from one seed."""

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.splitmix import STRIDE, mixed

_PURPOSES = ("layout", "path loss", "channel", "traffic", "scheduler")


def seed_sequence(seed: int, purpose: str, attempt: int = 0) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(_PURPOSES.index(purpose), attempt))


def stable_stream(seed: int, purpose: str, attempt: int = 0) -> np.random.RandomState:
    """NumPy keeps RandomState's draws the same in every release, which it does not promise for
    Generator, so a published seed keeps its network."""
    return np.random.RandomState(np.random.PCG64(seed_sequence(seed, purpose, attempt)))


class PairStreams:
    """A stream for each pair, which depends only on the seed, the purpose and its two names."""

    def __init__(self, seed: int, purpose: str, names: Sequence[str], a: Ints, b: Ints) -> None:
        digests = (hashlib.sha256(ascii((seed, purpose, name)).encode()) for name in names)
        keys = np.frombuffer(b"".join(digest.digest()[:8] for digest in digests), "<u8")
        self.states: NDArray[np.uint64] = mixed(keys[a] + keys[b])

    def whole(self) -> Ints:
        """[pair]: the next draw, from 0 up to 2^53."""
        self.states += STRIDE
        return (mixed(self.states) >> np.uint64(11)).astype(np.int64)

    def uniform(self) -> Floats:
        return self.whole().astype(np.float64) * 2.0**-53

    def uniforms(self, count: int) -> Floats:
        """[pair, draw]: the next so many."""
        states = self.states[:, None] + STRIDE * np.arange(1, count + 1, dtype=np.uint64)
        self.states = states[:, -1].copy()
        return (mixed(states) >> np.uint64(11)).astype(np.float64) * 2.0**-53

    def normal(self) -> Floats:
        return np.sqrt(-2 * np.log1p(-self.uniform())) * np.cos(2 * np.pi * self.uniform())
