"""Water-filling under a rate cap: p = clip(Q·μ − 1/snr, 0, max_share), with Σ p = 1.

The sum is piecewise linear in the water level μ, with a corner where a link starts to get power and
another where it reaches the cap.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel_method
from mmwtui.network.adjacency import Graph
from mmwtui.rates.link_rates import Rates
from mmwtui.schedulers.base import SchedulerContext


class CappedWaterFilling(NamedTuple):
    graph: Graph
    rates: Rates
    max_share: Floats  # [link]: the share that meets the cap, up to 1
    chosen: Indices

    @classmethod
    def of(cls, context: SchedulerContext) -> "CappedWaterFilling":
        rates, links = context.rates, len(context.network.links)
        scratch = np.zeros(links), indices(np.zeros(links))
        return cls(Graph.of(context.network), rates, *scratch)

    @kernel_method
    def water_fill(self, node: int, pressure: Floats, power: Floats) -> None:
        """Divides the node's power again among its links that have any. Q is `pressure` [link].

        Power that the cap leaves over is used all the same.
        """
        count = 0
        for link in self.graph.links_from(node):
            self.chosen[count] = link
            count += power[link] > 0
        chosen, max_share = self.chosen[:count], self.max_share
        for link in chosen:
            max_share[link] = min(1.0, self.rates.model.max_sinr / self.rates.snr[link])
        low, total_low, high, total_high = 0.0, 0.0, np.inf, np.inf
        for corner in range(2 * count):
            link = chosen[corner // 2]
            level = (self.rates.inverse_snr[link] + corner % 2 * max_share[link]) / pressure[link]
            if low < level < high:
                total = self.shares_at(chosen, pressure, level, power)
                if total <= 1:
                    low, total_low = level, total
                else:
                    high, total_high = level, total
        if high < np.inf:
            low += (high - low) * (1 - total_low) / (total_high - total_low)
        total = self.shares_at(chosen, pressure, low, power)
        for link in chosen:
            power[link] = power[link] / total if total > 0 else 1 / count

    @kernel_method
    def shares_at(self, chosen: Indices, pressure: Floats, level: float, power: Floats) -> float:
        """Writes the chosen links' shares at this water level, and returns their sum."""
        total = 0.0
        for link in chosen:
            share = pressure[link] * level - self.rates.inverse_snr[link]
            power[link] = min(max(share, 0.0), self.max_share[link])
            total += power[link]
        return total
