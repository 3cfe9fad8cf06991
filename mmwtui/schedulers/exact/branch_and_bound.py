"""MBP: the paper's Algorithm 1 with water-filling, exactly. See `reference/back_pressure.py`.

All role sets of the hubs are bounded at once (see `lagrangian_bound.py`). Each whose bound beats
the best schedule so far is solved by branch and bound on the leaves, with last frame's roles as the
first incumbent. The worst case is exponential in the leaves. But few of them need a branch, even
among near ties, because each branch's prices are brought close to the best (`fractional_roles.py`)
and leaves that are alike are branched on together (`similar_leaves.py`).
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.array_ops import copy
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import (
    BLOCK,
    WIDTH,
    are_equal,
    if_greater,
    lane_zeros,
    load,
    splat,
    store,
    total,
)
from mmwtui.compiled.steps import GAVE_UP
from mmwtui.schedulers.base import MAX_EFFORT, CompiledScheduler, OutOfReach, SchedulerContext
from mmwtui.schedulers.exact.fractional_roles import (
    FREE,
    FractionalRoles,
    descend_prices,
    dual_bound,
    follow_margins,
    newton_step,
    weigh_roles,
)
from mmwtui.schedulers.exact.hub_role_sets import best_mask, split_network
from mmwtui.schedulers.exact.lagrangian_bound import (
    Relaxation,
    bound_role_sets,
    prepare_relaxation,
)
from mmwtui.schedulers.exact.similar_leaves import Groups, apply_limits, find_group, split_on_count
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.allocation import allocate_all, total_weight

MAX_HUBS = 12
MAX_LEAVES = 100
_SLACK = 1 + 1e-11
_NEWTON_ROUNDS = 12
_DESCENT_COST = 20  # in such rounds
_CLOSE = 0.6  # a branch is split once better prices could close at most this part of its gap
_DONE = -1  # in place of a leaf to branch on


class Search(NamedTuple):
    """Each row over the nodes is padded to whole lanes."""

    fractional: FractionalRoles
    groups: Groups
    bound: Floats  # [mask]
    tx_hubs: Indices  # the transmitting hubs of the role set being searched
    fixed: Floats  # [branch, node]: a stack; a node's `is_rx`, or FREE
    x: Floats  # [branch, node]: the part of the frame for which it receives
    last_x: Floats  # [node]: when it was last bounded
    rounds: Ints  # [1]: of bounding, in this role set
    incumbent: Floats  # [1]
    best_is_rx: Floats


def build(context: SchedulerContext) -> CompiledScheduler:
    return cheaper_of(_by_hubs, context)


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network = context.network
    hubs = split_network(network, MAX_HUBS)
    nodes, leaves = len(network.nodes), len(hubs.leaves)
    if leaves > MAX_LEAVES:
        raise OutOfReach(f"its exact search covers {leaves} UEs, and the limit is {MAX_LEAVES}")
    depth = 2 * leaves + 1  # each split fixes a leaf, or narrows a group's limits
    search = Search(
        fractional=FractionalRoles.of(Relaxation.of(context, hubs)),
        groups=Groups.of(nodes, depth),
        bound=lane_zeros(hubs.is_tx.shape[1]),
        tx_hubs=indices(np.zeros(len(hubs.nodes) + 1)),
        fixed=lane_zeros(depth, nodes),
        x=lane_zeros(depth, nodes),
        last_x=lane_zeros(nodes),
        rounds=np.zeros(1, dtype=np.int64),
        incumbent=np.zeros(1),
        best_is_rx=np.ones(nodes),
    )
    return CompiledScheduler(schedule, search)


@kernel
def schedule(search: Search, pressure: Floats, power: Floats) -> int:
    """Writes the shares p that maximise Σ Q ln(1 + p·snr) under half duplex and Σ p ≤ 1."""
    relaxed, per_round = search.fractional.relaxed, 100 + 2 * len(pressure)
    prepare_relaxation(relaxed, pressure)
    for start in range(0, len(search.bound), BLOCK):
        store(search.bound, start, bound_role_sets(relaxed, start))
    search.incumbent[0] = total_weight(relaxed.filling, search.best_is_rx)
    effort = len(pressure) * len(search.bound) // 2
    mask = best_mask(search.bound)
    while search.bound[mask] > search.incumbent[0] * _SLACK:
        rounds = _search_leaves(search, mask, (MAX_EFFORT - effort) // per_round)
        effort += rounds * per_round + len(search.bound) // 4
        if effort >= MAX_EFFORT - per_round:
            return GAVE_UP
        relaxed.hubs.rule_out(mask, search.bound)
        mask = best_mask(search.bound)
    allocate_all(relaxed.filling, search.best_is_rx, power)
    return effort


@kernel
def _search_leaves(search: Search, mask: int, max_rounds: int) -> int:
    """Searches the leaves' roles under this role set of the hubs, and counts the rounds."""
    own, tx_hubs = search.fractional, _start_at_root(search, mask)
    top, search.rounds[0] = 0, 0
    while top >= 0 and search.rounds[0] < max_rounds:
        leaf = _bound_branch(search, mask, tx_hubs, top, search.rounds[0] == 0)
        if leaf == _DONE:
            top -= 1
            continue
        fixed, x = search.fixed[top], search.x[top]
        copy(fixed, search.fixed[top + 1])
        copy(x, search.x[top + 1])
        group = find_group(search.groups, top, own, tx_hubs, fixed, leaf)
        if not split_on_count(search.groups, top, group, x):
            nearer = 1.0 if x[leaf] > 0.5 else 0.0
            fixed[leaf] = x[leaf] = 1.0 - nearer
            search.fixed[top + 1, leaf] = search.x[top + 1, leaf] = nearer
        top += 1
    return search.rounds[0]


@kernel
def _start_at_root(search: Search, mask: int) -> Indices:
    """Sets up the root, with the roles that suit the stored prices. Lists the transmitting hubs."""
    own, fixed, count = search.fractional, search.fixed[0], 0
    relaxed, hubs = own.relaxed, own.relaxed.hubs
    hubs.set_hub_roles(mask, fixed)
    search.groups.in_use[0] = 0
    for leaf in hubs.leaves:
        own.tx_weight[leaf] = relaxed.leaf_weight[leaf, mask]
        # A leaf with nothing to send loses nothing by receiving.
        fixed[leaf] = FREE if own.tx_weight[leaf] > 0 else 1.0
    for hub in range(len(hubs.nodes)):
        search.tx_hubs[count] = hub
        own.price[count] = relaxed.price[hub, mask]
        own.log_price[count] = relaxed.log_price[hub, mask]
        count += mask >> hub & 1
    dual_bound(own, search.tx_hubs[:count], fixed)
    follow_margins(own, fixed, search.x[0])
    return search.tx_hubs[:count]


@kernel
def _bound_branch(search: Search, mask: int, tx_hubs: Indices, branch: int, is_root: bool) -> int:
    """Lowers the branch's bound by Newton's method, or by coordinate descent if that stalls.

    Returns the leaf to branch on, or _DONE if the branch cannot beat the incumbent.
    """
    own, fixed, x = search.fractional, search.fixed[branch], search.x[branch]
    lowest, last_weight, best_weight, leaf = search.bound[mask], -math.inf, -math.inf, -1
    for attempt in range(_NEWTON_ROUNDS + 1):
        search.rounds[0] += 1 if attempt < _NEWTON_ROUNDS else _DESCENT_COST
        weight = _try_roles(search, tx_hubs, x)
        if lowest <= search.incumbent[0] * _SLACK:
            return _DONE
        if is_root and attempt == 0:  # the stored prices' margins often leave x as the only choice
            if _fix_by_margin(own.margin, lowest - search.incumbent[0], fixed, x) == 0:
                return _DONE
        elif attempt == _NEWTON_ROUNDS:
            descend_prices(own, tx_hubs, fixed)
        elif weight < last_weight:
            _halve_step(search.last_x, x)
            continue
        copy(x, search.last_x)
        bound = dual_bound(own, tx_hubs, fixed)
        bound -= apply_limits(search.groups, branch, fixed, x, own.margin)
        if is_root and bound < lowest:
            _store_prices(own, mask, tx_hubs)
        lowest, gap = min(lowest, bound), bound - search.incumbent[0]
        if lowest <= search.incumbent[0] * _SLACK:
            return _DONE
        _fix_by_margin(own.margin, gap, fixed, x)
        last_weight = -math.inf
        if attempt < _NEWTON_ROUNDS and are_equal(x, search.last_x):
            last_weight, chosen = weight, newton_step(own, tx_hubs, fixed, x)
            if chosen < 0:  # the bound is x's own weight, but for rounding
                return _DONE
            if bound - weight < _CLOSE * gap:
                return chosen
            if weight > best_weight:
                best_weight, leaf = weight, chosen
    if search.incumbent[0] < best_weight <= lowest and fixed[leaf] == FREE:
        return leaf  # no prices can rule this branch out
    follow_margins(own, fixed, search.last_x)
    _try_roles(search, tx_hubs, search.last_x)
    return _nearest_tie(own, fixed) if lowest > search.incumbent[0] * _SLACK else _DONE


@kernel
def _try_roles(search: Search, tx_hubs: Indices, x: Floats) -> float:
    """`weigh_roles`, which also updates the incumbent."""
    weight, is_whole = weigh_roles(search.fractional, tx_hubs, x)
    if is_whole and weight > search.incumbent[0]:
        search.incumbent[0] = weight
        copy(x[: len(search.best_is_rx)], search.best_is_rx)
    return weight


@kernel
def _store_prices(own: FractionalRoles, mask: int, tx_hubs: Indices) -> None:
    for k in range(len(tx_hubs)):
        own.relaxed.price[tx_hubs[k], mask] = own.price[k]
        own.relaxed.log_price[tx_hubs[k], mask] = own.log_price[k]


@kernel
def _fix_by_margin(margins: Floats, gap: float, fixed: Floats, x: Floats) -> float:
    """Fixes each free leaf whose |margin| is at least the gap to the incumbent, in x too.

    Returns how many are still free.
    """
    free = splat(0.0)
    for start in range(0, len(fixed), WIDTH):
        margin, given = load(margins, start), load(fixed, start)
        decided = if_greater(gap, margin, if_greater(margin, -gap, FREE, 0.0), 1.0)
        given = if_greater(given, FREE, given, decided)
        store(fixed, start, given)
        store(x, start, if_greater(given, FREE, given, load(x, start)))
        free += if_greater(given, FREE, 0.0, 1.0)
    return total(free)


@kernel
def _halve_step(last_x: Floats, x: Floats) -> None:
    for start in range(0, len(x), WIDTH):
        store(x, start, 0.5 * (load(x, start) + load(last_x, start)))


@kernel
def _nearest_tie(own: FractionalRoles, fixed: Floats) -> int:
    """The free leaf with the least |margin|, or _DONE if none is free."""
    chosen, least = _DONE, math.inf
    for leaf in own.relaxed.hubs.leaves:
        if fixed[leaf] == FREE and abs(own.margin[leaf]) <= least:
            chosen, least = leaf, abs(own.margin[leaf])
    return chosen
