"""How long each flow's bits take, first in, first out, in memory that does not grow.

The past is remembered ever more coarsely: level k keeps the admitted total at its last 64
multiples of 2^k frames. A bit's frame of admission, and then its bin, are each right to 1 in 64.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.common.run_length import MAX_FRAMES
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import WIDTH, bit_length, lane_zeros, load, store
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import Queues

_SLOT_BITS = 6
_SLOTS = 1 << _SLOT_BITS
_BINS_PER_LEVEL = _SLOTS // 2
_LEVELS = MAX_FRAMES.bit_length() - _SLOT_BITS + 1


class DelayCounts(NamedTuple):
    """How far into each flow's admitted bits the timing has come, and what it found."""

    departed_bits: Floats  # [flow]
    oldest: Ints  # [flow]: all bits admitted before this frame have gone
    timed_bits: Floats  # [bin, flow]: those that went in the window, by their delay

    @classmethod
    def of(cls, flows: int) -> "DelayCounts":
        bins = (_LEVELS + 1) * _BINS_PER_LEVEL
        return cls(np.zeros(flows), np.zeros(flows, dtype=np.int64), np.zeros((bins, flows)))


class DelayMeter(NamedTuple):
    now: Ints  # [1]: frames since `restart`
    admitted_bits: Floats  # [level × slot, flow]: the total before that frame
    bits: DelayCounts

    @classmethod
    def of(cls, network: Network) -> "DelayMeter":
        flows = len(network.flows)
        admitted_bits = lane_zeros(_LEVELS * _SLOTS, flows)
        return cls(np.zeros(1, dtype=np.int64), admitted_bits, DelayCounts.of(flows))

    def restart(self, queues: Queues) -> None:
        """The bits that are now queued leave first. Their age is unknown, so they are not timed."""
        self.open_window()
        self.now[0], self.admitted_bits[0], self.bits.oldest[:] = 0, 0.0, 0
        self.bits.departed_bits[:] = -queues.held_bits.sum(axis=0)

    def open_window(self) -> None:
        self.distribution(self.bits)[1].fill(0.0)

    def distribution(self, counts: DelayCounts) -> tuple[Floats, Floats]:
        """The delay in frames at the middle of each bin so far in reach, and bits [bin, flow]."""
        bins = np.arange((max(int(self.now[0]).bit_length() - _SLOT_BITS, 0) + 2) * _BINS_PER_LEVEL)
        level = np.maximum(bins // _BINS_PER_LEVEL - 1, 0)
        middles = (bins - level * _BINS_PER_LEVEL + 0.5) * 2.0**level - 0.5
        return middles, counts.timed_bits[: len(bins)]


@kernel
def time_bits(meter: DelayMeter, queues: Queues) -> None:
    """Records the delay of this frame's delivered bits [flow], and then its admitted ones.

    total(now + 1) = total(now) + admitted, at each level k for which 2^k divides now + 1.
    """
    now = meter.now[0]
    for flow in range(queues.flows):
        if queues.delivered_bits[flow] > 0:
            time_flow(meter, meter.bits, flow, queues.delivered_bits[flow])
    before = meter.admitted_bits[now & (_SLOTS - 1)]
    meter.now[0] = now = now + 1
    for level in range(_LEVELS):
        after = meter.admitted_bits[_row(level, now)]
        for start in range(0, len(after), WIDTH):
            store(after, start, load(before, start) + load(queues.admitted_bits, start))
        if now >> level & 1:
            break


@kernel
def time_flow(meter: DelayMeter, counts: DelayCounts, flow: int, bits: float) -> None:
    """delay = now − a frames, for the bits between the admitted totals before frames a and a + 1.

    timed_bits [bin of that delay, flow] grows by those bits.
    """
    now, first, departed = meter.now[0], counts.oldest[flow], max(counts.departed_bits[flow], 0.0)
    counts.departed_bits[flow] = goal = counts.departed_bits[flow] + bits
    while departed < goal and first < now:
        level = min(bit_length((now - first) >> _SLOT_BITS), _LEVELS - 1)
        end = ((first >> level) + 1) << level
        admitted = meter.admitted_bits[_row(level, end), flow]
        delay = now - ((first + end - 1) >> 1)
        reached = max(min(admitted, goal), departed)
        counts.timed_bits[level * _BINS_PER_LEVEL + min(delay >> level, _SLOTS - 1), flow] += (
            reached - departed
        )
        first, departed = end if admitted <= goal else first, reached
    counts.oldest[flow] = first


@kernel
def _row(level: int, frame: int) -> int:
    """level · 64 + ⌊frame / 2^level⌋ mod 64: the row with the total before that frame."""
    return level * _SLOTS + (frame >> level & (_SLOTS - 1))
