"""For how many of a window's frames each flow was on, for how many it then had no path, and what
it delivered while it was on."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats


class Activity(NamedTuple):
    on_frames: Floats  # [flow], as are the rest
    outage_frames: Floats
    delivered_bits: Floats


class ActivityMeter:
    """`delivered_bits` is the window's running total, [flow]."""

    def __init__(self, frame: int, is_on: Bools, has_path: Bools, delivered_bits: Floats) -> None:
        self._delivered_bits, self._sums = delivered_bits, np.zeros((3, len(is_on)))
        self._begin(frame, is_on, has_path)

    def change(self, frame: int, is_on: Bools, has_path: Bools) -> None:
        self._sums = np.array(self.until(frame))
        self._begin(frame, is_on, has_path)

    def until(self, frame: int) -> Activity:
        return Activity(*self._sums + (self._totals(frame) - self._before) * self._counts)

    def _begin(self, frame: int, is_on: Bools, has_path: Bools) -> None:
        self._before = self._totals(frame)
        self._counts = np.array([is_on, is_on & ~has_path, is_on])

    def _totals(self, frame: int) -> Floats:
        return np.array(np.broadcast_arrays(frame, frame, self._delivered_bits))


def outage_share(on_frames: float, outage_frames: float) -> float | None:
    return float(outage_frames / on_frames) if on_frames else None
