"""When the queued bits of a flow with a deadline arrived, first in, first out."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel


class ArrivalLog(NamedTuple):
    """Flow f's ring is from first[f] up to first[f + 1]. It holds its total after each frame."""

    first: Ints
    totals: Floats
    newest: Ints  # [flow]: the place of the last frame's total

    @classmethod
    def of(cls, frames: Ints) -> "ArrivalLog":
        """It reaches back so many frames, [flow]."""
        first = np.append(0, np.cumsum(frames + 1))
        return cls(first, np.zeros(first[-1]), first[:-1].copy())

    def restart(self, queued_bits: Floats) -> None:
        """Bits of unknown age, [flow], count as new."""
        self.totals[:] = 0.0
        self.totals[self.newest] = queued_bits


@kernel
def log_arrivals(log: ArrivalLog, flow: int, bits: float) -> None:
    """total ← total + this frame's bits, in the place of the oldest."""
    place = log.newest[flow]
    log.newest[flow] = place + 1 if place + 1 < log.first[flow + 1] else log.first[flow]
    log.totals[log.newest[flow]] = log.totals[place] + bits


@kernel
def bits_within(log: ArrivalLog, flow: int, frames: int) -> float:
    """The bits that arrived in so many of the last frames."""
    place = log.newest[flow] - frames
    place += (log.first[flow + 1] - log.first[flow]) * (place < log.first[flow])
    return log.totals[log.newest[flow]] - log.totals[place]


@kernel
def age_of(log: ArrivalLog, flow: int, later_bits: float) -> int:
    """The fewest frames within which more than these bits arrived, found by bisection.

    That is the age of a bit with so many behind it, up to the log's reach.
    """
    low, high = 1, log.first[flow + 1] - log.first[flow] - 1
    while low < high:
        middle = (low + high) >> 1
        if bits_within(log, flow, middle) > later_bits:
            high = middle
        else:
            low = middle + 1
    return low
