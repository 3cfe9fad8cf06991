"""Counts each flow's packets as they come and go, and how fast each one went.

A flow's bits leave first in, first out, and a packet goes with its last bit.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.steps import Step
from mmwtui.engine.delay_meter import DelayCounts, DelayMeter, time_flow
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import Queues
from mmwtui.traffic.timed_sources import PERIODIC, TimedSources, arrival_frame, packet_bits

_ROUNDING = 1e-7  # of a packet, which may be missing from the sum of its delivered parts
_BINS_PER_DOUBLING, _LEAST_DOUBLING, _DOUBLINGS = 32, -30, 72  # of a transfer's bits a frame


class EqualPackets(NamedTuple):
    """Of the flows whose packets have one size. Their delays give their rates."""

    size_bits: Floats  # [flow]: zero for any other
    delays: DelayCounts


class VaryingPackets(NamedTuple):
    """Of video and traces. The source says when each packet came, and how large it was."""

    flows: Indices
    rate_counts: Floats  # [those flows, bin]: the window's packets, by their transfer rate
    seen: Ints  # [flow]: the source's next packet, when they were last counted
    oldest_bits: Floats  # [flow]: the size of its first unfinished packet, or 0 if not looked up


class PacketMeter(NamedTuple):
    arrived: Floats  # [flow]: since `restart`, as is the next
    finished: Floats
    begun_bits: Floats  # [flow]: delivered since its last packet went
    equal: EqualPackets
    varying: VaryingPackets

    @classmethod
    def of(cls, network: Network, sources: TimedSources) -> "PacketMeter":
        flows, varies = len(network.flows), sources.kind != PERIODIC
        counts = np.zeros((varies.sum(), _DOUBLINGS * _BINS_PER_DOUBLING))
        seen, oldest_bits = np.zeros(flows, dtype=np.int64), np.zeros(flows)
        arrived, finished, begun_bits = np.zeros((3, flows))
        return cls(
            arrived,
            finished,
            begun_bits,
            EqualPackets(sources.mean_bits * ~varies, DelayCounts.of(flows)),
            VaryingPackets(indices(np.flatnonzero(varies)), counts, seen, oldest_bits),
        )

    def steps(
        self, delay: DelayMeter, queues: Queues, sources: TimedSources, frame: Ints
    ) -> list[Step]:
        """They come after the arrivals, and before `time_bits`."""
        equal = [Step(_count_equal, self, delay, queues)] * bool(self.equal.size_bits.any())
        varying = [Step(_count_varying, self, sources, queues, frame)] * bool(
            len(self.varying.flows)
        )
        return equal + varying

    def restart(self, queues: Queues) -> None:
        """The bits that are now queued leave first, and are no packet's."""
        self.open_window()
        self.arrived[:] = self.finished[:] = self.varying.oldest_bits[:] = 0.0
        self.equal.delays.oldest[:], self.equal.delays.departed_bits[:] = 0, 0.0
        self.begun_bits[:] = -queues.held_bits.sum(axis=0)

    def follow(self, sources: TimedSources) -> None:
        """After a source has left packets out."""
        self.varying.seen[:] = sources.next_packet

    def open_window(self) -> None:
        for counts in (self.equal.delays.timed_bits, self.varying.rate_counts):
            counts[counts.any(axis=1)] = 0.0  # most rows are never touched, and take no memory

    def transfers(self, delay: DelayMeter, frame_s: float) -> dict[int, tuple[Floats, Floats]]:
        """By flow: transfer rates in bit/s, and the window's packets that had each."""
        frames, timed_bits = delay.distribution(self.equal.delays)
        found = {  # no delay is zero
            flow: (size / (frames[1:] * frame_s), (timed_bits[1:, flow] / size).round())
            for flow, size in enumerate(self.equal.size_bits.tolist())
            if size
        }
        for flow, counts in zip(self.varying.flows.tolist(), self.varying.rate_counts, strict=True):
            bins = np.flatnonzero(counts)
            rates = 2 ** ((bins + 0.5) / _BINS_PER_DOUBLING + _LEAST_DOUBLING)
            found[flow] = rates / frame_s, counts[bins]
        return found


@kernel
def _count_equal(meter: PacketMeter, delay: DelayMeter, queues: Queues) -> int:
    """⌊bits delivered since its last packet went / size⌋ packets finish, and are timed."""
    for flow in range(queues.flows):
        size_bits = meter.equal.size_bits[flow]
        if size_bits > 0:
            meter.begun_bits[flow] += queues.delivered_bits[flow]
            if queues.admitted_bits[flow] > 0:
                meter.arrived[flow] += np.floor(queues.admitted_bits[flow] / size_bits + 0.5)
            if meter.begun_bits[flow] >= (1 - _ROUNDING) * size_bits:
                whole = max(1.0, np.floor(meter.begun_bits[flow] / size_bits + _ROUNDING))
                meter.begun_bits[flow] -= whole * size_bits
                meter.finished[flow] += whole
                time_flow(delay, meter.equal.delays, flow, whole * size_bits)
    return 3 * queues.flows


@kernel
def _count_varying(meter: PacketMeter, sources: TimedSources, queues: Queues, frame: Ints) -> int:
    """The oldest packets finish once their bits are delivered. Each counts at size / delay."""
    varying = meter.varying
    for row in range(len(varying.flows)):
        flow = varying.flows[row]
        meter.begun_bits[flow] += queues.delivered_bits[flow]
        while meter.finished[flow] < meter.arrived[flow]:
            oldest = varying.seen[flow] - int(meter.arrived[flow] - meter.finished[flow])
            if varying.oldest_bits[flow] == 0:
                varying.oldest_bits[flow] = packet_bits(sources, flow, oldest)
            size_bits = varying.oldest_bits[flow]
            if meter.begun_bits[flow] < size_bits - _ROUNDING * sources.mean_bits[flow]:
                break
            rate = size_bits / max(1.0, frame[0] - arrival_frame(sources, flow, oldest))
            doubling = min(max(np.log2(rate) - _LEAST_DOUBLING, 0.0), _DOUBLINGS - 1.0)
            varying.rate_counts[row, int(doubling * _BINS_PER_DOUBLING)] += 1
            meter.begun_bits[flow] -= size_bits
            meter.finished[flow] += 1
            varying.oldest_bits[flow] = 0.0
        meter.arrived[flow] += sources.next_packet[flow] - varying.seen[flow]
        varying.seen[flow] = sources.next_packet[flow]
    return 5 * len(varying.flows)
