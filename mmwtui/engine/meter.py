"""The running sums behind the flows' figures. Their size does not depend on the frames."""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.compiled.lanes import WIDTH, if_greater, lane_zeros, load, maximum, splat, store, total
from mmwtui.control.queues import Queues
from mmwtui.network.model import Bools, Floats, Ints

FRAMES, ROUNDS, ROUNDS_END, SERVABLE = range(4)


class Meter(NamedTuple):
    """Sums over the measured window. A round ends when every flow has been delivered to.

    The rows are padded to whole lanes in memory, so the kernel may read past their ends.
    """

    clock: Ints  # indexed by the names above
    admitted_bits: Floats  # [flow], as are the rest
    delivered_bits: Floats
    backlog_bits: Floats  # as the window opened
    backlog_sum: Floats  # over frames, each as it began
    is_served: Floats  # in this round

    @classmethod
    def of(cls, flows: int) -> "Meter":
        return cls(np.zeros(4, dtype=np.int64), *(row[:flows] for row in lane_zeros(5, flows)))

    def open_window(self, queues: Queues, reachable: Bools) -> None:
        for sums in (*self, queues.carried_bits):
            sums.fill(0)
        self.backlog_bits[:] = queues.held_bits.sum(axis=0)
        self.clock[SERVABLE] = reachable.sum()


@kernel
def count_flows(meter: Meter, queues: Queues) -> int:
    """Add the frame's admitted and delivered bits to the sums, and clear them."""
    served, clock = splat(0.0), meter.clock
    for start in range(0, queues.flows, WIDTH):
        admitted, delivered = load(meter.admitted_bits, start), load(meter.delivered_bits, start)
        backlog = maximum(load(meter.backlog_bits, start) + (admitted - delivered), 0.0)
        store(meter.backlog_sum, start, load(meter.backlog_sum, start) + backlog)
        leaving = load(queues.delivered_bits, start)
        store(meter.admitted_bits, start, admitted + load(queues.admitted_bits, start))
        store(meter.delivered_bits, start, delivered + leaving)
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
