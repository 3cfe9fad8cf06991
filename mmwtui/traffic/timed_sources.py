"""Sources whose packets come at known times: periodic ones, video, and traces.

The time and the size of a flow's packet k depend only on the seed, the flow and k. So every
scheduler meets the same packets, and a meter can look one up long after it came.
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import Rng, hash64, truncated_normal
from mmwtui.network.topology import Network

# 3GPP's XR video (TR 38.838)
SIZE_DEVIATION, MOST_SIZE_CHANGE = 0.105, 0.5  # of the mean
JITTER_S, MOST_JITTER_S = 2e-3, 4e-3
PERIODIC, VIDEO, TRACE = range(3)


class TimedSources(NamedTuple):
    """Times are in frames. Each array is [flow], unless it says otherwise."""

    flows: Indices  # those that have such a source
    kind: Ints
    origin: Floats  # the time of packet 0 on its grid, or at which its trace begins
    period: Floats
    mean_bits: Floats
    key: NDArray[np.uint64]  # of its draws
    first_row: Ints  # its trace is the rows from this one up to the next array's
    end_row: Ints
    row_frames: Floats  # [row of any trace], as is the next
    row_bits: Floats
    jitter: float  # the deviation of a picture's time
    rng: Rng  # scratch
    is_on: Bools
    next_packet: Ints
    next_frame: Floats  # in which that one arrives

    @classmethod
    def of(cls, network: Network) -> "TimedSources":
        flows, frame_s = network.flows, network.frame_s
        chosen = [k for k, f in enumerate(flows) if f.packet_bits and f.arrivals != "poisson"]
        key = np.zeros(len(flows), dtype=np.uint64)
        key[chosen] = [_key_of(network, flow) for flow in chosen]
        period = np.array([(flow.period_s or 0.0) / frame_s for flow in flows])
        phase = (key >> np.uint64(11)).astype(float) * 2.0**-53
        traces = [entry.trace or () for entry in network.scenario.flow] or [(), ()]
        rows = np.array([row for trace in traces for row in trace], dtype=float).reshape(-1, 2)
        bounds, entries = np.cumsum([0, *map(len, traces)]), np.array([f.entry for f in flows])
        kinds = {"video": VIDEO, "trace": TRACE}
        return cls(
            flows=indices(chosen),
            kind=np.array([kinds.get(flow.arrivals, PERIODIC) for flow in flows]),
            origin=np.array([flow.first_frame for flow in flows]) + phase * period,
            period=period,
            mean_bits=np.array([flow.packet_bits or 0.0 for flow in flows]),
            key=key,
            first_row=bounds[entries],
            end_row=bounds[entries + 1],
            row_frames=np.round(rows[:, 0] / frame_s, 6),
            row_bits=rows[:, 1].copy(),
            jitter=JITTER_S / frame_s,
            rng=np.zeros(1, dtype=np.uint64),
            is_on=np.zeros(len(flows), dtype=bool),
            next_packet=np.zeros(len(flows), dtype=np.int64),
            next_frame=np.zeros(len(flows)),
        )

    def switch(self, is_on: Bools, frame: int) -> None:
        """A flow that comes on leaves out the packets from before this frame."""
        for flow in self.flows[(is_on & ~self.is_on)[self.flows]].tolist():
            since = frame - self.origin[flow]
            if self.kind[flow] == TRACE:
                own = self.row_frames[self.first_row[flow] : self.end_row[flow]]
                packet = int(np.searchsorted(own, since))
            else:
                packet = max(0, int(since // self.period[flow]) - 1)
            with np.errstate(over="ignore"):
                while (due := arrival_frame(self, flow, packet)) < frame:
                    packet += 1
            self.next_packet[flow], self.next_frame[flow] = packet, due
        self.is_on[:] = is_on


def _key_of(network: Network, flow: int) -> int:
    """By its entry and its ends' names, so that it stays when other UEs are added."""
    identity = network.seed, network.flows[flow].entry, network.flow_ends(flow)
    return int.from_bytes(hashlib.sha256(ascii(identity).encode()).digest()[:8], "little")


@kernel
def release_packets(sources: TimedSources, frame: Ints, due_bits: Floats) -> int:
    """due_bits [flow] = the sizes of its packets that arrive in frame[0]."""
    effort = 2 * len(sources.flows)
    for flow in sources.flows:
        due_bits[flow] = 0.0
        while sources.is_on[flow] and sources.next_frame[flow] <= frame[0]:
            due_bits[flow] += packet_bits(sources, flow, sources.next_packet[flow])
            sources.next_packet[flow] += 1
            sources.next_frame[flow] = arrival_frame(sources, flow, sources.next_packet[flow])
            effort += 20
    return effort


@kernel
def arrival_frame(sources: TimedSources, flow: int, packet: int) -> float:
    """⌊origin + packet · period + jitter⌋, or from the trace; infinite past the trace's end.

    A picture's jitter is about a point 4 ms after its grid, so that none comes before the start.
    """
    if sources.kind[flow] == TRACE:
        row = sources.first_row[flow] + packet
        if row >= sources.end_row[flow]:
            return math.inf
        return np.floor(sources.origin[flow] + sources.row_frames[row])
    time = sources.origin[flow] + packet * sources.period[flow]
    if sources.kind[flow] == VIDEO:
        most = MOST_JITTER_S / JITTER_S
        time += sources.jitter * (most + _draw(sources, flow, 2 * packet, most))
    return np.floor(time)


@kernel
def packet_bits(sources: TimedSources, flow: int, packet: int) -> float:
    """The mean size, times 1 + a truncated Gaussian for a picture; or from the trace."""
    if sources.kind[flow] == TRACE:
        return sources.row_bits[min(sources.first_row[flow] + packet, sources.end_row[flow] - 1)]
    if sources.kind[flow] == VIDEO:
        change = _draw(sources, flow, 2 * packet + 1, MOST_SIZE_CHANGE / SIZE_DEVIATION)
        return sources.mean_bits[flow] * (1 + SIZE_DEVIATION * change)
    return sources.mean_bits[flow]


@kernel
def _draw(sources: TimedSources, flow: int, number: int, most: float) -> float:
    """The flow's unit Gaussian of this number, within ±most."""
    sources.rng[0] = hash64(sources.key[flow] + np.uint64(number))
    return truncated_normal(sources.rng, most)
