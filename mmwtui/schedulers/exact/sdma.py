"""SFWBF: the best schedule in which each sender has one receiver.

For one role set of the hubs, a leaf would send to its best listening hub, and gives that up if
some sending hub picks it. The bound spreads that loss over the hubs that could pick the leaf,
in proportion to what each would gain, so that every hub can then choose alone. Role sets whose
bound beats the best schedule so far, at first last frame's roles, are searched pick by pick.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.compiled.lanes import WIDTH, Lanes, lane_zeros, load, maximum, splat, store
from mmwtui.compiled.steps import GAVE_UP
from mmwtui.network.model import Floats, Ints
from mmwtui.schedulers.base import MOST_EFFORT, CompiledScheduler, Setting
from mmwtui.schedulers.exact.hubs import Hubs, best_mask, set_hub_roles, split_network
from mmwtui.schedulers.exact.sparse import cheaper_of
from mmwtui.schedulers.rules.fixed import BestListener
from mmwtui.schedulers.rules.roles import spend_all, total_value

MOST_HUBS = 12
_SLACK = 1 + 1e-12


class Sdma(NamedTuple):
    rule: BestListener
    hubs: Hubs
    bound: Floats  # [mask]
    given_up: Floats  # [node, mask]: what a leaf loses by listening; zero for a hub
    kept: Floats  # [node, mask]: the part of a pick's weight that the bound leaves it
    best_pick: Floats  # [hub, lane]
    senders: Ints  # the sending hubs, in the order of the search
    tried: Ints  # [depth]: the link being tried
    partial: Floats  # [depth]: the weight before this pick
    promise: Floats  # [link]: what picking it adds to the role set's bound
    promised: Floats  # [depth]: the bound, with the picks before this one made
    best_promise: Floats  # [depth]
    listens: Floats  # counts the picks of a leaf
    best_listens: Floats


def build(setting: Setting) -> CompiledScheduler:
    return cheaper_of(_by_hubs, setting)


def _by_hubs(setting: Setting) -> CompiledScheduler:
    network = setting.network
    hubs = split_network(network, MOST_HUBS)
    nodes, (depth, masks) = len(network.nodes), hubs.sends.shape
    sdma = Sdma(
        rule=BestListener.of(setting),
        hubs=hubs,
        bound=lane_zeros(masks),
        given_up=lane_zeros(nodes, masks),
        kept=lane_zeros(nodes, masks),
        best_pick=lane_zeros(depth, WIDTH),
        senders=np.zeros(depth, dtype=np.int64),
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
    sdma.rule.prepare(pressure)
    for start in range(0, len(sdma.bound), WIDTH):
        store(sdma.bound, start, _bound_role_sets(sdma, start))
    best = total_value(sdma.rule, sdma.best_listens)
    effort = len(pressure) * len(sdma.bound) // 4
    mask = best_mask(sdma.bound)
    while sdma.bound[mask] > best * _SLACK:
        best, steps = _search_picks(sdma, mask, best, (MOST_EFFORT - effort) // len(pressure))
        effort += steps * len(pressure) + len(sdma.bound) // 4
        if effort >= MOST_EFFORT - len(pressure):
            return GAVE_UP
        sdma.bound[mask] = 0.0
        mask = best_mask(sdma.bound)
    spend_all(sdma.rule, sdma.best_listens, power)
    return effort


@kernel
def _bound_role_sets(sdma: Sdma, start: int) -> Lanes:
    graph, weight, hubs = sdma.rule.graph, sdma.rule.weight, sdma.hubs
    for hub in range(len(hubs.nodes)):
        store(sdma.best_pick[hub], 0, splat(0.0))
    for link in hubs.backhaul:
        hears = 1.0 - load(hubs.sends[hubs.slot[graph.rx[link]]], start)
        _offer(sdma.best_pick[hubs.slot[graph.tx[link]]], hears * weight[link])
    total = splat(0.0)
    for leaf in hubs.leaves:
        sending, offered = splat(0.0), splat(0.0)
        for link in graph.links_from(leaf):
            hub_sends = load(hubs.sends[hubs.slot[graph.rx[link]]], start)
            sending = maximum(sending, (1.0 - hub_sends) * weight[link])
            offered += hub_sends * weight[graph.reverse[link]]
        kept = maximum(offered - sending, 0.0) / maximum(offered, 1e-300)
        for link in graph.links_from(leaf):
            _offer(sdma.best_pick[hubs.slot[graph.rx[link]]], kept * weight[graph.reverse[link]])
        store(sdma.given_up[leaf], start, sending)
        store(sdma.kept[leaf], start, kept)
        total += sending
    for hub in range(len(hubs.nodes)):
        total += load(hubs.sends[hub], start) * load(sdma.best_pick[hub], 0)
    return total


@kernel
def _offer(best_pick: Floats, value: Lanes) -> None:
    store(best_pick, 0, maximum(load(best_pick, 0), value))


@kernel
def _search_picks(sdma: Sdma, mask: int, best: float, most_steps: int) -> tuple[float, int]:
    """Depth first over the sending hubs. Trying the link one past a hub's last means no pick."""
    graph, listens = sdma.rule.graph, sdma.listens
    count = _start_search(sdma, mask)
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
        hub = sdma.senders[depth]
        link, end = int(graph.first[hub]), int(graph.first[hub + 1])
        if not descending:
            if sdma.tried[depth] == end:
                depth -= 1
                continue
            listens[graph.rx[sdma.tried[depth]]] -= 1.0
            link = sdma.tried[depth] + 1
        without = sdma.promised[depth] - sdma.best_promise[depth]
        while link < end and (
            without + sdma.promise[link] <= best * _SLACK or _hope(sdma, mask, link) <= 0
        ):
            link += 1
        if link == end and without <= best * _SLACK:
            depth, descending = depth - 1, False
            continue
        sdma.promised[depth + 1] = without + (sdma.promise[link] if link < end else 0.0)
        sdma.tried[depth], sdma.partial[depth + 1] = link, sdma.partial[depth]
        if link < end:
            rx = graph.rx[link]
            loss = 0.0 if listens[rx] else sdma.given_up[rx, mask]
            sdma.partial[depth + 1] += sdma.rule.weight[link] - loss
            listens[rx] += 1.0
        depth, descending = depth + 1, True
    return best, steps


@kernel
def _start_search(sdma: Sdma, mask: int) -> int:
    set_hub_roles(sdma.hubs, mask, sdma.listens)
    sdma.partial[0] = 0.0
    for leaf in sdma.hubs.leaves:
        sdma.listens[leaf] = 0.0
        sdma.partial[0] += sdma.given_up[leaf, mask]
    count = 0
    for hub in sdma.hubs.nodes:
        if not sdma.listens[hub]:
            sdma.senders[count], most = hub, 0.0
            for link in sdma.rule.graph.links_from(hub):
                sdma.promise[link] = _hope(sdma, mask, link)
                most = max(most, sdma.promise[link])
            sdma.best_promise[count] = most
            count += 1
    sdma.promised[0] = sdma.bound[mask]
    return count


@kernel
def _hope(sdma: Sdma, mask: int, link: int) -> float:
    """The most that picking this link can add."""
    rx = sdma.rule.graph.rx[link]
    return sdma.rule.weight[link] * (1.0 if sdma.listens[rx] else sdma.kept[rx, mask])


@kernel
def _bound_rest(sdma: Sdma, mask: int, depth: int, count: int) -> float:
    rest = 0.0
    for later in range(depth, count):
        most = 0.0
        for link in sdma.rule.graph.links_from(sdma.senders[later]):
            most = max(most, _hope(sdma, mask, link))
        rest += most
    return rest


@kernel
def _keep_roles(sdma: Sdma) -> None:
    for node in range(len(sdma.listens)):
        sdma.best_listens[node] = sdma.listens[node] > 0
