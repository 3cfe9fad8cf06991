"""MBP: the paper's Algorithm 1 with water-filling, exactly. See `reference/back_pressure.py`.

All role sets of the hubs are bounded at once (see `lagrangian_bound.py`). Each whose bound beats
the best schedule so far is solved by branch and bound on the leaves, with last frame's roles as the
first incumbent. The worst case is exponential in the leaves, but few of them need a branch.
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
from mmwtui.schedulers.base import MAX_EFFORT, CompiledScheduler, OutOfReach, SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import best_mask, split_network
from mmwtui.schedulers.exact.lagrangian_bound import (
    Relaxation,
    bound_role_sets,
    prepare_relaxation,
    surplus_by_node,
)
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.allocation import allocate_all, total_weight

MAX_HUBS = 12
MAX_LEAVES = 100
_SLACK = 1 + 1e-11
_ROUNDS = 3
_FREE = -1.0
_PRICE, _LOG_PRICE = 0, 1


class Search(NamedTuple):
    """Each row over the nodes is padded to whole lanes."""

    relaxed: Relaxation
    bound: Floats  # [mask]
    tx_hubs: Indices  # the transmitting hubs of the role set being searched
    tx_weight: Floats  # [node]: a leaf's weight there if it transmits
    fixed: Floats  # [branch, node]: a stack; a node's `is_rx`, or _FREE
    prices: Floats  # [branch, transmitter, price and its logarithm]
    trial: Floats  # [transmitter, price and its logarithm]
    margin: Floats  # [node]: by how much its better role beats its other
    branch_score: Floats  # [node]: the leaf with the highest is branched on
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
    search = Search(
        relaxed=Relaxation.of(context, hubs),
        bound=lane_zeros(hubs.is_tx.shape[1]),
        tx_hubs=indices(np.zeros(len(hubs.nodes) + 1)),
        tx_weight=lane_zeros(nodes),
        fixed=lane_zeros(leaves + 1, nodes),
        prices=np.zeros((leaves + 1, len(hubs.nodes), 2)),
        trial=np.zeros((len(hubs.nodes), 2)),
        margin=lane_zeros(nodes),
        branch_score=lane_zeros(nodes),
        incumbent=np.zeros(1),
        best_is_rx=np.ones(nodes),
    )
    return CompiledScheduler(schedule, search)


@kernel
def schedule(search: Search, pressure: Floats, power: Floats) -> int:
    """Writes the shares p that maximise Σ Q ln(1 + p·snr) under half duplex and Σ p ≤ 1."""
    filling, per_branch = search.relaxed.filling, 5 * len(pressure)
    prepare_relaxation(search.relaxed, pressure)
    for start in range(0, len(search.bound), BLOCK):
        store(search.bound, start, bound_role_sets(search.relaxed, start))
    search.incumbent[0] = total_weight(filling, search.best_is_rx)
    effort = len(pressure) * len(search.bound) // 2
    mask = best_mask(search.bound)
    while search.bound[mask] > search.incumbent[0] * _SLACK:
        branches = _search_leaves(search, mask, (MAX_EFFORT - effort) // per_branch)
        effort += branches * per_branch + len(search.bound) // 4
        if effort >= MAX_EFFORT - per_branch:
            return GAVE_UP
        search.relaxed.hubs.rule_out(mask, search.bound)
        mask = best_mask(search.bound)
    allocate_all(filling, search.best_is_rx, power)
    return effort


@kernel
def _search_leaves(search: Search, mask: int, max_branches: int) -> int:
    """Searches the leaves' roles under this role set of the hubs, and counts the branches."""
    relaxed, tx_hubs = search.relaxed, _start_at_root(search, mask)
    top, branches = 0, 0
    while top >= 0 and branches < max_branches:
        prices = search.prices[top][: len(tx_hubs)]
        leaf = _bound_branch(search, tx_hubs, search.fixed[top], prices)
        if branches == 0:
            for k in range(len(tx_hubs)):
                relaxed.price[tx_hubs[k], mask] = prices[k, _PRICE]
                relaxed.log_price[tx_hubs[k], mask] = prices[k, _LOG_PRICE]
        branches += 1
        if leaf < 0:
            top -= 1
            continue
        copy(search.fixed[top], search.fixed[top + 1])
        copy_rows(prices, search.prices[top + 1])
        search.fixed[top, leaf] = 1.0 - relaxed.is_rx[leaf]
        search.fixed[top + 1, leaf] = relaxed.is_rx[leaf]
        top += 1
    return branches


@kernel
def _start_at_root(search: Search, mask: int) -> Indices:
    """Sets up the root, with free leaves and the stored prices. Lists the transmitting hubs."""
    relaxed, hubs, count = search.relaxed, search.relaxed.hubs, 0
    hubs.set_hub_roles(mask, search.fixed[0])
    for leaf in hubs.leaves:
        search.fixed[0, leaf], search.tx_weight[leaf] = _FREE, relaxed.leaf_weight[leaf, mask]
    for hub in range(len(hubs.nodes)):
        search.tx_hubs[count] = hub
        search.prices[0, count, _PRICE] = relaxed.price[hub, mask]
        search.prices[0, count, _LOG_PRICE] = relaxed.log_price[hub, mask]
        count += mask >> hub & 1
    return search.tx_hubs[:count]


@kernel
def _bound_branch(search: Search, tx_hubs: Indices, fixed: Floats, prices: Floats) -> int:
    """Bounds a branch at a few sets of prices, and tries the roles that each suggests.

    Returns the leaf to branch on, or -1 if none is free or the branch cannot beat the incumbent.
    """
    copy_rows(prices, search.trial)
    lowest = math.inf
    for attempt in range(_ROUNDS):
        bound = _dual_bound(search, tx_hubs, fixed)
        if bound < lowest:
            lowest = bound
            copy_rows(search.trial[: len(tx_hubs)], prices)
        if bound <= search.incumbent[0] * _SLACK:
            return -1
        _try_roles(search, tx_hubs, attempt)
        free = _fix_by_margin(search, fixed, bound - search.incumbent[0])
        if free == 0 or lowest <= search.incumbent[0] * _SLACK:
            return -1
    chosen, most = -1, -1.0
    for leaf in search.relaxed.hubs.leaves:
        if fixed[leaf] == _FREE and search.branch_score[leaf] > most:
            chosen, most = leaf, search.branch_score[leaf]
    return chosen


@kernel
def _dual_bound(search: Search, tx_hubs: Indices, fixed: Floats) -> float:
    """The Lagrangian bound at the trial prices. Each free leaf takes the role that gives more."""
    relaxed, trial, bounds = search.relaxed, search.trial, splat(0.0)
    for start in range(0, len(fixed), WIDTH):
        rx_weight, tx_weight, given = splat(0.0), load(search.tx_weight, start), load(fixed, start)
        for k in range(len(tx_hubs)):
            price, log_price = trial[k, _PRICE], trial[k, _LOG_PRICE]
            rx_weight += surplus_by_node(relaxed, tx_hubs[k], start, price, log_price)
        rx_weight = maximum(rx_weight, 0.0)
        role = if_greater(given, _FREE, given, if_greater(tx_weight, rx_weight, 0.0, 1.0))
        # A leaf that changed its role with the prices is what keeps the bound from closing.
        change = role - load(relaxed.is_rx, start)
        store(search.branch_score, start, minimum(rx_weight, tx_weight) * (change * change + 1e-6))
        # A leaf with nothing to send loses nothing by receiving.
        margin = maximum(rx_weight - tx_weight, tx_weight - rx_weight)
        store(search.margin, start, if_greater(tx_weight, 0.0, margin, math.inf))
        store(relaxed.is_rx, start, role)
        bounds += if_greater(role, 0.0, rx_weight, tx_weight)
    bound = total(bounds)
    for k in range(len(tx_hubs)):
        bound += trial[k, _PRICE]
    return bound


@kernel
def _try_roles(search: Search, tx_hubs: Indices, attempt: int) -> None:
    """Updates the incumbent, and moves the trial prices to those of the present roles.

    They move all the way on the first attempt, and halfway after that.
    """
    relaxed, hubs, is_rx = search.relaxed, search.relaxed.hubs, search.relaxed.is_rx
    by_leaves = splat(0.0)
    for start in range(0, len(is_rx), WIDTH):
        by_leaves += if_greater(load(is_rx, start), 0.0, 0.0, load(search.tx_weight, start))
    weight = total(by_leaves)
    for k in range(len(tx_hubs)):
        hub = hubs.nodes[tx_hubs[k]]
        hub_weight, price, log_price = relaxed.filling.weight_and_price(hub, is_rx)
        weight += hub_weight
        if attempt > 0 and price != search.trial[k, _PRICE]:
            price = 0.5 * (price + search.trial[k, _PRICE])
            log_price = math.log(max(price, 1e-300))
        search.trial[k, _PRICE], search.trial[k, _LOG_PRICE] = price, log_price
    if weight > search.incumbent[0]:
        search.incumbent[0] = weight
        copy(is_rx, search.best_is_rx)


@kernel
def _fix_by_margin(search: Search, fixed: Floats, gap: float) -> float:
    """Fixes each leaf whose margin is at least the gap to the incumbent. Counts those left free."""
    free = splat(0.0)
    for start in range(0, len(fixed), WIDTH):
        roles, margin = load(search.relaxed.is_rx, start), load(search.margin, start)
        given = if_greater(gap, margin, load(fixed, start), roles)
        store(fixed, start, given)
        free += if_greater(given, _FREE, 0.0, 1.0)
    return total(free)
