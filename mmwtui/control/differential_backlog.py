"""The differential backlog of the paper's Algorithm 1, which it calls a link's pressure.

`reference/back_pressure.py` has the same in plain NumPy.
"""

import math
from typing import NamedTuple

import numpy as np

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
from mmwtui.network.topology import Network


class DifferentialBacklog(NamedTuple):
    graph: Graph
    forward: Indices  # one link of each pair
    is_up: Floats  # [link]
    penalty: Floats  # [node, flow]: infinite where the node may not hold the flow
    has_penalties: bool
    flow_numbers: Floats  # [flow]: 0, 1, 2 and so on

    @classmethod
    def of(cls, network: Network, is_up: Floats) -> "DifferentialBacklog":
        penalty = lane_zeros(*network.may_hold.shape)
        penalty[:, : len(network.flows)][~network.may_hold] = math.inf
        forward = indices(np.flatnonzero(network.links.tx < network.links.rx))
        flow_numbers = np.arange(float(penalty.shape[1]))
        return cls(Graph.of(network), forward, is_up, penalty, bool(penalty.any()), flow_numbers)


@kernel
def find_pressures(backlog: DifferentialBacklog, bits: Floats, pressure: Floats) -> int:
    """The differential backlog Q(n, m) = max(0, max over flows f of q(n, f) − q(m, f)).

    q is `bits` [node, flow], and Q is `pressure` [link], in bits. A blocked link has none, and a
    flow that m may not hold does not count.
    """
    graph = backlog.graph
    for link in backlog.forward:
        a, b = graph.tx[link], graph.rx[link]
        onward, backward = splat(0.0), splat(0.0)
        for start in range(0, bits.shape[1], WIDTH):
            to_b = to_a = load(bits[a], start) - load(bits[b], start)
            if backlog.has_penalties:
                to_b -= load(backlog.penalty[b], start)
                to_a += load(backlog.penalty[a], start)
            onward, backward = maximum(onward, to_b), minimum(backward, to_a)
        is_up = backlog.is_up[link]
        pressure[link], back = largest(onward) * is_up, (0.0 - least(backward)) * is_up
        pressure[graph.reverse[link]] = back
    return len(pressure) * (2 + bits.shape[1] // WIDTH)


@kernel
def max_backlog_flow(backlog: DifferentialBacklog, bits: Floats, link: int, pressure: float) -> int:
    """The first f that rx may hold with q(tx, f) − q(rx, f) = the link's pressure.

    q is `bits` [node, flow], and the pressure must be positive.
    """
    tx, rx = backlog.graph.tx[link], backlog.graph.rx[link]
    first = splat(float(bits.shape[1] - 1))
    for start in range(bits.shape[1] - WIDTH, -1, -WIDTH):
        difference = load(bits[tx], start) - load(bits[rx], start)
        if backlog.has_penalties:
            difference -= load(backlog.penalty[rx], start)
        first = if_greater(pressure, difference, first, load(backlog.flow_numbers, start))
    return int(least(first))
