"""Counts the packets that are on time and those that are late.

A packet counts once its fate is known: when it is delivered in time, or when its deadline passes.
So one that is stuck counts as late, though it never finishes.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.engine.packet_meter import PacketMeter
from mmwtui.network.topology import Network


class DeadlineMeter(NamedTuple):
    flows: Indices  # those with a deadline
    first: Ints  # flow f's part of `history` is from first[f] up to first[f + 1]
    history: Floats  # a ring of its packets so far, after each of the last `deadline` frames
    place: Ints  # [flow]: in that ring
    judged: Floats  # [flow]: packets since `restart`
    on_time: Floats  # [flow]: in the window, as is the next
    late: Floats

    @classmethod
    def of(cls, network: Network) -> "DeadlineMeter":
        frames = network.deadline_frames
        first = np.append(0, np.cumsum(frames))
        rings = first, np.zeros(first[-1]), first[:-1].copy()
        return cls(indices(np.flatnonzero(frames)), *rings, *np.zeros((3, len(frames))))

    def restart(self) -> None:
        self.open_window()
        self.history[:] = self.judged[:] = 0.0

    def open_window(self) -> None:
        self.on_time[:] = self.late[:] = 0.0


@kernel
def judge_packets(meter: DeadlineMeter, packets: PacketMeter) -> int:
    """Of the packets not yet judged, those that have finished are on time. Then those that came
    `deadline` frames ago are late."""
    for flow in meter.flows:
        place, finished = meter.place[flow], packets.finished[flow]
        in_time = max(meter.judged[flow], finished)
        due = max(in_time, meter.history[place])
        meter.on_time[flow] += in_time - meter.judged[flow]
        meter.late[flow] += due - in_time
        meter.judged[flow], meter.history[place] = due, packets.arrived[flow]
        meter.place[flow] = place + 1 if place + 1 < meter.first[flow + 1] else meter.first[flow]
    return 3 * len(meter.flows)
