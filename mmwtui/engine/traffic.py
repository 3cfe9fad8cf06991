"""Step 4 of a frame: congestion control, and what each source admits."""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.chance import Stream, new_stream, poisson
from mmwtui.compiled.jit import kernel, signed
from mmwtui.network.model import Bools, Floats, Network
from mmwtui.network.streams import seed_sequence
from mmwtui.schedulers.graph import Indices, indices

_ELASTIC = -1.0


class Traffic(NamedTuple):
    """A source is one node of one flow; flow f has those from first[f] up to first[f + 1]."""

    first: Indices
    flow: Indices  # [source]
    node: Indices  # [source]
    arriving_bits: Floats  # [source]: in this frame
    pace_bits: Floats  # [source]: set by a timetable
    fixed_bits: Floats  # [flow]: per frame, or _ELASTIC
    packet_bits: Floats  # [flow]: zero if arrivals equal their mean
    knee_bits: (
        Floats  # [flow]: the queue up to which it admits Cmax, which is w · v_factor · Cmax / 2
    )
    max_bits: float
    alpha: float
    stream: Stream

    @classmethod
    def of(cls, network: Network, reachable: Bools) -> "Traffic":
        flows = network.flows
        counts = [len(flow.sources) for flow in flows]
        fixed = [_ELASTIC if f.rate_bps is None else f.rate_bps * network.frame_s for f in flows]
        return cls(
            first=indices(np.cumsum([0, *counts])),
            flow=indices(np.repeat(np.arange(len(flows)), counts)),
            node=indices([node for flow in flows for node in flow.sources]),
            arriving_bits=np.zeros(sum(counts)),
            pace_bits=np.zeros(sum(counts)),
            fixed_bits=np.where(reachable, fixed, 0.0),
            packet_bits=np.array([flow.packet_bits or 0.0 for flow in flows]),
            knee_bits=np.zeros(len(flows)),
            max_bits=network.max_capacity_bits,
            alpha=float(network.scenario.traffic.fairness),
            stream=new_stream(seed_sequence(network.seed, "traffic")),
        )


@kernel
def decide_arrivals(traffic: Traffic, queue_bits: Floats, is_planned: bool) -> None:
    for flow in range(len(traffic.fixed_bits)):
        first, end = signed(traffic.first[flow]), signed(traffic.first[flow + 1])
        if is_planned:
            for source in range(first, end):
                traffic.arriving_bits[source] = _draw(traffic, flow, traffic.pace_bits[source])
            continue
        chosen, shortest = first, queue_bits[traffic.node[first], flow]
        for source in range(first + 1, end):
            traffic.arriving_bits[source] = 0.0
            if queue_bits[traffic.node[source], flow] < shortest:
                chosen, shortest = source, queue_bits[traffic.node[source], flow]
        traffic.arriving_bits[first] = 0.0
        traffic.arriving_bits[chosen] = _draw(traffic, flow, _mean_bits(traffic, flow, shortest))


@kernel
def _mean_bits(traffic: Traffic, flow: int, queue_bits: float) -> float:
    """λ = min(Cmax, U'⁻¹(q / V)), with U'(r) = w / (2 r^α) and V = v_factor · Cmax^(1 + α)."""
    if traffic.fixed_bits[flow] != _ELASTIC:
        return traffic.fixed_bits[flow]
    knee = traffic.knee_bits[flow]
    if traffic.alpha == 0:
        return traffic.max_bits if queue_bits < knee else 0.0
    ratio = knee / max(knee, queue_bits)
    return traffic.max_bits * (ratio if traffic.alpha == 1 else ratio ** (1 / traffic.alpha))


@kernel
def _draw(traffic: Traffic, flow: int, mean_bits: float) -> float:
    packet = traffic.packet_bits[flow]
    return packet * poisson(traffic.stream, mean_bits / packet) if packet else mean_bits
