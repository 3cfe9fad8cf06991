"""SFWBF: the paper's Algorithm 1 when each transmitter has one receiver, exactly.

For one role set of the hubs, a leaf would transmit to its best receiving hub, and loses that weight
if a transmitting hub picks it. The bound spreads that loss over the hubs that could pick the leaf,
in proportion to what each would gain, so that every hub can choose alone. Role sets whose bound
beats the incumbent, at first last frame's roles, are solved by a dynamic programme: it partitions
the transmitting hubs into groups that each pick one node. Its cost does not depend on the weights,
so a frame takes at most nodes × 3^hubs / 8 + 4^hubs steps, and this search never gives up.
For Algorithm 1 in plain NumPy, see `reference/back_pressure.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import (
    BLOCK,
    WIDTH,
    Lanes,
    bit_length,
    lane_zeros,
    largest,
    load,
    load_block,
    maximum,
    position,
    splat,
    splat_block,
    store,
)
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import Hubs, best_mask, split_network
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.allocation import allocate_all, total_weight
from mmwtui.schedulers.power.fixed_power import BestReceiver

MAX_HUBS = 12
_SLACK = 1 + 1e-12


class Sdma(NamedTuple):
    """A group is a subset of the transmitting hubs, with a bit for each place in `tx_hubs`."""

    allocator: BestReceiver
    hubs: Hubs
    bound: Floats  # [mask]
    tx_weight: Floats  # [node, mask]: what a leaf loses by receiving; zero for a hub
    best_pick: Floats  # [hub, lane]
    weight_to: Floats  # [hub, node]: w of the link between them
    tx_hubs: Indices
    gains: Floats  # [place, node]: see `_weigh_groups`
    together: Floats  # [group]: the most that it adds if all its hubs pick the same node
    apart: Floats  # [group]: the most that it adds in any way
    best_is_rx: Floats


def build(context: SchedulerContext) -> CompiledScheduler:
    return cheaper_of(_by_hubs, context)


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network = context.network
    hubs = split_network(network, MAX_HUBS)
    nodes, (count, masks) = len(network.nodes), hubs.is_tx.shape
    sdma = Sdma(
        allocator=BestReceiver.of(context),
        hubs=hubs,
        bound=lane_zeros(masks),
        tx_weight=lane_zeros(nodes, masks),
        best_pick=lane_zeros(count, BLOCK),
        weight_to=lane_zeros(count, nodes),
        tx_hubs=indices(np.zeros(count + 1)),
        gains=lane_zeros(count + 1, nodes),
        together=np.zeros(masks),
        apart=np.zeros(masks),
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
    for hub in range(len(sdma.hubs.nodes)):
        for link in sdma.allocator.graph.links_from(sdma.hubs.nodes[hub]):
            sdma.weight_to[hub, sdma.allocator.graph.rx[link]] = sdma.allocator.weight[link]
    mask = best_mask(sdma.bound)
    while sdma.bound[mask] > best * _SLACK:
        tx_hubs, by_leaves = _start_role_set(sdma, mask)
        groups = 1 << len(tx_hubs)
        _weigh_groups(sdma, tx_hubs)
        weight = by_leaves + _partition(sdma, groups)
        if weight > best:
            best = weight
            _keep_roles(sdma, mask, tx_hubs)
        effort += groups * len(sdma.best_is_rx) + len(sdma.bound) // 4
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
        total += own_weight
    for hub in range(len(hubs.nodes)):
        total += load_block(hubs.is_tx[hub], start) * load_block(sdma.best_pick[hub], 0)
    return total


@kernel
def _keep_maximum(best_pick: Floats, value: Lanes) -> None:
    store(best_pick, 0, maximum(load_block(best_pick, 0), value))


@kernel
def _start_role_set(sdma: Sdma, mask: int) -> tuple[Indices, float]:
    """Lists the transmitting hubs, and sums the leaves' weights if they all transmit.

    The row of `gains` after the hubs' becomes the empty group's: −tx_weight, or −∞ for a node
    that must transmit.
    """
    hubs, count, by_leaves = sdma.hubs, 0, 0.0
    for hub in range(len(hubs.nodes)):
        sdma.tx_hubs[count] = hub
        count += mask >> hub & 1
    gain = sdma.gains[count]
    for hub in range(len(hubs.nodes)):
        gain[hubs.nodes[hub]] = -math.inf if mask >> hub & 1 else 0.0
    for leaf in hubs.leaves:
        gain[leaf] = -sdma.tx_weight[leaf, mask]
        by_leaves += sdma.tx_weight[leaf, mask]
    return sdma.tx_hubs[:count], by_leaves


@kernel
def _weigh_groups(sdma: Sdma, tx_hubs: Indices) -> None:
    """together[group] = max(0, max over nodes of Σ w from the group's hubs − tx_weight).

    Row j of `gains` holds those sums for the last group whose lowest bit was j, so each group's
    are one row of w more than an earlier group's.
    """
    groups = 1 << len(tx_hubs)
    for group in range(1, groups):
        place = _lowest_bit(group)
        before = sdma.gains[_lowest_bit(group & (group - 1) | groups)]
        most = splat(0.0)
        for start in range(0, len(before), WIDTH):
            gain = load(before, start) + load(sdma.weight_to[tx_hubs[place]], start)
            store(sdma.gains[place], start, gain)
            most = maximum(most, gain)
        sdma.together[group] = largest(most)


@kernel
def _partition(sdma: Sdma, groups: int) -> float:
    """apart[group] = max of together[part] + apart[group − part], over the parts that hold its
    lowest hub. Returns that of all the hubs.

    If two parts pick the same leaf, its loss counts twice, and so their union does better.
    """
    for group in range(2, groups, 2):
        sdma.apart[group] = _best_part(sdma, group)[0]
    return _best_part(sdma, groups - 1)[0]


@kernel
def _best_part(sdma: Sdma, group: int) -> tuple[float, int]:
    """The max and the argmax in `_partition`."""
    others = rest = group & (group - 1)
    best, best_part = sdma.together[group], group
    while rest:
        weight = sdma.together[group - rest] + sdma.apart[rest]
        if weight > best:
            best, best_part = weight, group - rest
        rest = (rest - 1) & others
    return best, best_part


@kernel
def _keep_roles(sdma: Sdma, mask: int, tx_hubs: Indices) -> None:
    """Sets `best_is_rx`: the leaves that the parts of the best partition pick receive."""
    sdma.hubs.set_hub_roles(mask, sdma.best_is_rx)
    for leaf in sdma.hubs.leaves:
        sdma.best_is_rx[leaf] = 0.0
    group = (1 << len(tx_hubs)) - 1
    while group:
        part = _best_part(sdma, group)[1]
        group -= part
        for start in range(0, sdma.gains.shape[1], WIDTH):
            gain = load(sdma.gains[len(tx_hubs)], start)
            for place in range(len(tx_hubs) - 1, -1, -1):  # rounds as `_weigh_groups` does
                if part >> place & 1:
                    gain += load(sdma.weight_to[tx_hubs[place]], start)
            lane = position(gain, sdma.together[part])
            if lane < WIDTH and sdma.together[part] > 0:
                sdma.best_is_rx[start + lane] = 1.0
                break


@kernel
def _lowest_bit(bits: int) -> int:
    return bit_length(bits & -bits) - 1
