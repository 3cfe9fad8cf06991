"""SFWBF: the paper's Algorithm 1 when each transmitter has one receiver, by branch and bound.

For one role set of the hubs, a leaf would transmit to its best receiving hub, and loses that weight
if a transmitting hub picks it. The bound spreads that loss over the hubs that could pick the leaf,
in proportion to what each would gain, so that every hub can choose alone. Role sets whose bound
beats the incumbent, at first last frame's roles, are searched one hub's pick at a time.
For Algorithm 1 in plain NumPy, see `reference/back_pressure.py`.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import BLOCK, Lanes, lane_zeros, load_block, maximum, splat_block, store
from mmwtui.compiled.steps import GAVE_UP
from mmwtui.schedulers.base import MAX_EFFORT, CompiledScheduler, SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import Hubs, best_mask, split_network
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.allocation import allocate_all, total_weight
from mmwtui.schedulers.power.fixed_power import BestReceiver

MAX_HUBS = 12
_SLACK = 1 + 1e-12


class Sdma(NamedTuple):
    allocator: BestReceiver
    hubs: Hubs
    bound: Floats  # [mask]
    tx_weight: Floats  # [node, mask]: what a leaf loses by receiving; zero for a hub
    discount: Floats  # [node, mask]: the part of a pick's weight that the bound leaves it
    best_pick: Floats  # [hub, lane]
    picks: Indices  # the links that could still win, transmitting hub after transmitting hub
    first_pick: Ints  # [depth]: where that hub's begin
    tried: Ints  # [depth]: the place of the pick being tried
    partial: Floats  # [depth]: the weight before this pick
    gain: Floats  # [link]: what picking it adds to the role set's bound
    path_bound: Floats  # [depth]: the bound, with the picks before this one made
    best_gain: Floats  # [depth]
    is_rx: Floats  # counts the picks of a leaf
    best_is_rx: Floats


def build(context: SchedulerContext) -> CompiledScheduler:
    return cheaper_of(_by_hubs, context)


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network = context.network
    hubs = split_network(network, MAX_HUBS)
    nodes, (depth, masks) = len(network.nodes), hubs.is_tx.shape
    sdma = Sdma(
        allocator=BestReceiver.of(context),
        hubs=hubs,
        bound=lane_zeros(masks),
        tx_weight=lane_zeros(nodes, masks),
        discount=lane_zeros(nodes, masks),
        best_pick=lane_zeros(depth, BLOCK),
        picks=indices(np.zeros(len(network.links) + 1)),
        first_pick=np.zeros(depth + 1, dtype=np.int64),
        tried=np.zeros(depth + 1, dtype=np.int64),
        partial=np.zeros(depth + 1),
        gain=np.zeros(len(network.links)),
        path_bound=np.zeros(depth + 1),
        best_gain=np.zeros(depth),
        is_rx=np.zeros(nodes),
        best_is_rx=np.ones(nodes),
    )
    return CompiledScheduler(schedule, sdma)


@kernel
def schedule(sdma: Sdma, pressure: Floats, power: Floats) -> int:
    """Gives full power to the links with the largest Σ w, where w = Q · ln(1 + snr)."""
    sdma.allocator.prepare(pressure)
    for start in range(0, len(sdma.bound), BLOCK):
        store(sdma.bound, start, _bound_role_sets(sdma, start))
    best = total_weight(sdma.allocator, sdma.best_is_rx)
    effort = len(pressure) * len(sdma.bound) // 4
    mask = best_mask(sdma.bound)
    while sdma.bound[mask] > best * _SLACK:
        best, steps = _search_picks(sdma, mask, best, (MAX_EFFORT - effort) // len(pressure))
        effort += steps * len(pressure) + len(sdma.bound) // 4
        if effort >= MAX_EFFORT - len(pressure):
            return GAVE_UP
        sdma.hubs.rule_out(mask, sdma.bound)
        mask = best_mask(sdma.bound)
    allocate_all(sdma.allocator, sdma.best_is_rx, power)
    return effort


@kernel
def _bound_role_sets(sdma: Sdma, start: int) -> Lanes:
    """Σ tx_weight over the leaves + Σ max(discount · w) over the transmitting hubs, for a block.

    tx_weight is the leaf's best w to a hub, and discount = max(0, 1 − tx_weight / Σ w into it).
    """
    graph, weight, hubs = sdma.allocator.graph, sdma.allocator.weight, sdma.hubs
    for hub in range(len(hubs.nodes)):
        store(sdma.best_pick[hub], 0, splat_block(0.0))
    for link in hubs.backhaul:
        receives = load_block(hubs.is_rx[hubs.reached[link]], start)
        _keep_maximum(sdma.best_pick[hubs.slot[graph.tx[link]]], receives * weight[link])
    total = splat_block(0.0)
    for leaf in hubs.leaves:
        own_weight, rx_weight = splat_block(0.0), splat_block(0.0)
        for link in graph.links_from(leaf):
            hub_is_tx = load_block(hubs.is_tx[hubs.reached[link]], start)
            own_weight = maximum(own_weight, (1.0 - hub_is_tx) * weight[link])
            rx_weight += hub_is_tx * weight[graph.reverse[link]]
        discount = maximum(rx_weight - own_weight, 0.0) / maximum(rx_weight, 1e-300)
        for link in graph.links_from(leaf):
            _keep_maximum(
                sdma.best_pick[hubs.reached[link]], discount * weight[graph.reverse[link]]
            )
        store(sdma.tx_weight[leaf], start, own_weight)
        store(sdma.discount[leaf], start, discount)
        total += own_weight
    for hub in range(len(hubs.nodes)):
        total += load_block(hubs.is_tx[hub], start) * load_block(sdma.best_pick[hub], 0)
    return total


@kernel
def _keep_maximum(best_pick: Floats, value: Lanes) -> None:
    store(best_pick, 0, maximum(load_block(best_pick, 0), value))


@kernel
def _search_picks(sdma: Sdma, mask: int, best: float, max_steps: int) -> tuple[float, int]:
    """Depth first over the transmitting hubs, for a schedule heavier than `best`. The place after a
    hub's last pick means none. Returns the best weight, and the steps taken."""
    graph, is_rx, picks = sdma.allocator.graph, sdma.is_rx, sdma.picks
    count = _start_search(sdma, mask, sdma.bound[mask] - best * _SLACK)
    depth, steps, descending = 0, 0, True
    while depth >= 0 and steps < max_steps:
        if descending:
            steps += 1
            if sdma.partial[depth] + _bound_rest(sdma, mask, depth, count) <= best * _SLACK:
                depth, descending = depth - 1, False
                continue
            if depth == count:
                best = sdma.partial[depth]
                for node in range(len(is_rx)):
                    sdma.best_is_rx[node] = is_rx[node] > 0
                depth, descending = depth - 1, False
                continue
        place, end = sdma.first_pick[depth], sdma.first_pick[depth + 1]
        if not descending:
            if sdma.tried[depth] == end:
                depth -= 1
                continue
            is_rx[graph.rx[picks[sdma.tried[depth]]]] -= 1.0
            place = sdma.tried[depth] + 1
        without = sdma.path_bound[depth] - sdma.best_gain[depth]
        while place < end and without + sdma.gain[picks[place]] <= best * _SLACK:
            place += 1
        if place == end and without <= best * _SLACK:
            depth, descending = depth - 1, False
            continue
        sdma.tried[depth], sdma.partial[depth + 1] = place, sdma.partial[depth]
        sdma.path_bound[depth + 1] = without
        if place < end:
            link, rx = picks[place], graph.rx[picks[place]]
            sdma.path_bound[depth + 1] += sdma.gain[link]
            loss = 0.0 if is_rx[rx] else sdma.tx_weight[rx, mask]
            sdma.partial[depth + 1] += sdma.allocator.weight[link] - loss
            is_rx[rx] += 1.0
        depth, descending = depth + 1, True
    return best, steps


@kernel
def _start_search(sdma: Sdma, mask: int, gap: float) -> int:
    """Lists each transmitting hub's picks that are within `gap` of its best. Counts those hubs."""
    sdma.hubs.set_hub_roles(mask, sdma.is_rx)
    tx_weight = 0.0
    for leaf in sdma.hubs.leaves:
        sdma.is_rx[leaf] = 0.0
        tx_weight += sdma.tx_weight[leaf, mask]
    count, size = 0, 0
    for hub in sdma.hubs.nodes:
        if not sdma.is_rx[hub]:
            most = 0.0
            for link in sdma.allocator.graph.links_from(hub):
                sdma.gain[link] = _gain_bound(sdma, mask, link)
                most = max(most, sdma.gain[link])
            for link in sdma.allocator.graph.links_from(hub):
                sdma.picks[size] = link
                size += sdma.gain[link] > max(most - gap, 0.0)
            sdma.best_gain[count], sdma.first_pick[count + 1] = most, size
            count += 1
    sdma.partial[0], sdma.path_bound[0] = tx_weight, sdma.bound[mask]
    return count


@kernel
def _gain_bound(sdma: Sdma, mask: int, link: int) -> float:
    """The most that a pick can add: w if its receiver receives already, and else discount · w."""
    rx = sdma.allocator.graph.rx[link]
    return sdma.allocator.weight[link] * max(sdma.discount[rx, mask], min(sdma.is_rx[rx], 1.0))


@kernel
def _bound_rest(sdma: Sdma, mask: int, depth: int, count: int) -> float:
    """The most that the picks of the hubs from `depth` on can add."""
    rest = 0.0
    for later in range(depth, count):
        most = 0.0
        for link in sdma.picks[sdma.first_pick[later] : sdma.first_pick[later + 1]]:
            most = max(most, _gain_bound(sdma, mask, link))
        rest += most
    return rest
