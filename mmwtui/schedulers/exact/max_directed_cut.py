"""MFWLINSP and MFWLINOP: the heaviest directed cut, which is what the paper's MILP finds.

With fixed powers each leaf decides alone between sending and listening, so the cost is
links × 2^hubs / 8.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import BLOCK, Lanes, lane_zeros, load_block, maximum, splat_block, store
from mmwtui.schedulers.base import CompiledScheduler, OutOfReach, Scheduler, SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import Hubs, best_mask, set_hub_roles, split_network
from mmwtui.schedulers.exact.milp import milp_scheduler
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.allocation import spend_all
from mmwtui.schedulers.power.fixed_power import EveryListener

MOST_HUBS = 18


class Cut(NamedTuple):
    rule: EveryListener
    hubs: Hubs
    by_mask: Floats
    listens: Floats


def build(context: SchedulerContext) -> Scheduler:
    if context.allows_milp and context.network.scenario.scheduler.solver == "milp":
        return milp_scheduler(context)
    try:
        return cheaper_of(_by_hubs, context)
    except OutOfReach as error:
        raise OutOfReach(error.cause, ", or set scheduler.solver=milp, exact but slow") from None


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network = context.network
    hubs = split_network(network, MOST_HUBS)
    by_mask, listens = lane_zeros(hubs.sends.shape[1]), np.ones(len(network.nodes))
    rule = EveryListener.of(context)
    return CompiledScheduler(schedule, Cut(rule, hubs, by_mask, listens))


@kernel
def schedule(cut: Cut, pressure: Floats, power: Floats) -> int:
    """power ← argmax over roles of Σ w on the links from senders to listeners, w = Q · nats.

    Q is `pressure` [link]. `power` [link] is the link's fixed share, or zero.
    """
    cut.rule.prepare(pressure)
    for start in range(0, len(cut.by_mask), BLOCK):
        store(cut.by_mask, start, _weigh_role_sets(cut, start))
    set_hub_roles(cut.hubs, best_mask(cut.by_mask), cut.listens)
    graph, weight = cut.rule.graph, cut.rule.weight
    for leaf in cut.hubs.leaves:
        advantage = 0.0
        for link in graph.links_from(leaf):
            hears = cut.listens[graph.rx[link]]
            advantage += hears * weight[link] - (1.0 - hears) * weight[graph.reverse[link]]
        cut.listens[leaf] = advantage <= 0
    spend_all(cut.rule, cut.listens, power)
    return len(pressure) * len(cut.by_mask) // 8


@kernel
def _weigh_role_sets(cut: Cut, start: int) -> Lanes:
    """Σ w from sending hubs to listening hubs and to all leaves + Σ over the leaves of max(0, what
    it would send − what it would hear), for a block of role sets from `start`."""
    graph, weight, hubs = cut.rule.graph, cut.rule.weight, cut.hubs
    total = splat_block(0.0)
    for hub in range(len(hubs.nodes)):
        earned = splat_block(0.0)
        to_leaves = 0.0
        for link in graph.links_from(hubs.nodes[hub]):
            if hubs.is_backhaul[link]:
                earned += load_block(hubs.listens[hubs.reached[link]], start) * weight[link]
            else:
                to_leaves += weight[link]
        total += load_block(hubs.sends[hub], start) * (earned + to_leaves)
    for leaf in hubs.leaves:
        advantage, heard = splat_block(0.0), 0.0
        for link in graph.links_from(leaf):
            both_ways = weight[link] + weight[graph.reverse[link]]
            advantage += load_block(hubs.listens[hubs.reached[link]], start) * both_ways
            heard += weight[graph.reverse[link]]
        total += maximum(advantage - heard, 0.0)
    return total
