"""The queues at which back-pressure settles, from the optimum's link prices."""

import numpy as np

from mmwtui.capacity.solution import Solution
from mmwtui.common.arrays import Floats
from mmwtui.network.shortest_paths import ShortestPaths


def settled_queues(solution: Solution, v_factor: float) -> Floats:
    """Bits [node, flow]: V/2 × max(0, D(source, destination) − D(source, node)).

    D is the cheapest path. The obvious V/2 × D(node, destination) gives the same rates, but
    overfills the queues off the route and so triples the delay.
    """
    network = solution.network
    paths = ShortestPaths(network)
    cost = paths.price(solution.link_costs)
    queues = np.zeros((len(network.nodes), len(network.flows)))
    for flow in np.flatnonzero(solution.reachable).tolist():
        queues[:, flow] = (cost[flow] - paths.distances(flow)).clip(min=0)
    return queues * network.may_hold * (v_factor * network.max_capacity_bits / 2)
