"""Steps 1 and 3 of a frame: the pressure on each link, and the bits that the active links move."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.compiled.lanes import WIDTH, lane_zeros, largest, load, maximum, position, splat
from mmwtui.network.model import Floats, Ints, Network
from mmwtui.schedulers.graph import Graph, Indices, indices, noise_rise


class Queues(NamedTuple):
    graph: Graph
    forward: Indices  # one link of each pair
    is_open: Floats  # [link]
    bits: Floats  # [node, flow]
    barrier: Floats  # [node, flow]: infinite where the node may not hold the flow
    has_barriers: bool
    pressure: Floats  # [link]

    @classmethod
    def of(cls, network: Network) -> "Queues":
        links, shape = network.links, network.may_hold.shape
        barrier = lane_zeros(*shape)
        barrier[:, : shape[1]][~network.may_hold] = math.inf
        forward = indices(np.flatnonzero(links.tx < links.rx))
        is_open, pressure = np.ones(len(links)), np.zeros(len(links))
        bits, has_barriers = lane_zeros(*shape), bool(barrier.any())
        return cls(Graph.of(network), forward, is_open, bits, barrier, has_barriers, pressure)


class Air(NamedTuple):
    """What the links do in this frame. Only the entries of active links are meaningful."""

    snr: Floats
    bits_per_nat: float
    leakage: Floats  # [victim, aggressor]; empty unless interference is on
    power: Floats
    active: Indices
    active_count: Ints  # [1]
    flow: Ints
    quota_bits: Floats  # set by a timetable
    priced_power: Floats  # the share for which `capacity_bits` holds, to save its logarithm
    capacity_bits: Floats
    sent_bits: Floats
    claimed_bits: Floats  # [node, flow]: what the links ask of a queue; zero between frames

    @classmethod
    def of(cls, network: Network, leakage: Floats) -> "Air":
        links = network.links
        power, quota, priced, capacity, sent = np.zeros((5, len(links)))
        return cls(
            snr=links.snr,
            bits_per_nat=links.bits_per_nat,
            leakage=leakage,
            power=power,
            active=np.zeros(len(links), dtype=np.uint32),
            active_count=np.zeros(1, dtype=np.int64),
            flow=np.zeros(len(links), dtype=np.int64),
            quota_bits=quota,
            priced_power=priced,
            capacity_bits=capacity,
            sent_bits=sent,
            claimed_bits=np.zeros(network.may_hold.shape),
        )


@kernel
def find_pressures(queues: Queues) -> None:
    """Q(n, m) = max(0, max over flows of q(n, f) − q(m, f)), for both ways of a pair at once."""
    graph = queues.graph
    for link in queues.forward:
        a, b = graph.tx[link], graph.rx[link]
        onward, backward = splat(0.0), splat(0.0)
        for start in range(0, queues.bits.shape[1], WIDTH):
            at_a, at_b = load(queues.bits[a], start), load(queues.bits[b], start)
            to_b, to_a = at_a - at_b, at_b - at_a
            if queues.has_barriers:
                to_b -= load(queues.barrier[b], start)
                to_a -= load(queues.barrier[a], start)
            onward, backward = maximum(onward, to_b), maximum(backward, to_a)
        queues.pressure[link] = largest(onward) * queues.is_open[link]
        queues.pressure[graph.reverse[link]] = largest(backward) * queues.is_open[link]


@kernel
def switch_on(queues: Queues, air: Air, is_planned: bool) -> None:
    """List the active links, and give each its flow and capacity."""
    count, gate = 0, queues.is_open if is_planned else queues.pressure
    for link in range(len(air.power)):
        air.active[count] = link
        count += (air.power[link] > 0) & (gate[link] > 0)
    air.active_count[0] = count
    active = air.active[:count]
    for link in active:
        if not is_planned:
            air.flow[link] = _steepest_flow(queues, link)
        if len(air.leakage) or air.power[link] != air.priced_power[link]:
            rise = noise_rise(air.leakage, link, active, air.power) if len(air.leakage) else 1.0
            air.priced_power[link] = air.power[link]
            sinr = air.power[link] * air.snr[link] / rise
            air.capacity_bits[link] = air.bits_per_nat * math.log1p(sinr)


@kernel
def drain(queues: Queues, air: Air, active: Indices, is_planned: bool) -> None:
    """Take the sent bits from their queues; a short one is shared in proportion to capacity."""
    tx = queues.graph.tx
    for link in active:
        most = air.capacity_bits[link]
        air.sent_bits[link] = min(most, air.quota_bits[link]) if is_planned else most
        air.claimed_bits[tx[link], air.flow[link]] += air.sent_bits[link]
    for link in active:
        held = queues.bits[tx[link], air.flow[link]]
        claimed = air.claimed_bits[tx[link], air.flow[link]]
        if claimed > held:
            air.sent_bits[link] *= held / claimed
    for link in active:
        node, flow = tx[link], air.flow[link]
        queues.bits[node, flow] = max(0.0, queues.bits[node, flow] - air.claimed_bits[node, flow])
        air.claimed_bits[node, flow] = 0.0


@kernel
def _steepest_flow(queues: Queues, link: int) -> int:
    """The first flow that attains the link's pressure."""
    tx, rx = queues.graph.tx[link], queues.graph.rx[link]
    flow = 0
    for start in range(queues.bits.shape[1] - WIDTH, -1, -WIDTH):
        drop = load(queues.bits[tx], start) - load(queues.bits[rx], start)
        lane = position(drop - load(queues.barrier[rx], start), queues.pressure[link])
        flow = start + lane if lane < WIDTH else flow
    return flow
