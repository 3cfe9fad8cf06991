"""The running sums behind a run's figures. Their size does not depend on the frames."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import (
    WIDTH,
    bit_length,
    if_greater,
    lane_zeros,
    largest,
    load,
    splat,
    store,
    total,
)
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import BLOCKS_PER_WORD, Queues

FRAMES, ROUNDS, ROUNDS_END, SERVABLE = range(4)


class ThroughputMeter(NamedTuple):
    """Sums over the measured window. A round ends when every flow has been delivered to.

    The flows' rows are padded to whole lanes in memory, so the kernel may read past their ends.
    """

    clock: Ints  # indexed by the names above
    admitted_bits: Floats  # [flow], as are the next two
    delivered_bits: Floats
    is_served: Floats  # in this round
    queue_sums: Floats  # [node, flow]: as the window opened, and after each of its frames
    frames_on: Ints  # [link]
    listed: Ints  # scratch: the blocks of queues that are in use

    @classmethod
    def of(cls, network: Network) -> "ThroughputMeter":
        nodes, flows = network.may_hold.shape
        admitted, delivered, is_served = (row[:flows] for row in lane_zeros(3, flows))
        clock, frames_on = np.zeros(4, dtype=np.int64), np.zeros(len(network.links), dtype=np.int64)
        sums = lane_zeros(nodes, flows)
        listed = np.zeros(sums.size // WIDTH, dtype=np.int64)
        return cls(clock, admitted, delivered, is_served, sums, frames_on, listed)

    def open_window(self, queues: Queues, reachable: Bools) -> None:
        for sums in self:
            sums.fill(0)
        queues.carried.in_use.fill(0.0)
        self.queue_sums[:] = queues.bits
        self.clock[SERVABLE] = reachable.sum()

    def waited(self, queues: Queues) -> Floats:
        """[node, flow]: the queue as each frame of the window began, summed."""
        return (self.queue_sums - queues.bits)[:, : queues.flows]


@kernel
def count_queues(meter: ThroughputMeter, queues: Queues) -> int:
    """queue_sums [node, flow] += q, in bit-frames. Most of a city's queues are empty.

    The arrays are contiguous, so each is taken as one long row.
    """
    sums, bits = meter.queue_sums, queues.bits
    if len(queues.used) == 0:
        for start in range(0, bits.size, WIDTH):
            store(sums, start, load(sums, start) + load(bits, start))
        return bits.size // 4
    count = 0
    for word in range(len(queues.used)):
        left, queues.used[word] = queues.used[word], 0
        while left:
            meter.listed[count] = word * BLOCKS_PER_WORD + bit_length(left & -left) - 1
            left, count = left & (left - 1), count + 1
    for block in meter.listed[:count]:  # with no branch, so that its cache misses overlap
        held = load(bits, block * WIDTH)
        store(sums, block * WIDTH, load(sums, block * WIDTH) + held)
        queues.used[block // BLOCKS_PER_WORD] |= int(largest(held) > 0) << block % BLOCKS_PER_WORD
    return bits.size // 4


@kernel
def count_flows(meter: ThroughputMeter, queues: Queues) -> int:
    """admitted, delivered [flow] += this frame's bits, which are then cleared.

    A round ends once each flow that can be served has been.
    """
    served, clock = splat(0.0), meter.clock
    for start in range(0, queues.flows, WIDTH):
        admitted, delivered = load(meter.admitted_bits, start), load(meter.delivered_bits, start)
        leaving = load(queues.delivered_bits, start)
        store(meter.admitted_bits, start, admitted + load(queues.admitted_bits, start))
        store(meter.delivered_bits, start, delivered + leaving)
        store(
            queues.total_delivered_bits, start, load(queues.total_delivered_bits, start) + leaving
        )
        store(queues.admitted_bits, start, splat(0.0))
        store(queues.delivered_bits, start, splat(0.0))
        is_served = if_greater(leaving, 0.0, 1.0, load(meter.is_served, start))
        store(meter.is_served, start, is_served)
        served += is_served
    clock[FRAMES] += 1
    if total(served) >= clock[SERVABLE] > 0:
        clock[ROUNDS] += 1
        clock[ROUNDS_END] = clock[FRAMES]
        for start in range(0, queues.flows, WIDTH):
            store(meter.is_served, start, splat(0.0))
    return queues.flows
