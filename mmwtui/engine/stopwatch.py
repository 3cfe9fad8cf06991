"""How long each flow's bits take, first in, first out, in memory that does not grow.

The past is remembered ever more coarsely: level k keeps the admitted total at its last 64
multiples of 2^k frames. A bit's frame of admission, and then its bin, are each right to 1 in 64.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from mmwtui.compiled.jit import kernel
from mmwtui.compiled.lanes import WIDTH, lane_zeros, load, store
from mmwtui.control.queues import Queues
from mmwtui.engine.length import MOST_FRAMES
from mmwtui.network.model import Floats, Ints

_SLOT_BITS = 6
_SLOTS = 1 << _SLOT_BITS
_BINS_PER_LEVEL = _SLOTS // 2
_LEVELS = MOST_FRAMES.bit_length() - _SLOT_BITS + 1


class Stopwatch(NamedTuple):
    now: Ints  # [1]: frames since `restart`
    admitted_bits: Floats  # [level × slot, flow]: the total before that frame
    delivered_bits: Floats  # [flow]: less those that were queued at the restart, which leave first
    oldest: Ints  # [flow]: all bits admitted before this frame have left
    timed_bits: Floats  # [bin, flow]: those delivered in the window, by their delay

    @classmethod
    def of(cls, flows: int) -> "Stopwatch":
        return cls(
            now=np.zeros(1, dtype=np.int64),
            admitted_bits=lane_zeros(_LEVELS * _SLOTS, flows),
            delivered_bits=np.zeros(flows),
            oldest=np.zeros(flows, dtype=np.int64),
            timed_bits=np.zeros(((_LEVELS + 1) * _BINS_PER_LEVEL, flows)),
        )

    def restart(self, queues: Queues) -> None:
        """The age of the bits that are now queued is unknown, so they are not timed."""
        self.open_window()
        self.now[0], self.oldest[:], self.admitted_bits[0] = 0, 0, 0.0
        self.delivered_bits[:] = -queues.held_bits.sum(axis=0)

    def open_window(self) -> None:
        self.distribution()[1].fill(0.0)

    def distribution(self) -> tuple[Floats, Floats]:
        """The delay in frames at the middle of each bin so far in reach, and bits [bin, flow]."""
        bins = np.arange((max(int(self.now[0]).bit_length() - _SLOT_BITS, 0) + 2) * _BINS_PER_LEVEL)
        level = np.maximum(bins // _BINS_PER_LEVEL - 1, 0)
        middles = (bins - level * _BINS_PER_LEVEL + 0.5) * 2.0**level - 0.5
        return middles, self.timed_bits[: len(bins)]


@kernel
def time_bits(watch: Stopwatch, queues: Queues) -> None:
    """Time this frame's delivered bits, and then remember its admitted ones."""
    now = watch.now[0]
    for flow in range(queues.flows):
        if queues.delivered_bits[flow] > 0:
            _time_flow(watch, flow, now, queues.delivered_bits[flow])
    before = watch.admitted_bits[now & (_SLOTS - 1)]
    watch.now[0] = now = now + 1
    for level in range(_LEVELS):
        after = watch.admitted_bits[_row(level, now)]
        for start in range(0, len(after), WIDTH):
            store(after, start, load(before, start) + load(queues.admitted_bits, start))
        if now >> level & 1:
            break


@kernel
def _time_flow(watch: Stopwatch, flow: int, now: int, bits: float) -> None:
    """delay = now − a, for the bits between the admitted totals before frames a and a + 1."""
    first, gone = watch.oldest[flow], max(watch.delivered_bits[flow], 0.0)
    watch.delivered_bits[flow] = goal = watch.delivered_bits[flow] + bits
    while gone < goal and first < now:
        level = min(64 - _SLOT_BITS - leading_zeros((now - first) | (_SLOTS - 1)), _LEVELS - 1)
        end = ((first >> level) + 1) << level
        admitted = watch.admitted_bits[_row(level, end), flow]
        delay = now - ((first + end - 1) >> 1)
        reached = max(min(admitted, goal), gone)
        watch.timed_bits[level * _BINS_PER_LEVEL + min(delay >> level, _SLOTS - 1), flow] += (
            reached - gone
        )
        first, gone = end if admitted <= goal else first, reached
    watch.oldest[flow] = first


@kernel
def _row(level: int, frame: int) -> int:
    return level * _SLOTS + (frame >> level & (_SLOTS - 1))
