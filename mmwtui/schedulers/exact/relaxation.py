"""The Lagrangian bound behind MBP.

Charge a sending hub a level λ per unit of power, in place of its budget. Whatever λ is, its value
is at most λ + Σ surplus over its listeners, where a link's surplus is the largest
Q ln(1 + p·snr) − λ·p for p up to 1. Each leaf then decides alone, as under fixed power.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.compiled.lanes import (
    BLOCK,
    Lanes,
    if_greater,
    lane_zeros,
    load_block,
    maximum,
    splat_block,
    store,
)
from mmwtui.network.model import Floats
from mmwtui.schedulers.base import Setting
from mmwtui.schedulers.exact.hubs import Hubs, set_hub_roles
from mmwtui.schedulers.rules.water import WEAK_FLOOR, WaterFilling, no_audience, take_in, values_of

_OUT_OF_REACH = 1e300  # the level of a hub that listens, at which no link has a surplus


class Relaxation(NamedTuple):
    water: WaterFilling
    hubs: Hubs
    full_nats: Floats  # ln(1 + snr)
    full_slope: Floats  # its derivative by power
    level: Floats  # [hub, mask]: the best level last found, which later frames start from
    log_level: Floats
    leaf_value: Floats  # [node, mask]: what a leaf earns if it sends
    listens: Floats

    @classmethod
    def of(cls, setting: Setting, hubs: Hubs) -> "Relaxation":
        nodes = len(setting.network.nodes)

        def straight_if_weak(curve: Callable[[Floats], Floats]) -> Floats:
            """A weak link's surplus would drown in rounding; a line bounds it from above."""
            return setting.tables.add(
                lambda rates: np.where(rates.snr < 1 / WEAK_FLOOR, rates.snr, curve(rates.snr))
            )

        level = lane_zeros(*hubs.sends.shape)
        level[:] = _OUT_OF_REACH * hubs.listens
        return cls(
            water=WaterFilling.of(setting),
            hubs=hubs,
            full_nats=straight_if_weak(np.log1p),
            full_slope=straight_if_weak(lambda snr: snr / (1 + snr)),
            level=level,
            log_level=lane_zeros(*hubs.sends.shape),
            leaf_value=lane_zeros(nodes, hubs.sends.shape[1]),
            listens=np.zeros(nodes),
        )


@kernel
def surplus(relaxed: Relaxation, link: int, level: float, log_level: float) -> float:
    """For a link whose slope is above the level; any other has none."""
    water, pressure = relaxed.water, relaxed.water.pressure[link]
    partly = water.log_term[link] - pressure * (log_level + 1.0) + level * water.floor[link]
    fully = pressure * relaxed.full_nats[link] - level
    return partly if level > pressure * relaxed.full_slope[link] else fully


@kernel
def bound_role_sets(relaxed: Relaxation, start: int) -> Lanes:
    """Bound a block of role sets at their remembered levels, and fill in their leaves' values."""
    graph, hubs = relaxed.water.graph, relaxed.hubs
    total = splat_block(0.0)
    for hub in range(len(hubs.nodes)):
        total += load_block(hubs.sends[hub], start) * load_block(relaxed.level[hub], start)
    for link in hubs.backhaul:
        hears = load_block(hubs.listens[hubs.reached[link]], start)
        total += hears * _surpluses(relaxed, link, start)
    for leaf in hubs.leaves:
        listening, floor_sum = splat_block(0.0), 1.0
        for link in graph.links_from(leaf):
            listening += _surpluses(relaxed, graph.reverse[link], start)
            floor_sum += relaxed.water.floor[link]
        if floor_sum >= WEAK_FLOOR:
            for mask in range(start, start + BLOCK):
                set_hub_roles(hubs, mask, relaxed.listens)
                relaxed.leaf_value[leaf, mask] = relaxed.water.value_of(leaf, relaxed.listens)
        else:
            store(relaxed.leaf_value[leaf], start, _leaf_values(relaxed, leaf, start))
        total += maximum(load_block(relaxed.leaf_value[leaf], start), listening)
    return total


@kernel
def _surpluses(relaxed: Relaxation, link: int, start: int) -> Lanes:
    """`surplus` for a block of role sets; zero where the link's hub listens."""
    water, pressure = relaxed.water, relaxed.water.pressure[link]
    hub = relaxed.hubs.slot[water.graph.tx[link]]
    level, log_level = (
        load_block(relaxed.level[hub], start),
        load_block(relaxed.log_level[hub], start),
    )
    partly = water.log_term[link] - pressure - pressure * log_level + level * water.floor[link]
    fully = pressure * relaxed.full_nats[link] - level
    gain = if_greater(level, pressure * relaxed.full_slope[link], partly, fully)
    return if_greater(water.slope[link], level, gain, 0.0)


@kernel
def _leaf_values(relaxed: Relaxation, leaf: int, start: int) -> Lanes:
    """`WaterFilling.value_of` for a block of role sets."""
    water, hubs, sums = relaxed.water, relaxed.hubs, no_audience(splat_block(0.0))
    for rank in water.graph.links_from(leaf):
        link = water.order[rank]
        hears = load_block(hubs.listens[hubs.reached[link]], start)
        sums = take_in(water, link, hears, sums)
    return values_of(sums)
