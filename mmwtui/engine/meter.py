"""The running sums behind every reported number. Their size does not depend on the frames."""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.network.model import Bools, Floats, Ints, Network

FRAMES, ROUNDS, ROUNDS_END, SERVED, SERVABLE = range(5)


class Meter(NamedTuple):
    """Sums over the measured window. A round ends when every flow has been delivered to."""

    clock: Ints  # indexed by the names above
    admitted_bits: Floats  # [flow]
    delivered_bits: Floats
    backlog_bits: Floats  # as the window opened
    backlog_sum: Floats  # over frames, each as it began
    served_in_round: Ints  # [flow]: the last round that delivered to it
    carried_bits: Floats  # [link, flow]

    @classmethod
    def of(cls, network: Network) -> "Meter":
        flows = len(network.flows)
        admitted, delivered, backlog, backlog_sum = np.zeros((4, flows))
        clock, served = np.zeros(5, dtype=np.int64), np.zeros(flows, dtype=np.int64)
        carried = np.zeros((len(network.links), flows))
        return cls(clock, admitted, delivered, backlog, backlog_sum, served, carried)

    def open_window(self, queue_bits: Floats, reachable: Bools) -> None:
        for sums in self:
            sums.fill(0)
        self.served_in_round.fill(-1)
        self.backlog_bits[:] = queue_bits.sum(axis=0)
        self.clock[SERVABLE] = reachable.sum()


@kernel
def count_backlog(meter: Meter) -> None:
    for flow in range(len(meter.backlog_sum)):
        growth = meter.admitted_bits[flow] - meter.delivered_bits[flow]
        meter.backlog_sum[flow] += max(0.0, meter.backlog_bits[flow] + growth)


@kernel
def count_delivery(meter: Meter, flow: int, bits: float) -> None:
    meter.delivered_bits[flow] += bits
    if bits > 0:
        meter.clock[SERVED] += meter.served_in_round[flow] != meter.clock[ROUNDS]
        meter.served_in_round[flow] = meter.clock[ROUNDS]


@kernel
def count_frame(meter: Meter) -> None:
    clock = meter.clock
    clock[FRAMES] += 1
    if clock[SERVED] >= clock[SERVABLE] > 0:
        clock[ROUNDS] += 1
        clock[ROUNDS_END] = clock[FRAMES]
        clock[SERVED] = 0
