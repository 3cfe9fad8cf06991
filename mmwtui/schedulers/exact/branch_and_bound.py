"""MBP: the paper's Algorithm 1, solved exactly, with water-filling.

All role sets of the hubs are bounded at once (see `relaxation`). Each whose bound beats the best
schedule so far is settled by branch and bound on the leaves, starting from last frame's roles as
the incumbent. The worst case is exponential in the leaves; in practice few need a branch.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import copy, copy_rows
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import (
    BLOCK,
    WIDTH,
    if_greater,
    lane_zeros,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
)
from mmwtui.compiled.steps import GAVE_UP
from mmwtui.schedulers.base import MOST_EFFORT, CompiledScheduler, OutOfReach, SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import best_mask, rule_out, set_hub_roles, split_network
from mmwtui.schedulers.exact.lagrangian_bound import (
    Relaxation,
    bound_role_sets,
    prepare_relaxation,
    surplus_by_node,
)
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.allocation import spend_all, total_value

MOST_HUBS = 12
MOST_LEAVES = 100
_SLACK = 1 + 1e-11
_ROUNDS = 3
_FREE = -1.0
_LEVEL, _LOG_LEVEL = 0, 1


class Search(NamedTuple):
    """Each row over the nodes is padded to whole lanes."""

    relaxed: Relaxation
    bound: Floats  # [mask]
    senders: Indices  # the sending hubs of the role set being settled
    sending: Floats  # [node]: what a leaf earns there if it sends
    fixed: Floats  # [branch, node]: a stack; a node's `listens`, or _FREE
    levels: Floats  # [branch, sender, level and its logarithm]
    trial: Floats  # [sender, level and its logarithm]
    lead: Floats  # [node]: by how much its better role beats its other
    doubt: Floats  # [node]: how much hangs on a leaf's choice
    best: Floats  # [1]
    best_listens: Floats


def build(context: SchedulerContext) -> CompiledScheduler:
    return cheaper_of(_by_hubs, context)


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network = context.network
    hubs = split_network(network, MOST_HUBS)
    nodes, leaves = len(network.nodes), len(hubs.leaves)
    if leaves > MOST_LEAVES:
        raise OutOfReach(f"its exact search would span {leaves} UEs, and it reaches {MOST_LEAVES}")
    search = Search(
        relaxed=Relaxation.of(context, hubs),
        bound=lane_zeros(hubs.sends.shape[1]),
        senders=indices(np.zeros(len(hubs.nodes) + 1)),
        sending=lane_zeros(nodes),
        fixed=lane_zeros(leaves + 1, nodes),
        levels=np.zeros((leaves + 1, len(hubs.nodes), 2)),
        trial=np.zeros((len(hubs.nodes), 2)),
        lead=lane_zeros(nodes),
        doubt=lane_zeros(nodes),
        best=np.zeros(1),
        best_listens=np.ones(nodes),
    )
    return CompiledScheduler(schedule, search)


@kernel
def schedule(search: Search, pressure: Floats, power: Floats) -> int:
    """power ← argmax of Σ Q ln(1 + p·snr), under half duplex and with Σ p ≤ 1 at each sender.

    Q is `pressure` [link], and p is `power` [link], a share. Weights and levels are in Q · nats.
    """
    water, per_branch = search.relaxed.water, 5 * len(pressure)
    prepare_relaxation(search.relaxed, pressure)
    for start in range(0, len(search.bound), BLOCK):
        store(search.bound, start, bound_role_sets(search.relaxed, start))
    search.best[0] = total_value(water, search.best_listens)
    effort = len(pressure) * len(search.bound) // 2
    mask = best_mask(search.bound)
    while search.bound[mask] > search.best[0] * _SLACK:
        branches = _settle_leaves(search, mask, (MOST_EFFORT - effort) // per_branch)
        effort += branches * per_branch + len(search.bound) // 4
        if effort >= MOST_EFFORT - per_branch:
            return GAVE_UP
        rule_out(search.relaxed.hubs, mask, search.bound)
        mask = best_mask(search.bound)
    spend_all(water, search.best_listens, power)
    return effort


@kernel
def _settle_leaves(search: Search, mask: int, most_branches: int) -> int:
    """best ← max(best, the largest weight with these roles of the hubs). Counts the branches."""
    relaxed, senders = search.relaxed, _open_role_set(search, mask)
    top, branches = 0, 0
    while top >= 0 and branches < most_branches:
        levels = search.levels[top][: len(senders)]
        leaf = _examine(search, senders, search.fixed[top], levels)
        if branches == 0:
            for sender in range(len(senders)):
                relaxed.level[senders[sender], mask] = levels[sender, _LEVEL]
                relaxed.log_level[senders[sender], mask] = levels[sender, _LOG_LEVEL]
        branches += 1
        if leaf < 0:
            top -= 1
            continue
        copy(search.fixed[top], search.fixed[top + 1])
        copy_rows(levels, search.levels[top + 1])
        search.fixed[top, leaf] = 1.0 - relaxed.listens[leaf]
        search.fixed[top + 1, leaf] = relaxed.listens[leaf]
        top += 1
    return branches


@kernel
def _open_role_set(search: Search, mask: int) -> Indices:
    """The first branch: the leaves free, and the levels as remembered. Lists the sending hubs."""
    relaxed, hubs, count = search.relaxed, search.relaxed.hubs, 0
    set_hub_roles(hubs, mask, search.fixed[0])
    for leaf in hubs.leaves:
        search.fixed[0, leaf], search.sending[leaf] = _FREE, relaxed.leaf_value[leaf, mask]
    for hub in range(len(hubs.nodes)):
        search.senders[count] = hub
        search.levels[0, count, _LEVEL] = relaxed.level[hub, mask]
        search.levels[0, count, _LOG_LEVEL] = relaxed.log_level[hub, mask]
        count += mask >> hub & 1
    return search.senders[:count]


@kernel
def _examine(search: Search, senders: Indices, fixed: Floats, levels: Floats) -> int:
    """The least `_relax` over a few sets of levels, trying the roles that each gives.

    Returns the leaf to branch on, or -1 if none is free or the branch cannot beat the best.
    """
    copy_rows(levels, search.trial)
    lowest = math.inf
    for attempt in range(_ROUNDS):
        bound = _relax(search, senders, fixed)
        if bound < lowest:
            lowest = bound
            copy_rows(search.trial[: len(senders)], levels)
        if bound <= search.best[0] * _SLACK:
            return -1
        _try_roles(search, senders, attempt)
        free = _fix_clear_leaves(search, fixed, bound - search.best[0])
        if free == 0 or lowest <= search.best[0] * _SLACK:
            return -1
    chosen, most = -1, -1.0
    for leaf in search.relaxed.hubs.leaves:
        if fixed[leaf] == _FREE and search.doubt[leaf] > most:
            chosen, most = leaf, search.doubt[leaf]
    return chosen


@kernel
def _relax(search: Search, senders: Indices, fixed: Floats) -> float:
    """Σ λ + Σ over nodes of (the surplus on links to it if it listens, or else its own value), at
    the trial levels. Each free leaf takes the role that gives more."""
    relaxed, trial, bounds = search.relaxed, search.trial, splat(0.0)
    for start in range(0, len(fixed), WIDTH):
        heard, sending, given = splat(0.0), load(search.sending, start), load(fixed, start)
        for sender in range(len(senders)):
            level, log_level = trial[sender, _LEVEL], trial[sender, _LOG_LEVEL]
            heard += surplus_by_node(relaxed, senders[sender], start, level, log_level)
        heard = maximum(heard, 0.0)
        role = if_greater(given, _FREE, given, if_greater(sending, heard, 0.0, 1.0))
        # A leaf that changed its mind with the levels is what keeps the bound from closing.
        change = role - load(relaxed.listens, start)
        store(search.doubt, start, minimum(heard, sending) * (change * change + 1e-6))
        # One with nothing to send loses nothing by listening.
        lead = maximum(heard - sending, sending - heard)
        store(search.lead, start, if_greater(sending, 0.0, lead, math.inf))
        store(relaxed.listens, start, role)
        bounds += if_greater(role, 0.0, heard, sending)
    bound = total(bounds)
    for sender in range(len(senders)):
        bound += trial[sender, _LEVEL]
    return bound


@kernel
def _try_roles(search: Search, senders: Indices, attempt: int) -> None:
    """best ← max(best, Σ true values of the present roles), and the trial levels move to their
    true ones: all the way at first, and then half way."""
    relaxed, hubs, listens = search.relaxed, search.relaxed.hubs, search.relaxed.listens
    by_leaves = splat(0.0)
    for start in range(0, len(listens), WIDTH):
        by_leaves += if_greater(load(listens, start), 0.0, 0.0, load(search.sending, start))
    value = total(by_leaves)
    for sender in range(len(senders)):
        earned, level, log_level = relaxed.water.priced(hubs.nodes[senders[sender]], listens)
        value += earned
        if attempt > 0 and level != search.trial[sender, _LEVEL]:
            level = 0.5 * (level + search.trial[sender, _LEVEL])
            log_level = math.log(max(level, 1e-300))
        search.trial[sender, _LEVEL], search.trial[sender, _LOG_LEVEL] = level, log_level
    if value > search.best[0]:
        search.best[0] = value
        copy(listens, search.best_listens)


@kernel
def _fix_clear_leaves(search: Search, fixed: Floats, room: float) -> float:
    """Fix each leaf whose lead ≥ room, the bound less the best. Counts those left free."""
    free = splat(0.0)
    for start in range(0, len(fixed), WIDTH):
        roles, lead = load(search.relaxed.listens, start), load(search.lead, start)
        given = if_greater(room, lead, load(fixed, start), roles)
        store(fixed, start, given)
        free += if_greater(given, _FREE, 0.0, 1.0)
    return total(free)
