"""MFWLINSP and MFWLINOP: Algorithm 1 with fixed powers, which is a maximum directed cut.

It finds the optimum of the paper's MILP (see `milp.py`). Once the hubs' roles are set, each leaf
chooses its own role alone, so the cost is links × 2^hubs / 8.
For Algorithm 1 in plain NumPy, see `reference/back_pressure.py`.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import BLOCK, Lanes, lane_zeros, load_block, maximum, splat_block, store
from mmwtui.schedulers.base import CompiledScheduler, OutOfReach, Scheduler, SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import Hubs, best_mask, split_network
from mmwtui.schedulers.exact.milp import milp_scheduler
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.allocation import allocate_all
from mmwtui.schedulers.power.fixed_power import FixedPower

MAX_HUBS = 18


class Cut(NamedTuple):
    allocator: FixedPower
    hubs: Hubs
    by_mask: Floats
    is_rx: Floats


def build(context: SchedulerContext) -> Scheduler:
    if context.allows_milp and context.network.scenario.scheduler.solver == "milp":
        return milp_scheduler(context)
    try:
        return cheaper_of(_by_hubs, context)
    except OutOfReach as error:
        raise OutOfReach(error.cause, ", or set scheduler.solver=milp, exact but slow") from None


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network = context.network
    hubs = split_network(network, MAX_HUBS)
    by_mask, is_rx = lane_zeros(hubs.is_tx.shape[1]), np.ones(len(network.nodes))
    allocator = FixedPower.of(context)
    return CompiledScheduler(schedule, Cut(allocator, hubs, by_mask, is_rx))


@kernel
def schedule(cut: Cut, pressure: Floats, power: Floats) -> int:
    """Writes the fixed shares of the roles with the largest Σ w, where w = Q · nats."""
    cut.allocator.prepare(pressure)
    for start in range(0, len(cut.by_mask), BLOCK):
        store(cut.by_mask, start, _weigh_role_sets(cut, start))
    cut.hubs.set_hub_roles(best_mask(cut.by_mask), cut.is_rx)
    graph, weight = cut.allocator.graph, cut.allocator.weight
    for leaf in cut.hubs.leaves:
        advantage = 0.0
        for link in graph.links_from(leaf):
            receives = cut.is_rx[graph.rx[link]]
            advantage += receives * weight[link] - (1.0 - receives) * weight[graph.reverse[link]]
        cut.is_rx[leaf] = advantage <= 0
    allocate_all(cut.allocator, cut.is_rx, power)
    return len(pressure) * len(cut.by_mask) // 8


@kernel
def _weigh_role_sets(cut: Cut, start: int) -> Lanes:
    """The weight of each of a block of role sets from `start`, with every leaf at its best."""
    graph, weight, hubs = cut.allocator.graph, cut.allocator.weight, cut.hubs
    total = splat_block(0.0)
    for hub in range(len(hubs.nodes)):
        to_hubs = splat_block(0.0)
        to_leaves = 0.0
        for link in graph.links_from(hubs.nodes[hub]):
            if hubs.is_backhaul[link]:
                to_hubs += load_block(hubs.is_rx[hubs.reached[link]], start) * weight[link]
            else:
                to_leaves += weight[link]
        total += load_block(hubs.is_tx[hub], start) * (to_hubs + to_leaves)
    for leaf in hubs.leaves:
        advantage, received = splat_block(0.0), 0.0
        for link in graph.links_from(leaf):
            both_ways = weight[link] + weight[graph.reverse[link]]
            advantage += load_block(hubs.is_rx[hubs.reached[link]], start) * both_ways
            received += weight[graph.reverse[link]]
        total += maximum(advantage - received, 0.0)
    return total
