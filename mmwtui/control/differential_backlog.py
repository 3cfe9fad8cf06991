"""How steeply the queues fall along each link: the paper's pressure."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import (
    WIDTH,
    if_greater,
    lane_zeros,
    largest,
    least,
    load,
    maximum,
    minimum,
    splat,
)
from mmwtui.network.adjacency import Graph


class Slopes(NamedTuple):
    graph: Graph
    forward: Indices  # one link of each pair
    is_up: Floats  # [link]
    barrier: Floats  # [node, flow]: infinite where the node may not hold the flow
    has_barriers: bool
    numbers: Floats  # [flow]: 0, 1, 2 and so on

    @classmethod
    def of(cls, channel: ChannelState) -> "Slopes":
        network = channel.network
        barrier = lane_zeros(*network.may_hold.shape)
        barrier[:, : len(network.flows)][~network.may_hold] = math.inf
        forward = indices(np.flatnonzero(network.links.tx < network.links.rx))
        numbers = np.arange(float(barrier.shape[1]))
        is_up = channel.is_up.astype(float)
        return cls(Graph.of(network), forward, is_up, barrier, bool(barrier.any()), numbers)


@kernel
def find_pressures(slopes: Slopes, bits: Floats, pressure: Floats) -> int:
    """Q(n, m) = max(0, max over flows of q(n, f) − q(m, f)), for both ways of a pair at once.

    q is `bits` [node, flow], and Q is `pressure` [link], in bits. A blocked link has none, and a
    flow that m may not hold does not count.
    """
    graph = slopes.graph
    for link in slopes.forward:
        a, b = graph.tx[link], graph.rx[link]
        onward, backward = splat(0.0), splat(0.0)
        for start in range(0, bits.shape[1], WIDTH):
            to_b = to_a = load(bits[a], start) - load(bits[b], start)
            if slopes.has_barriers:
                to_b -= load(slopes.barrier[b], start)
                to_a += load(slopes.barrier[a], start)
            onward, backward = maximum(onward, to_b), minimum(backward, to_a)
        is_up = slopes.is_up[link]
        pressure[link], back = largest(onward) * is_up, (0.0 - least(backward)) * is_up
        pressure[graph.reverse[link]] = back
    return len(pressure) * (2 + bits.shape[1] // WIDTH)


@kernel
def steepest_flow(slopes: Slopes, bits: Floats, link: int, pressure: float) -> int:
    """The first f that rx may hold with q(tx, f) − q(rx, f) = the link's pressure.

    q is `bits` [node, flow], and the pressure must be positive.
    """
    tx, rx = slopes.graph.tx[link], slopes.graph.rx[link]
    first = splat(float(bits.shape[1] - 1))
    for start in range(bits.shape[1] - WIDTH, -1, -WIDTH):
        drop = load(bits[tx], start) - load(bits[rx], start)
        if slopes.has_barriers:
            drop -= load(slopes.barrier[rx], start)
        first = if_greater(pressure, drop, first, load(slopes.numbers, start))
    return int(least(first))
