"""SFWBF: the best schedule in which each sender has one receiver.

For one role set of the hubs, a leaf would send to its best listening hub, and gives that up if
some sending hub picks it. The bound spreads that loss over the hubs that could pick the leaf,
in proportion to what each would gain, so that every hub can then choose alone. Role sets whose
bound beats the best schedule so far, at first last frame's roles, are searched pick by pick.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import BLOCK, Lanes, lane_zeros, load_block, maximum, splat_block, store
from mmwtui.compiled.steps import GAVE_UP
from mmwtui.schedulers.base import MOST_EFFORT, CompiledScheduler, SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import (
    Hubs,
    best_mask,
    rule_out,
    set_hub_roles,
    split_network,
)
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.allocation import spend_all, total_value
from mmwtui.schedulers.power.fixed_power import BestListener

MOST_HUBS = 12
_SLACK = 1 + 1e-12


class Sdma(NamedTuple):
    rule: BestListener
    hubs: Hubs
    bound: Floats  # [mask]
    given_up: Floats  # [node, mask]: what a leaf loses by listening; zero for a hub
    kept: Floats  # [node, mask]: the part of a pick's weight that the bound leaves it
    best_pick: Floats  # [hub, lane]
    picks: Indices  # the links that could still win, sending hub after sending hub
    first_pick: Ints  # [depth]: where that hub's begin
    tried: Ints  # [depth]: the place of the pick being tried
    partial: Floats  # [depth]: the weight before this pick
    promise: Floats  # [link]: what picking it adds to the role set's bound
    promised: Floats  # [depth]: the bound, with the picks before this one made
    best_promise: Floats  # [depth]
    listens: Floats  # counts the picks of a leaf
    best_listens: Floats


def build(context: SchedulerContext) -> CompiledScheduler:
    return cheaper_of(_by_hubs, context)


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network = context.network
    hubs = split_network(network, MOST_HUBS)
    nodes, (depth, masks) = len(network.nodes), hubs.sends.shape
    sdma = Sdma(
        rule=BestListener.of(context),
        hubs=hubs,
        bound=lane_zeros(masks),
        given_up=lane_zeros(nodes, masks),
        kept=lane_zeros(nodes, masks),
        best_pick=lane_zeros(depth, BLOCK),
        picks=indices(np.zeros(len(network.links) + 1)),
        first_pick=np.zeros(depth + 1, dtype=np.int64),
        tried=np.zeros(depth + 1, dtype=np.int64),
        partial=np.zeros(depth + 1),
        promise=np.zeros(len(network.links)),
        promised=np.zeros(depth + 1),
        best_promise=np.zeros(depth),
        listens=np.zeros(nodes),
        best_listens=np.ones(nodes),
    )
    return CompiledScheduler(schedule, sdma)


@kernel
def schedule(sdma: Sdma, pressure: Floats, power: Floats) -> int:
    """power ← argmax of Σ w, under half duplex and with one link out of each sender.

    w = Q · ln(1 + snr), where Q is `pressure` [link]. `power` [link] is 1 or 0.
    """
    sdma.rule.prepare(pressure)
    for start in range(0, len(sdma.bound), BLOCK):
        store(sdma.bound, start, _bound_role_sets(sdma, start))
    best = total_value(sdma.rule, sdma.best_listens)
    effort = len(pressure) * len(sdma.bound) // 4
    mask = best_mask(sdma.bound)
    while sdma.bound[mask] > best * _SLACK:
        best, steps = _search_picks(sdma, mask, best, (MOST_EFFORT - effort) // len(pressure))
        effort += steps * len(pressure) + len(sdma.bound) // 4
        if effort >= MOST_EFFORT - len(pressure):
            return GAVE_UP
        rule_out(sdma.hubs, mask, sdma.bound)
        mask = best_mask(sdma.bound)
    spend_all(sdma.rule, sdma.best_listens, power)
    return effort


@kernel
def _bound_role_sets(sdma: Sdma, start: int) -> Lanes:
    """Σ over leaves of given_up + Σ over sending hubs of max(kept · w), for a block of role sets.

    given_up is the leaf's best w to a listening hub, and kept = max(0, 1 − given_up / Σ w offered
    to it).
    """
    graph, weight, hubs = sdma.rule.graph, sdma.rule.weight, sdma.hubs
    for hub in range(len(hubs.nodes)):
        store(sdma.best_pick[hub], 0, splat_block(0.0))
    for link in hubs.backhaul:
        hears = load_block(hubs.listens[hubs.reached[link]], start)
        _offer(sdma.best_pick[hubs.slot[graph.tx[link]]], hears * weight[link])
    total = splat_block(0.0)
    for leaf in hubs.leaves:
        sending, offered = splat_block(0.0), splat_block(0.0)
        for link in graph.links_from(leaf):
            hub_sends = load_block(hubs.sends[hubs.reached[link]], start)
            sending = maximum(sending, (1.0 - hub_sends) * weight[link])
            offered += hub_sends * weight[graph.reverse[link]]
        kept = maximum(offered - sending, 0.0) / maximum(offered, 1e-300)
        for link in graph.links_from(leaf):
            _offer(sdma.best_pick[hubs.reached[link]], kept * weight[graph.reverse[link]])
        store(sdma.given_up[leaf], start, sending)
        store(sdma.kept[leaf], start, kept)
        total += sending
    for hub in range(len(hubs.nodes)):
        total += load_block(hubs.sends[hub], start) * load_block(sdma.best_pick[hub], 0)
    return total


@kernel
def _offer(best_pick: Floats, value: Lanes) -> None:
    """best_pick [lane] ← max(best_pick, value)."""
    store(best_pick, 0, maximum(load_block(best_pick, 0), value))


@kernel
def _search_picks(sdma: Sdma, mask: int, best: float, most_steps: int) -> tuple[float, int]:
    """Depth first over the sending hubs, for a schedule heavier than `best`. The place after a
    hub's last pick means none. Returns the best weight, and the steps taken."""
    graph, listens, picks = sdma.rule.graph, sdma.listens, sdma.picks
    count = _start_search(sdma, mask, sdma.bound[mask] - best * _SLACK)
    depth, steps, descending = 0, 0, True
    while depth >= 0 and steps < most_steps:
        if descending:
            steps += 1
            if sdma.partial[depth] + _bound_rest(sdma, mask, depth, count) <= best * _SLACK:
                depth, descending = depth - 1, False
                continue
            if depth == count:
                best = sdma.partial[depth]
                _keep_roles(sdma)
                depth, descending = depth - 1, False
                continue
        place, end = sdma.first_pick[depth], sdma.first_pick[depth + 1]
        if not descending:
            if sdma.tried[depth] == end:
                depth -= 1
                continue
            listens[graph.rx[picks[sdma.tried[depth]]]] -= 1.0
            place = sdma.tried[depth] + 1
        without = sdma.promised[depth] - sdma.best_promise[depth]
        while place < end and without + sdma.promise[picks[place]] <= best * _SLACK:
            place += 1
        if place == end and without <= best * _SLACK:
            depth, descending = depth - 1, False
            continue
        sdma.tried[depth], sdma.partial[depth + 1] = place, sdma.partial[depth]
        sdma.promised[depth + 1] = without
        if place < end:
            link, rx = picks[place], graph.rx[picks[place]]
            sdma.promised[depth + 1] += sdma.promise[link]
            loss = 0.0 if listens[rx] else sdma.given_up[rx, mask]
            sdma.partial[depth + 1] += sdma.rule.weight[link] - loss
            listens[rx] += 1.0
        depth, descending = depth + 1, True
    return best, steps


@kernel
def _start_search(sdma: Sdma, mask: int, room: float) -> int:
    """Lists each sending hub's picks that promise within `room` of its best. Counts those hubs."""
    set_hub_roles(sdma.hubs, mask, sdma.listens)
    given_up = 0.0
    for leaf in sdma.hubs.leaves:
        sdma.listens[leaf] = 0.0
        given_up += sdma.given_up[leaf, mask]
    count, size = 0, 0
    for hub in sdma.hubs.nodes:
        if not sdma.listens[hub]:
            most = 0.0
            for link in sdma.rule.graph.links_from(hub):
                sdma.promise[link] = _hope(sdma, mask, link)
                most = max(most, sdma.promise[link])
            for link in sdma.rule.graph.links_from(hub):
                sdma.picks[size] = link
                size += sdma.promise[link] > max(most - room, 0.0)
            sdma.best_promise[count], sdma.first_pick[count + 1] = most, size
            count += 1
    sdma.partial[0], sdma.promised[0] = given_up, sdma.bound[mask]
    return count


@kernel
def _hope(sdma: Sdma, mask: int, link: int) -> float:
    """The most that a pick can add: w if its receiver listens already, and else kept · w."""
    rx = sdma.rule.graph.rx[link]
    return sdma.rule.weight[link] * max(sdma.kept[rx, mask], min(sdma.listens[rx], 1.0))


@kernel
def _bound_rest(sdma: Sdma, mask: int, depth: int, count: int) -> float:
    """Σ over the sending hubs from `depth` on of their picks' largest `_hope`."""
    rest = 0.0
    for later in range(depth, count):
        most = 0.0
        for link in sdma.picks[sdma.first_pick[later] : sdma.first_pick[later + 1]]:
            most = max(most, _hope(sdma, mask, link))
        rest += most
    return rest


@kernel
def _keep_roles(sdma: Sdma) -> None:
    """best_listens[node] ← 1.0 if it is a listening hub or has been picked, and else 0.0."""
    for node in range(len(sdma.listens)):
        sdma.best_listens[node] = sdma.listens[node] > 0
