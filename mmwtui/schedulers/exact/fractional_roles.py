"""The relaxation that bounds one branch of MBP's search, in which a leaf may partly receive.

The hubs' roles are set. Leaf i receives for a part x_i of the frame, and the weight is then concave
in x. Its slope in x_i is the leaf's *margin*: the surplus of the links into it at the hubs'
water-filling prices, less its weight if it transmits. Newton's method climbs this weight. Its
prices then approach those of the lowest Lagrangian bound (see `lagrangian_bound.py`). It stalls
among links so weak that each would take a hub's whole power, and there coordinate descent on the
prices does well. The bound holds at any prices, so the search is exact even if neither converges.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, kernel
from mmwtui.compiled.simd import WIDTH, if_greater, lane_zeros, load, maximum, splat, store, total
from mmwtui.schedulers.exact.lagrangian_bound import (
    Relaxation,
    add_weak_corrections,
    surplus_by_node,
    true_surplus,
)
from mmwtui.schedulers.power.water_filling import LOG_OF_ZERO, WEAK_SUM

FREE = -1.0
_BISECTIONS = 45


class FractionalRoles(NamedTuple):
    """Each row over the nodes is padded to whole lanes. k counts the transmitting hubs."""

    relaxed: Relaxation
    tx_weight: Floats  # [node]: a leaf's weight if it transmits; zero for a hub
    price: Floats  # [k]: λ
    log_price: Floats
    pressure_sum: Floats  # [k]: Σ x·Q over the links that get power
    inverse_sum: Floats  # [k]: 1 + Σ x/snr over them; λ is the one over the other
    share: Floats  # [k]: of the power, that one leaf gets while it receives
    margin: Floats  # [node]

    @classmethod
    def of(cls, relaxed: Relaxation) -> "FractionalRoles":
        tx_weight, margin = lane_zeros(2, len(relaxed.is_rx))
        price, log_price, pressure_sum, inverse_sum, share = np.zeros((5, len(relaxed.hubs.nodes)))
        return cls(relaxed, tx_weight, price, log_price, pressure_sum, inverse_sum, share, margin)


@kernel
def weigh_roles(own: FractionalRoles, tx_hubs: Indices, x: Floats) -> tuple[float, bool]:
    """The weight at x [node], and whether every role is whole. Sets the prices to those at x.

    Only a weight of whole roles is exact among very weak links.
    """
    filling, by_leaves, parts = own.relaxed.filling, splat(0.0), splat(0.0)
    for start in range(0, len(x), WIDTH):
        sends = 1.0 - load(x, start)
        by_leaves += sends * load(own.tx_weight, start)
        parts += sends * load(x, start)
    weight, is_whole = total(by_leaves), total(parts) == 0
    for k in range(len(tx_hubs)):
        hub = own.relaxed.hubs.nodes[tx_hubs[k]]
        pressure_sum, inverse_sum, log_sum, _ = filling.active_link_sums(hub, x)
        own.pressure_sum[k], own.inverse_sum[k] = pressure_sum, inverse_sum
        price = own.price[k] = pressure_sum / inverse_sum
        own.log_price[k] = math.log(price) if price > 0 else LOG_OF_ZERO
        if is_whole and inverse_sum >= WEAK_SUM:
            weight += filling.weight_of(hub, x)
        else:
            weight += log_sum - pressure_sum * own.log_price[k]
    return weight, is_whole


@kernel
def dual_bound(own: FractionalRoles, tx_hubs: Indices, fixed: Floats) -> float:
    """Σ λ + Σ tx_weight + Σ margin, over the nodes fixed to receive and the free that gain by it.

    It sets the margins, at the present prices. `fixed` is [node]: 1, 0 or FREE.
    """
    relaxed, bounds = own.relaxed, splat(0.0)
    for start in range(0, len(fixed), WIDTH):
        rx_weight = splat(0.0)
        for k in range(len(tx_hubs)):
            rx_weight += surplus_by_node(relaxed, tx_hubs[k], start, own.price[k], own.log_price[k])
        store(own.margin, start, rx_weight)
    for k in range(len(tx_hubs)):
        add_weak_corrections(relaxed, tx_hubs[k], own.price[k], own.margin)
    for start in range(0, len(fixed), WIDTH):
        rx_weight, tx_weight = maximum(load(own.margin, start), 0.0), load(own.tx_weight, start)
        given, margin = load(fixed, start), rx_weight - tx_weight
        store(own.margin, start, margin)
        bounds += if_greater(if_greater(given, FREE, given, margin), 0.0, rx_weight, tx_weight)
    bound = total(bounds)
    for k in range(len(tx_hubs)):
        bound += own.price[k]
    return bound


@kernel
def follow_margins(own: FractionalRoles, fixed: Floats, x: Floats) -> None:
    """x = the fixed role, or for a free leaf 1 if its margin is positive and else 0."""
    for start in range(0, len(fixed), WIDTH):
        given, gains = load(fixed, start), if_greater(load(own.margin, start), 0.0, 1.0, 0.0)
        store(x, start, if_greater(given, FREE, given, gains))


@kernel
def newton_step(own: FractionalRoles, tx_hubs: Indices, fixed: Floats, x: Floats) -> int:
    """x += margin / Σ (share² · λ / inverse_sum), within 0 and 1, for each free leaf in turn. Each
    allows for the prices that the moves before it have brought.

    Returns the leaf to branch on, which is the one that adds most to the bound's gap before the
    move, or -1 if every role is whole and agrees with its margin.
    """
    chosen, most = -1, -1.0
    for leaf in own.relaxed.hubs.leaves:
        margin, part = own.margin[leaf], x[leaf]
        if (fixed[leaf] != FREE) | (part == (margin > 0)):
            continue
        slope, curvature = margin, 1e-300
        for k in range(len(tx_hubs)):
            price = own.pressure_sum[k] / own.inverse_sum[k]
            share = own.share[k] = share_at(own, tx_hubs[k], leaf, price)
            mean_share = 0.5 * (share + share_at(own, tx_hubs[k], leaf, own.price[k]))
            slope -= mean_share * (price - own.price[k])
            curvature += share * share * price / own.inverse_sum[k]
        x[leaf] = min(max(part + slope / curvature, 0.0), 1.0)
        for k in range(len(tx_hubs)):
            terms, change = own.relaxed.terms[tx_hubs[k]], (x[leaf] - part) * (own.share[k] > 0)
            own.pressure_sum[k] = max(own.pressure_sum[k] + change * terms[0, leaf], 0.0)
            own.inverse_sum[k] = max(own.inverse_sum[k] + change * terms[2, leaf], 1.0)
        gap = max(margin, 0.0) - part * margin
        gap += part * (1 - part) * min(curvature, own.tx_weight[leaf])
        if gap > most:
            chosen, most = leaf, gap
    return chosen


@kernel
def share_at(own: FractionalRoles, hub: int, leaf: int, price: float) -> float:
    """The power that the hub gives the leaf at this price: Q/λ − 1/snr, within 0 and 1."""
    terms = own.relaxed.terms[hub]
    return min(max(terms[0, leaf] / max(price, 1e-300) - terms[2, leaf], 0.0), 1.0)


@kernel
def descend_prices(own: FractionalRoles, tx_hubs: Indices, fixed: Floats) -> None:
    """Sets each price in turn to the highest at which the hub's receivers ask for all its power.

    That gives the lowest bound that this price alone can. The margins follow the prices.
    """
    filling = own.relaxed.filling
    for node in range(len(own.margin)):
        own.margin[node] = -own.tx_weight[node]
    for k in range(len(tx_hubs)):
        _add_surpluses(own, tx_hubs[k], own.price[k], 1.0)
    for k in range(len(tx_hubs)):
        hub = own.relaxed.hubs.nodes[tx_hubs[k]]
        _add_surpluses(own, tx_hubs[k], own.price[k], -1.0)
        low, high = 0.0, filling.marginal[filling.order[filling.graph.first[hub]]]
        for _ in range(_BISECTIONS):
            price = 0.5 * (low + high)
            if _asks_for_all(own, hub, fixed, price):
                low = price
            else:
                high = price
        own.price[k], own.log_price[k] = low, math.log(low) if low > 0 else LOG_OF_ZERO
        _add_surpluses(own, tx_hubs[k], low, 1.0)


@kernel
def _add_surpluses(own: FractionalRoles, hub: int, price: float, sign: float) -> None:
    filling = own.relaxed.filling
    for link in filling.graph.links_from(own.relaxed.hubs.nodes[hub]):
        own.margin[filling.graph.rx[link]] += sign * true_surplus(filling, link, price)[0]


@kernel
def _asks_for_all(own: FractionalRoles, hub: int, fixed: Floats, price: float) -> bool:
    """Whether Σ p ≥ 1 over the nodes that would receive. The margins must leave out this hub."""
    filling, asked = own.relaxed.filling, 0.0
    for rank in filling.graph.links_from(hub):
        link = filling.order[rank]
        if asked >= 1 or filling.marginal[link] <= price:
            break
        node = filling.graph.rx[link]
        if fixed[node] != 0:
            surplus, share = true_surplus(filling, link, price)
            asked += share * (fixed[node] > 0 or own.margin[node] + surplus > 0)
    return asked >= 1
