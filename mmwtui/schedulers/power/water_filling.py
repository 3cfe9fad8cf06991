"""Weighted water-filling: maximise Σ Q ln(1 + p·snr) over a sender's shares, with Σ p = 1.

The answer is p = max(0, Q/λ − 1/snr). The level λ is what one more unit of power would earn, and
a link gets power when its slope Q·snr is above λ. Over the links that do,
λ = ΣQ / (1 + Σ 1/snr), and the value is Σ Q ln(slope) − ΣQ ln λ: one logarithm per answer.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel, kernel_method
from mmwtui.compiled.simd import WIDTH, Lanes, if_greater, lane_zeros, load, log, splat, store
from mmwtui.network.adjacency import Graph
from mmwtui.schedulers.base import SchedulerContext

# Past this Σ 1/snr, the short formula for the value cancels too many digits.
WEAK_FLOOR = 1e3
LOG_OF_ZERO = -1e3  # below that of any float


class WaterFilling(NamedTuple):
    graph: Graph
    snr: Floats
    floor: Floats  # 1/snr
    pressure: Floats
    slope: Floats
    log_term: Floats  # Q ln(slope)
    order: Indices  # each node's links, by falling slope
    spare: Floats

    @classmethod
    def of(cls, context: SchedulerContext) -> "WaterFilling":
        graph, snr, floor = Graph.of(context.network), context.rates.snr, context.rates.inverse_snr
        pressure, slope, log_term, spare = (lane_zeros(len(floor)) for _ in range(4))
        order = indices(np.arange(len(floor)))
        return cls(graph, snr, floor, pressure, slope, log_term, order, spare)

    @kernel_method
    def prepare(self, pressure: Floats) -> None:
        """slope = Q · snr and log_term = Q ln(slope), for Q = pressure [link]. Sorts by slope."""
        for link in range(len(pressure)):
            self.pressure[link] = pressure[link]
        for start in range(0, len(self.snr), WIDTH):
            pressures = load(self.pressure, start)
            slopes = pressures * load(self.snr, start)
            store(self.slope, start, slopes)
            store(self.log_term, start, pressures * log(slopes))
        for node in range(len(self.graph.first) - 1):
            _sort_by_slope(self, node)

    @kernel_method
    def value_of(self, node: int, listens: Floats) -> float:
        """max of Σ Q ln(1 + p·snr) over the node's links to listeners [node], with Σ p = 1."""
        return self.priced(node, listens)[0]

    @kernel_method
    def priced(self, node: int, listens: Floats) -> tuple[float, float, float]:
        """Σ Q ln(slope) − ΣQ ln λ, and λ, and ln λ. With no listener, the first two are zero."""
        pressure_sum, floor_sum, log_sum, end = _pour(self, node, listens)
        if pressure_sum == 0:
            return 0.0, 0.0, LOG_OF_ZERO
        level = pressure_sum / floor_sum
        log_level = math.log(level)
        if floor_sum < WEAK_FLOOR:
            return log_sum - pressure_sum * log_level, level, log_level
        _share_out(self, node, listens, 1 / level, end, self.spare)
        value = 0.0
        for rank in range(self.graph.first[node], end):
            link = self.order[rank]
            value += self.pressure[link] * math.log1p(self.spare[link] * self.snr[link])
        return value, level, log_level

    @kernel_method
    def surplus(self, link: int, level: float, log_level: float) -> float:
        """max over p ≥ 0 of Q ln(1 + p·snr) − λ·p = Q (ln(slope / λ) − 1) + λ/snr, if slope > λ."""
        gain = (
            self.log_term[link] - self.pressure[link] * (log_level + 1.0) + level * self.floor[link]
        )
        return gain * (self.slope[link] > level)

    @kernel_method
    def spend(self, node: int, listens: Floats, power: Floats) -> None:
        """power[link] ← max(0, Q/λ − 1/snr), a share, for the node's links to listeners [node]."""
        pressure_sum, floor_sum, _, end = _pour(self, node, listens)
        if pressure_sum > 0:
            _share_out(self, node, listens, floor_sum / pressure_sum, end, power)


Sums = tuple[Lanes, Lanes, Lanes]  # of `_pour`, for eight audiences at once


@kernel
def no_audience() -> Sums:
    """ΣQ = 0, 1 + Σ 1/snr = 1, and Σ Q ln(slope) = 0, in each lane."""
    return splat(0.0), splat(1.0), splat(0.0)


@kernel
def take_in(water: WaterFilling, link: int, hears: Lanes, sums: Sums) -> Sums:
    """Adds the link's Q, 1/snr and Q ln(slope) to the sums, where it is heard and slope > λ.

    That is one step of `_pour`, in each lane. Links must come by falling slope.
    """
    pressure_sum, floor_sum, log_sum = sums
    joins = if_greater(water.slope[link] * floor_sum, pressure_sum, hears, 0.0)
    return (
        pressure_sum + joins * water.pressure[link],
        floor_sum + joins * water.floor[link],
        log_sum + joins * water.log_term[link],
    )


@kernel
def values_of(sums: Sums) -> Lanes:
    """Σ Q ln(slope) − ΣQ ln λ, in each lane. Very weak links rob this short formula of digits."""
    pressure_sum, floor_sum, log_sum = sums
    return log_sum - pressure_sum * log(pressure_sum / floor_sum)


@kernel
def _sort_by_slope(water: WaterFilling, node: int) -> None:
    """The node's `order`, by falling slope. By insertion, since last frame's is nearly right."""
    start, order = water.graph.first[node], water.order
    for rank in range(start + 1, water.graph.first[node + 1]):
        link, place = order[rank], rank
        while place > start and water.slope[order[place - 1]] < water.slope[link]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = link


@kernel
def _pour(water: WaterFilling, node: int, listens: Floats) -> tuple[float, float, float, int]:
    """ΣQ, 1 + Σ 1/snr and Σ Q ln(slope), over the listeners by falling slope, while slope > λ.

    Also returns the place in `order` at which it stopped.
    """
    pressure_sum, floor_sum, log_sum = 0.0, 1.0, 0.0
    rank, end = water.graph.first[node], water.graph.first[node + 1]
    while rank < end:
        link = water.order[rank]
        if water.slope[link] * floor_sum <= pressure_sum:
            break
        hears = listens[water.graph.rx[link]]
        pressure_sum += hears * water.pressure[link]
        floor_sum += hears * water.floor[link]
        log_sum += hears * water.log_term[link]
        rank += 1
    return pressure_sum, floor_sum, log_sum, int(rank)


@kernel
def _share_out(
    water: WaterFilling, node: int, listens: Floats, per_pressure: float, end: int, power: Floats
) -> None:
    """power[link] ← Q/λ − 1/snr, for the listeners up to place `end`. per_pressure is 1/λ.

    The weakest link's share is lost in rounding, so it takes what the others leave.
    """
    start = water.graph.first[node]
    weakest, highest_floor = water.order[start], 0.0
    for rank in range(start, end):
        link = water.order[rank]
        floor = listens[water.graph.rx[link]] * water.floor[link]
        if floor > highest_floor:
            weakest, highest_floor = link, floor
    left = 1.0
    for rank in range(start, end):
        link = water.order[rank]
        takes = listens[water.graph.rx[link]] * (link != weakest)
        share = water.pressure[link] * per_pressure - water.floor[link]
        power[link] = takes * min(left, max(0.0, share))
        left -= power[link]
    power[weakest] = left
