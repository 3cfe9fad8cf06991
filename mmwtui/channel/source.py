"""Sources of change in the channel, and the arrays through which all of them change it."""

import sys
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.steps import Step
from mmwtui.network.topology import Network

NEVER = sys.maxsize


class LiveChannel(NamedTuple):
    """Each source writes its own rows and sets `is_changed`. `update_rates` then adds the rows up,
    and renews the rates and the interference of each pair that differs."""

    gain_db: Floats  # [source, pair], as is the next
    flags: Ints  # no two sources set the same one
    is_changed: Bools  # [1]

    @classmethod
    def of(cls, network: Network, sources: int) -> "LiveChannel":
        shape = sources, len(network.pairs)
        return cls(np.zeros(shape), np.zeros(shape, dtype=np.int64), np.ones(1, dtype=bool))

    def write(self, row: int, gain_db: Floats | float, flags: Ints) -> None:
        self.gain_db[row], self.flags[row], self.is_changed[0] = gain_db, flags, True


class Source:
    """One that changes the channel now and then overrides `next_frame` and `update`. One that may
    do so in any frame overrides `steps`, so that the compiled loop need not stop for it."""

    def __init__(self, network: Network, live: LiveChannel, row: int) -> None:
        self._network, self._live, self._row = network, live, row

    @property
    def next_frame(self) -> int:
        """The frame before which `update` is next due."""
        return NEVER

    def update(self, frame: int) -> None:
        """Make every change that is due by this frame."""

    def steps(self, frame: np.ndarray) -> list[Step]:
        """They begin each frame, whose index is frame[0]. They may be run twice for one frame."""
        return []
