"""Water-filling over given links, under a cap: p = clip(Q·μ − 1/snr, 0, most), with Σ p = 1.

The sum is piecewise linear in μ, and bends only where a link starts or reaches its most.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.network.adjacency import Graph
from mmwtui.rates.link_rates import Rates
from mmwtui.schedulers.base import SchedulerContext


class CappedWater(NamedTuple):
    graph: Graph
    rates: Rates
    floor: Floats  # [link]: 1/snr
    most: Floats  # [link]: the share that meets the cap, up to 1
    chosen: Indices

    @classmethod
    def of(cls, context: SchedulerContext) -> "CappedWater":
        rates, links = context.rates, len(context.network.links)
        scratch = np.zeros(links), indices(np.zeros(links))
        return cls(Graph.of(context.network), rates, rates.inverse_snr, *scratch)


@kernel
def pour_again(water: CappedWater, node: int, pressure: Floats, power: Floats) -> None:
    """p = clip(Q·μ − 1/snr, 0, most) with Σ p = 1, among the node's links that have power [link].

    Q is `pressure` [link]. What the cap leaves over is spent all the same.
    """
    count = 0
    for link in water.graph.links_from(node):
        water.chosen[count] = link
        count += power[link] > 0
    chosen = water.chosen[:count]
    for link in chosen:
        water.most[link] = min(1.0, water.rates.model.max_sinr / water.rates.snr[link])
    low, poured_low, high, poured_high = 0.0, 0.0, np.inf, np.inf
    for bend in range(2 * count):
        link = chosen[bend // 2]
        level = (water.floor[link] + bend % 2 * water.most[link]) / pressure[link]
        if low < level < high:
            poured = _pour(water, chosen, pressure, level, power)
            if poured <= 1:
                low, poured_low = level, poured
            else:
                high, poured_high = level, poured
    if high < np.inf:
        low += (high - low) * (1 - poured_low) / (poured_high - poured_low)
    poured = _pour(water, chosen, pressure, low, power)
    for link in chosen:
        power[link] = power[link] / poured if poured > 0 else 1 / count


@kernel
def _pour(
    water: CappedWater, chosen: Indices, pressure: Floats, level: float, power: Floats
) -> float:
    """power[link] ← clip(Q·μ − 1/snr, 0, most) for the chosen links, at μ = `level`. Sums them."""
    poured = 0.0
    for link in chosen:
        power[link] = min(max(pressure[link] * level - water.floor[link], 0.0), water.most[link])
        poured += power[link]
    return poured
