"""The Lagrangian bound behind MBP, the paper's Algorithm 1.

A transmitting hub's power budget is replaced by a dual price λ per unit of power. For any λ, its
weight is at most λ + Σ surplus over its receivers, where a link's surplus is the largest
Q ln(1 + p·snr) − λ·p for p up to 1. Each leaf then decides alone, as under fixed power. As in
`water_filling.py`, u is a link's marginal utility Q·snr.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import (
    WIDTH,
    Lanes,
    if_greater,
    lane_zeros,
    load,
    load_block,
    maximum,
    splat_block,
    store,
)
from mmwtui.schedulers.base import SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import Hubs
from mmwtui.schedulers.power.water_filling import WEAK_SUM, WaterFilling, empty_sums, weights_of

_INFINITE_PRICE = 1e300  # the price of a hub that receives, at which no link has a surplus

# Q, u, 1/snr, Q (ln u − 1), and Q ln(1 + p·snr) and its derivative at p = 1.
Terms = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


class Relaxation(NamedTuple):
    filling: WaterFilling
    hubs: Hubs
    shannon_nats: Floats  # [link]: ln(1 + snr)
    terms: Floats  # [hub, term, node]: of the link between them, as `_surplus` takes them
    has_weak_link: Bools  # [hub]
    price: Floats  # [hub, mask]: the best price last found, which later frames start from
    log_price: Floats
    subset: Indices  # [node, mask]: a leaf's receivers, with a bit for each of its links
    by_subset: Floats  # of one leaf at a time
    leaf_weight: Floats  # [node, mask]: a leaf's weight if it transmits
    is_rx: Floats  # [node]

    @classmethod
    def of(cls, context: SchedulerContext, hubs: Hubs) -> "Relaxation":
        filling, nodes = WaterFilling.of(context), len(context.network.nodes)
        price, log_price = lane_zeros(2, *hubs.is_tx.shape)
        price[:] = _INFINITE_PRICE * hubs.is_rx
        subset = np.zeros((nodes, hubs.is_tx.shape[1]))
        for leaf in hubs.leaves:
            for bit, link in enumerate(filling.graph.links_from(leaf)):
                subset[leaf] += 2**bit * hubs.is_rx[hubs.reached[link]]
        return cls(
            filling=filling,
            hubs=hubs,
            shannon_nats=context.rates.shannon_nats,
            terms=lane_zeros(len(hubs.nodes), 6, nodes),
            has_weak_link=np.zeros(len(hubs.nodes), dtype=bool),
            price=price,
            log_price=log_price,
            subset=indices(subset),
            by_subset=lane_zeros(hubs.is_tx.shape[1]),
            leaf_weight=lane_zeros(*subset.shape),
            is_rx=lane_zeros(nodes)[:nodes],
        )


@kernel
def prepare_relaxation(relaxed: Relaxation, pressure: Floats) -> None:
    """Computes each link's `Terms`, and each leaf's weight under every role set of the hubs."""
    filling, hubs = relaxed.filling, relaxed.hubs
    filling.prepare(pressure)
    for hub in range(len(hubs.nodes)):
        terms, relaxed.has_weak_link[hub] = relaxed.terms[hub], False
        for link in filling.graph.links_from(hubs.nodes[hub]):
            node, own = filling.graph.rx[link], pressure[link]
            terms[0, node], terms[1, node] = own, filling.marginal[link]
            terms[2, node], terms[3, node] = filling.inverse_snr[link], filling.log_term[link] - own
            # A weak link's surplus would be lost in rounding, so a line bounds it from above.
            snr = filling.snr[link]
            is_weak = snr < 1 / WEAK_SUM
            relaxed.has_weak_link[hub] |= is_weak
            terms[4, node] = own * (snr if is_weak else relaxed.shannon_nats[link])
            terms[5, node] = own * (snr if is_weak else snr / (1 + snr))
    for leaf in hubs.leaves:
        _weigh_subsets(relaxed, leaf)
        values, subset = relaxed.leaf_weight[leaf], relaxed.subset[leaf]
        for mask in range(len(values)):
            values[mask] = relaxed.by_subset[subset[mask]]


@kernel
def bound_role_sets(relaxed: Relaxation, start: int) -> Lanes:
    """The bound of each of a block of role sets from `start`, at the stored prices."""
    graph, hubs = relaxed.filling.graph, relaxed.hubs
    total = splat_block(0.0)
    for hub in range(len(hubs.nodes)):
        total += load_block(hubs.is_tx[hub], start) * load_block(relaxed.price[hub], start)
    for link in hubs.backhaul:
        surpluses = _surplus_by_mask(relaxed, hubs.slot[graph.tx[link]], graph.rx[link], start)
        total += load_block(hubs.is_rx[hubs.reached[link]], start) * surpluses
    for leaf in hubs.leaves:
        rx_weight = splat_block(0.0)
        for link in graph.links_from(leaf):
            rx_weight += _surplus_by_mask(relaxed, hubs.reached[link], leaf, start)
        total += maximum(load_block(relaxed.leaf_weight[leaf], start), rx_weight)
    return total


@kernel
def surplus_by_node(
    relaxed: Relaxation, hub: int, start: int, price: float, log_price: float
) -> Lanes:
    """`_surplus` of the hub's links to eight nodes from `start`; zero where there is no link."""
    terms = relaxed.terms[hub]
    own = (
        load(terms[0], start),
        load(terms[1], start),
        load(terms[2], start),
        load(terms[3], start),
        load(terms[4], start),
        load(terms[5], start),
    )
    return _surplus(own, price, log_price)


@kernel
def add_weak_corrections(relaxed: Relaxation, hub: int, price: float, surplus: Floats) -> None:
    """surplus[node] += the true surplus of the hub's weak link to it, less `_surplus`'s line.

    The line's excess is small, but a search could not rule out any leaf that is worth less.
    """
    if not relaxed.has_weak_link[hub]:
        return
    filling = relaxed.filling
    for link in filling.graph.links_from(relaxed.hubs.nodes[hub]):
        excess = filling.marginal[link] - price
        if filling.snr[link] < 1 / WEAK_SUM and excess > 0:
            surplus[filling.graph.rx[link]] += true_surplus(filling, link, price)[0] - excess


@kernel
def true_surplus(filling: WaterFilling, link: int, price: float) -> tuple[float, float]:
    """The link's surplus and its best p, by a slower formula that holds however weak it is."""
    snr, excess = filling.snr[link], filling.marginal[link] - price
    if excess <= 0:
        return 0.0, 0.0
    share = excess / max(price * snr, excess)
    return filling.pressure[link] * math.log1p(share * snr) - price * share, share


@kernel
def _surplus_by_mask(relaxed: Relaxation, hub: int, node: int, start: int) -> Lanes:
    """`_surplus` of one link, at the stored prices of a block of role sets from `start`."""
    terms = relaxed.terms[hub]
    own = (
        terms[0, node],
        terms[1, node],
        terms[2, node],
        terms[3, node],
        terms[4, node],
        terms[5, node],
    )
    price = load_block(relaxed.price[hub], start)
    log_price = load_block(relaxed.log_price[hub], start)
    return _surplus(own, price, log_price)


@kernel
def _surplus(terms: Terms, price: Lanes, log_price: Lanes) -> Lanes:
    """0 if u ≤ λ; Q ln(1 + snr) − λ if the best p is 1; else Q (ln(u/λ) − 1) + λ/snr.

    For a weak link it is Q · snr − λ, an upper bound.
    """
    pressure, marginal, inverse_snr, base, full_weight, full_marginal = terms
    interior = base - pressure * log_price + price * inverse_snr
    surplus = if_greater(price, full_marginal, interior, full_weight - price)
    return if_greater(marginal, price, surplus, 0.0)


@kernel
def _weigh_subsets(relaxed: Relaxation, leaf: int) -> None:
    """Fills `by_subset` with the leaf's water-filling weight for each subset of its neighbours."""
    filling, members = relaxed.filling, relaxed.hubs.is_tx
    links, inverse_sum = filling.graph.links_from(leaf), 1.0
    for link in links:
        inverse_sum += filling.inverse_snr[link]
    if inverse_sum >= WEAK_SUM:
        for subset in range(1 << len(links)):
            for link in links:
                relaxed.is_rx[filling.graph.rx[link]] = members[link - links.start, subset]
            relaxed.by_subset[subset] = filling.weight_of(leaf, relaxed.is_rx)
        return
    for start in range(0, 1 << len(links), WIDTH):
        sums = empty_sums()
        for rank in links:
            link = filling.order[rank]
            sums = filling.add_to_sums(link, load(members[link - links.start], start), sums)
        store(relaxed.by_subset, start, weights_of(sums))
