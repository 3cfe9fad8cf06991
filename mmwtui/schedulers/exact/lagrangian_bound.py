"""The Lagrangian bound behind MBP.

Charge a sending hub a level λ per unit of power, in place of its budget. Whatever λ is, its value
is at most λ + Σ surplus over its listeners, where a link's surplus is the largest
Q ln(1 + p·snr) − λ·p for p up to 1. Each leaf then decides alone, as under fixed power.

Values, levels and surpluses are weights: pressure times nats.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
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
from mmwtui.schedulers.power.water_filling import (
    WEAK_FLOOR,
    WaterFilling,
    no_audience,
    take_in,
    values_of,
)

_OUT_OF_REACH = 1e300  # the level of a hub that listens, at which no link has a surplus

Terms = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


class Relaxation(NamedTuple):
    water: WaterFilling
    hubs: Hubs
    shannon_nats: Floats  # [link]: ln(1 + snr)
    terms: Floats  # [hub, term, node]: of the link between them, as `_surplus` takes them
    level: Floats  # [hub, mask]: the best level last found, which later frames start from
    log_level: Floats
    audience: Indices  # [node, mask]: a leaf's listeners, with a bit for each of its links
    by_audience: Floats  # of one leaf at a time
    leaf_value: Floats  # [node, mask]: what a leaf earns if it sends
    listens: Floats  # [node]

    @classmethod
    def of(cls, context: SchedulerContext, hubs: Hubs) -> "Relaxation":
        water, nodes = WaterFilling.of(context), len(context.network.nodes)
        level, log_level = lane_zeros(2, *hubs.sends.shape)
        level[:] = _OUT_OF_REACH * hubs.listens
        audience = np.zeros((nodes, hubs.sends.shape[1]))
        for leaf in hubs.leaves:
            for bit, link in enumerate(water.graph.links_from(leaf)):
                audience[leaf] += 2**bit * hubs.listens[hubs.reached[link]]
        return cls(
            water=water,
            hubs=hubs,
            shannon_nats=context.rates.shannon_nats,
            terms=lane_zeros(len(hubs.nodes), 6, nodes),
            level=level,
            log_level=log_level,
            audience=indices(audience),
            by_audience=lane_zeros(hubs.sends.shape[1]),
            leaf_value=lane_zeros(*audience.shape),
            listens=lane_zeros(nodes)[:nodes],
        )


@kernel
def prepare_relaxation(relaxed: Relaxation, pressure: Floats) -> None:
    """terms[hub, :, node] ← Q, slope, 1/snr, Q (ln slope − 1), and Q times both
    ln(1 + snr) and its derivative at full power.

    Q is `pressure` [link]. leaf_value[leaf, mask] ← its value, to the hubs that listen.
    """
    water, hubs = relaxed.water, relaxed.hubs
    water.prepare(pressure)
    for hub in range(len(hubs.nodes)):
        terms = relaxed.terms[hub]
        for link in water.graph.links_from(hubs.nodes[hub]):
            node, own = water.graph.rx[link], pressure[link]
            terms[0, node], terms[1, node], terms[2, node] = (
                own,
                water.slope[link],
                water.floor[link],
            )
            terms[3, node] = water.log_term[link] - own
            # A weak link's surplus would drown in rounding; a line bounds it from above.
            snr = water.snr[link]
            is_weak = snr < 1 / WEAK_FLOOR
            terms[4, node] = own * (snr if is_weak else relaxed.shannon_nats[link])
            terms[5, node] = own * (snr if is_weak else snr / (1 + snr))
    for leaf in hubs.leaves:
        _value_audiences(relaxed, leaf)
        values, audience = relaxed.leaf_value[leaf], relaxed.audience[leaf]
        for mask in range(len(values)):
            values[mask] = relaxed.by_audience[audience[mask]]


@kernel
def bound_role_sets(relaxed: Relaxation, start: int) -> Lanes:
    """Σ λ of the sending hubs + Σ surplus on links to listening hubs + Σ over the leaves of
    max(its value, the surplus on links to it), for a block of role sets from `start`."""
    graph, hubs = relaxed.water.graph, relaxed.hubs
    total = splat_block(0.0)
    for hub in range(len(hubs.nodes)):
        total += load_block(hubs.sends[hub], start) * load_block(relaxed.level[hub], start)
    for link in hubs.backhaul:
        surpluses = _surplus_by_mask(relaxed, hubs.slot[graph.tx[link]], graph.rx[link], start)
        total += load_block(hubs.listens[hubs.reached[link]], start) * surpluses
    for leaf in hubs.leaves:
        listening = splat_block(0.0)
        for link in graph.links_from(leaf):
            listening += _surplus_by_mask(relaxed, hubs.reached[link], leaf, start)
        total += maximum(load_block(relaxed.leaf_value[leaf], start), listening)
    return total


@kernel
def surplus_by_node(
    relaxed: Relaxation, hub: int, start: int, level: float, log_level: float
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
    return _surplus(own, level, log_level)


@kernel
def _surplus_by_mask(relaxed: Relaxation, hub: int, node: int, start: int) -> Lanes:
    """`_surplus` of one link, at the remembered levels of a block of role sets from `start`."""
    terms = relaxed.terms[hub]
    own = (
        terms[0, node],
        terms[1, node],
        terms[2, node],
        terms[3, node],
        terms[4, node],
        terms[5, node],
    )
    level, log_level = (
        load_block(relaxed.level[hub], start),
        load_block(relaxed.log_level[hub], start),
    )
    return _surplus(own, level, log_level)


@kernel
def _surplus(terms: Terms, level: Lanes, log_level: Lanes) -> Lanes:
    """0 if slope ≤ λ; Q ln(1 + snr) − λ if the best p is 1; else Q (ln(slope/λ) − 1) + λ/snr.

    For a weak link it is Q · snr − λ, an upper bound.
    """
    pressure, slope, floor, base, full_value, full_slope = terms
    partly = base - pressure * log_level + level * floor
    return if_greater(slope, level, if_greater(level, full_slope, partly, full_value - level), 0.0)


@kernel
def _value_audiences(relaxed: Relaxation, leaf: int) -> None:
    """by_audience[A] ← `WaterFilling.value_of` the leaf, for each subset A of its neighbours."""
    water, members = relaxed.water, relaxed.hubs.sends
    links, floor_sum = water.graph.links_from(leaf), 1.0
    for link in links:
        floor_sum += water.floor[link]
    if floor_sum >= WEAK_FLOOR:
        for audience in range(1 << len(links)):
            for link in links:
                relaxed.listens[water.graph.rx[link]] = members[link - links.start, audience]
            relaxed.by_audience[audience] = water.value_of(leaf, relaxed.listens)
        return
    for start in range(0, 1 << len(links), WIDTH):
        sums = no_audience()
        for rank in links:
            link = water.order[rank]
            sums = take_in(water, link, load(members[link - links.start], start), sums)
        store(relaxed.by_audience, start, values_of(sums))
