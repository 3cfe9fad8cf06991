"""MBP: the paper's Algorithm 1, solved exactly, with water-filling.

All role sets of the hubs are bounded at once (see `relaxation`). Each whose bound beats the best
schedule so far is settled by branch and bound on the leaves, starting from last frame's roles as
the incumbent. The worst case is exponential in the leaves; in practice few need a branch.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.compiled.lanes import BLOCK, lane_zeros, store
from mmwtui.compiled.rows import copy
from mmwtui.compiled.steps import GAVE_UP
from mmwtui.network.model import Floats
from mmwtui.schedulers.base import MOST_EFFORT, CompiledScheduler, OutOfReach, Setting
from mmwtui.schedulers.exact.hubs import best_mask, rule_out, set_hub_roles, split_network
from mmwtui.schedulers.exact.relaxation import Relaxation, bound_role_sets, surplus
from mmwtui.schedulers.exact.sparse import cheaper_of
from mmwtui.schedulers.rules.roles import spend_all, total_value

MOST_HUBS = 12
MOST_LEAVES = 100
_SLACK = 1 + 1e-11
_ROUNDS = 3
_FREE = -1.0
_LEVEL, _LOG_LEVEL = 0, 1


class Search(NamedTuple):
    relaxed: Relaxation
    bound: Floats  # [mask]
    fixed: Floats  # [branch, node]: a stack; a leaf's `listens`, or _FREE
    levels: Floats  # [branch, hub, level and its logarithm]
    trial: Floats  # [hub, level and its logarithm]
    heard: Floats  # [node]: the surplus that it gets by listening
    doubt: Floats  # [node]: how much hangs on a leaf's choice
    best: Floats  # [1]
    best_listens: Floats


def build(setting: Setting) -> CompiledScheduler:
    return cheaper_of(_by_hubs, setting)


def _by_hubs(setting: Setting) -> CompiledScheduler:
    network = setting.network
    hubs = split_network(network, MOST_HUBS)
    nodes, leaves = len(network.nodes), len(hubs.leaves)
    if leaves > MOST_LEAVES:
        raise OutOfReach(f"its exact search would span {leaves} UEs, and it reaches {MOST_LEAVES}")
    search = Search(
        relaxed=Relaxation.of(setting, hubs),
        bound=lane_zeros(hubs.sends.shape[1]),
        fixed=np.zeros((leaves + 1, nodes)),
        levels=np.zeros((leaves + 1, len(hubs.nodes), 2)),
        trial=np.zeros((len(hubs.nodes), 2)),
        heard=np.zeros(nodes),
        doubt=np.zeros(nodes),
        best=np.zeros(1),
        best_listens=np.ones(nodes),
    )
    return CompiledScheduler(schedule, search)


@kernel
def schedule(search: Search, pressure: Floats, power: Floats) -> int:
    water, per_branch = search.relaxed.water, 5 * len(pressure)
    water.prepare(pressure)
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
    relaxed, hubs = search.relaxed, search.relaxed.hubs
    set_hub_roles(hubs, mask, relaxed.listens)
    for leaf in hubs.leaves:
        search.fixed[0, leaf] = _FREE
    for hub in range(len(hubs.nodes)):
        search.levels[0, hub, _LEVEL] = relaxed.level[hub, mask]
        search.levels[0, hub, _LOG_LEVEL] = relaxed.log_level[hub, mask]
    top, branches = 0, 0
    while top >= 0 and branches < most_branches:
        leaf = _examine(search, mask, search.fixed[top], search.levels[top])
        if branches == 0:
            for hub in range(len(hubs.nodes)):
                relaxed.level[hub, mask] = search.levels[0, hub, _LEVEL]
                relaxed.log_level[hub, mask] = search.levels[0, hub, _LOG_LEVEL]
        branches += 1
        if leaf < 0:
            top -= 1
            continue
        copy(search.fixed[top], search.fixed[top + 1])
        _copy_levels(search.levels[top], search.levels[top + 1])
        search.fixed[top, leaf] = 1.0 - relaxed.listens[leaf]
        search.fixed[top + 1, leaf] = relaxed.listens[leaf]
        top += 1
    return branches


@kernel
def _examine(search: Search, mask: int, fixed: Floats, levels: Floats) -> int:
    """Tighten one branch's levels. Returns the leaf to branch on, or -1 if the branch is done."""
    _copy_levels(levels, search.trial)
    lowest = math.inf
    for attempt in range(_ROUNDS):
        bound = _relax(search, mask, fixed)
        if bound < lowest:
            lowest = bound
            _copy_levels(search.trial, levels)
        if bound <= search.best[0] * _SLACK:
            return -1
        _try_roles(search, mask, attempt)
        free = _fix_clear_leaves(search, mask, fixed, bound - search.best[0])
        if free == 0 or lowest <= search.best[0] * _SLACK:
            return -1
    chosen, most = -1, -1.0
    for leaf in search.relaxed.hubs.leaves:
        if fixed[leaf] == _FREE and search.doubt[leaf] > most:
            chosen, most = int(leaf), search.doubt[leaf]
    return chosen


@kernel
def _relax(search: Search, mask: int, fixed: Floats) -> float:
    """The bound at the trial levels. The free leaves take the roles that reach it."""
    relaxed, heard = search.relaxed, search.heard
    water, hubs, listens = relaxed.water, relaxed.hubs, relaxed.listens
    for node in range(len(heard)):
        heard[node] = 0.0
    bound = 0.0
    for hub in range(len(hubs.nodes)):
        if not listens[hubs.nodes[hub]]:
            level, log_level = search.trial[hub, _LEVEL], search.trial[hub, _LOG_LEVEL]
            bound += level
            for rank in water.graph.links_from(hubs.nodes[hub]):
                link = water.order[rank]
                if water.slope[link] <= level:
                    break
                heard[water.graph.rx[link]] += surplus(relaxed, link, level, log_level)
    for node in hubs.nodes:
        bound += listens[node] * heard[node]
    for leaf in hubs.leaves:
        sending = relaxed.leaf_value[leaf, mask]
        prefers = 1.0 if heard[leaf] >= sending or sending <= 0 else 0.0
        role = prefers if fixed[leaf] == _FREE else fixed[leaf]
        # A leaf that changed its mind with the levels is what keeps the bound from closing.
        search.doubt[leaf] = min(heard[leaf], sending) * (1.0 if role != listens[leaf] else 1e-6)
        listens[leaf] = role
        bound += role * heard[leaf] + (1.0 - role) * sending
    return bound


@kernel
def _try_roles(search: Search, mask: int, attempt: int) -> None:
    """Weigh the current roles truly, and move the trial levels toward theirs."""
    relaxed, hubs, listens = search.relaxed, search.relaxed.hubs, search.relaxed.listens
    value = 0.0
    for leaf in hubs.leaves:
        value += (1.0 - listens[leaf]) * relaxed.leaf_value[leaf, mask]
    for hub in range(len(hubs.nodes)):
        if not listens[hubs.nodes[hub]]:
            earned, level, log_level = relaxed.water.priced(hubs.nodes[hub], listens)
            value += earned
            if attempt > 0 and level != search.trial[hub, _LEVEL]:
                level = 0.5 * (level + search.trial[hub, _LEVEL])
                log_level = math.log(max(level, 1e-300))
            search.trial[hub, _LEVEL], search.trial[hub, _LOG_LEVEL] = level, log_level
    if value > search.best[0]:
        search.best[0] = value
        copy(listens, search.best_listens)


@kernel
def _fix_clear_leaves(search: Search, mask: int, fixed: Floats, room: float) -> int:
    """Fix each leaf whose other role would cost the bound all its room. Counts those left."""
    free = 0
    for leaf in search.relaxed.hubs.leaves:
        if fixed[leaf] == _FREE:
            sending = search.relaxed.leaf_value[leaf, mask]
            # A leaf with nothing to send loses nothing by listening.
            if sending <= 0 or abs(search.heard[leaf] - sending) >= room:
                fixed[leaf] = search.relaxed.listens[leaf]
            else:
                free += 1
    return free


@kernel
def _copy_levels(source: Floats, target: Floats) -> None:
    for hub in range(len(source)):
        target[hub, _LEVEL], target[hub, _LOG_LEVEL] = source[hub, _LEVEL], source[hub, _LOG_LEVEL]
