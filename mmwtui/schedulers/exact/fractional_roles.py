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
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import WIDTH, if_greater, lane_zeros, load, maximum, splat, store, total
from mmwtui.schedulers.exact.lagrangian_bound import (
    Relaxation,
    add_weak_corrections,
    surplus_by_node,
    true_surplus,
)
from mmwtui.schedulers.power.water_filling import LOG_OF_ZERO, WEAK_SUM

FREE = -1.0
_SWEEPS = 4  # over the moving leaves, in one Newton step
_BISECTIONS = 45


class FractionalRoles(NamedTuple):
    """Each row over the nodes is padded to whole lanes. k counts the transmitting hubs."""

    relaxed: Relaxation
    tx_weight: Floats  # [node]: a leaf's weight if it transmits; zero for a hub
    price: Floats  # [k]: λ
    log_price: Floats
    stiffness: Floats  # [k]: how fast λ rises with the power that is asked of the hub
    price_change: Floats  # [k]: that a Newton step expects
    margin: Floats  # [node]
    moving: Indices  # the leaves in a Newton step
    share: Floats  # [place in `moving`, k]: the power that the leaf gets while it receives
    curvature: Floats  # [place in `moving`]: how fast its margin falls as its x rises

    @classmethod
    def of(cls, relaxed: Relaxation) -> "FractionalRoles":
        nodes, hubs = len(relaxed.is_rx), len(relaxed.hubs.nodes)
        tx_weight, margin, curvature = lane_zeros(3, nodes)
        price, log_price, stiffness, change = np.zeros((4, hubs))
        moving, share = indices(np.zeros(nodes + 1)), np.zeros((nodes, hubs))
        return cls(
            relaxed,
            tx_weight,
            price,
            log_price,
            stiffness,
            change,
            margin,
            moving,
            share,
            curvature,
        )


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
        price = pressure_sum / inverse_sum
        own.price[k], own.stiffness[k] = price, price / inverse_sum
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
    """Moves x towards the top of the weight's quadratic model, one free leaf at a time.

    Returns the leaf to branch on, which is the one that adds most to the bound's gap before the
    move, or -1 if every role is whole and agrees with its margin.
    """
    moving = _list_moving(own, fixed, x)
    chosen, most = -1, -1.0
    for place in range(len(moving)):
        leaf = moving[place]
        curvature = own.curvature[place] = _find_shares(own, tx_hubs, leaf, own.share[place])
        margin, part = own.margin[leaf], x[leaf]
        gap = max(margin, 0.0) - part * margin
        gap += part * (1 - part) * min(curvature, own.tx_weight[leaf])
        if gap > most:
            chosen, most = leaf, gap
    for k in range(len(tx_hubs)):
        own.price_change[k] = 0.0
    for _ in range(_SWEEPS):
        for place in range(len(moving)):
            leaf, share = moving[place], own.share[place]
            margin = own.margin[leaf]
            for k in range(len(tx_hubs)):
                margin -= share[k] * own.price_change[k]
            part = min(max(x[leaf] + margin / own.curvature[place], 0.0), 1.0)
            for k in range(len(tx_hubs)):
                own.price_change[k] += (part - x[leaf]) * share[k] * own.stiffness[k]
            x[leaf] = part
    return chosen


@kernel
def _list_moving(own: FractionalRoles, fixed: Floats, x: Floats) -> Indices:
    """The free leaves whose x is not the whole role that their margin asks for."""
    count = 0
    for leaf in own.relaxed.hubs.leaves:
        own.moving[count] = leaf
        count += (fixed[leaf] == FREE) & (x[leaf] != (own.margin[leaf] > 0))
    return own.moving[:count]


@kernel
def _find_shares(own: FractionalRoles, tx_hubs: Indices, leaf: int, share: Floats) -> float:
    """Sets share[k] at the present prices. Returns the curvature, Σ stiffness · share²."""
    curvature = 1e-300
    for k in range(len(tx_hubs)):
        share[k] = share_at(own, tx_hubs[k], leaf, own.price[k])
        curvature += own.stiffness[k] * share[k] * share[k]
    return curvature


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
