"""The maximisation in a node's factor (Algorithm 4): its best subset of receivers.

Each neighbour has a cost, which is what it gives up by receiving. After `maximise_factor`, the
neighbours decide their roles in the order of `MaxMarginals.ranked`.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel, kernel_method
from mmwtui.compiled.simd import (
    BLOCK,
    WIDTH,
    lane_zeros,
    largest,
    load,
    load_block,
    maximum,
    splat,
    store,
)
from mmwtui.network.topology import Network
from mmwtui.schedulers.base import OutOfReach
from mmwtui.schedulers.power.fixed_power import BestReceiver
from mmwtui.schedulers.power.water_filling import Sums, WaterFilling, empty_sums, weights_of
from mmwtui.schedulers.subsets import subset_members

MAX_NEIGHBOURS = 16
_MAX_SUBSETS = 4_000_000
_LANE_RANKS = 3


class MaxMarginals(NamedTuple):
    ranked: Indices  # each node's links, in the order in which their receivers decide
    rank: Indices  # [link]: its place among those, from 0
    cost: Floats  # [link]: of its receiver
    without_rx: Floats  # [link]: the transmitter's best net weight without this receiver
    with_rx: Floats  # [link]: and with it, at no cost

    @classmethod
    def of(cls, network: Network, order: Indices) -> "MaxMarginals":
        links = network.links
        ranked = np.lexsort((np.argsort(order)[links.rx], links.tx))
        rank = np.argsort(ranked) - np.searchsorted(links.tx, links.tx)
        return cls(indices(ranked), indices(rank), *np.zeros((3, len(links))))


class OneReceiver(NamedTuple):
    """Under SDMA a transmitter has one receiver."""

    best_later: Floats  # [link]: the best net weight among the links ranked after it
    best_decided: Floats  # [node]

    @classmethod
    def of(cls, network: Network) -> "OneReceiver":
        return cls(np.zeros(len(network.links)), np.zeros(len(network.nodes)))

    @kernel_method
    def start_frame(self, allocator: BestReceiver) -> int:
        return 60 * len(self.best_later)

    @kernel_method
    def maximise_factor(self, allocator: BestReceiver, node: int, maxima: MaxMarginals) -> float:
        """Fills in the max-marginals, and returns the best link weight less cost, or zero."""
        first, end = allocator.graph.first[node], allocator.graph.first[node + 1]
        later, earlier = 0.0, 0.0
        for place in range(end - 1, first - 1, -1):
            link = maxima.ranked[place]
            self.best_later[link] = later
            later = max(later, allocator.weight[link] - maxima.cost[link])
        for place in range(first, end):
            link = maxima.ranked[place]
            maxima.without_rx[link] = max(earlier, self.best_later[link])
            maxima.with_rx[link] = max(maxima.without_rx[link], allocator.weight[link])
            earlier = max(earlier, allocator.weight[link] - maxima.cost[link])
        self.best_decided[node] = 0.0
        return later

    @kernel_method
    def conditioned(
        self, allocator: BestReceiver, link: int, maxima: MaxMarginals
    ) -> tuple[float, float]:
        """The link's two max-marginals, given the neighbours that decided before its receiver."""
        without_rx = max(self.best_decided[allocator.graph.tx[link]], self.best_later[link])
        return without_rx, max(without_rx, allocator.weight[link])

    @kernel_method
    def add_receiver(self, allocator: BestReceiver, link: int, maxima: MaxMarginals) -> None:
        node = allocator.graph.tx[link]
        self.best_decided[node] = max(self.best_decided[node], allocator.weight[link])


class AnyReceivers(NamedTuple):
    """Under water-filling the receivers are any subset of the neighbours, with a bit per rank.

    Each node has a table of its subsets' weights, filled once a frame, and a tree of maxima. The
    tree's level of size 2^k starts at 2^k, and holds the best net weight for each choice of the
    first k neighbours.
    """

    slot: Indices  # [link]: `MaxMarginals.rank`
    members: Floats  # [rank, lane]: the first three ranks vary within a block of lanes
    sums: Floats  # [3, subset]
    table_start: Ints
    table: Floats
    high_cost: Floats  # [subset / 8]: the costs of all but the first three ranks
    trees: Floats  # each starts at twice its table's start
    decided: Ints  # [node]: the subset that has decided to receive
    sunk_cost: Floats  # [node]: the costs of that subset

    @classmethod
    def of(cls, network: Network, maxima: MaxMarginals) -> "AnyReceivers":
        degree = network.degrees
        if degree.max() > MAX_NEIGHBOURS or (2**degree).sum() > _MAX_SUBSETS:
            raise OutOfReach(
                f"it enumerates the subsets of each node's neighbours, for up to {MAX_NEIGHBOURS} "
                f"neighbours and {_MAX_SUBSETS:,} subsets in all, and "
                f"{network.nodes.names[degree.argmax()]!r} has {degree.max()} neighbours"
            )
        starts = np.concatenate([[0], np.cumsum(np.maximum(2**degree, BLOCK))])
        return cls(
            slot=maxima.rank,
            members=subset_members(_LANE_RANKS),
            sums=lane_zeros(3, 2 ** degree.max() + BLOCK),
            table_start=starts,
            table=lane_zeros(starts[-1]),
            high_cost=np.zeros(2 ** degree.max()),
            trees=lane_zeros(2 * starts[-1]),
            decided=np.zeros(len(degree), dtype=np.int64),
            sunk_cost=np.zeros(len(degree)),
        )

    @kernel_method
    def start_frame(self, allocator: WaterFilling) -> int:
        """Fills the tables, and returns the frame's likely effort."""
        for node in range(len(self.decided)):
            _tabulate(self, allocator, node)
        return 60 * len(self.slot) + 8 * len(self.table)

    @kernel_method
    def maximise_factor(self, allocator: WaterFilling, node: int, maxima: MaxMarginals) -> float:
        """Fills in the max-marginals, and returns the best subset's weight less its costs."""
        first = allocator.graph.first[node]
        degree = allocator.graph.first[node + 1] - first
        tree = 2 * self.table_start[node]
        _net_weights(self, node, maxima, first, degree)
        for rank in range(degree - 1, -1, -1):
            link = maxima.ranked[first + rank]
            maxima.without_rx[link], with_rx = _reduce_level(self.trees, tree, 1 << rank)
            maxima.with_rx[link] = with_rx + maxima.cost[link]
        self.decided[node], self.sunk_cost[node] = 0, 0.0
        return self.trees[tree + 1]

    @kernel_method
    def conditioned(
        self, allocator: WaterFilling, link: int, maxima: MaxMarginals
    ) -> tuple[float, float]:
        """The link's two max-marginals, given the neighbours that decided before its receiver."""
        node, bit = allocator.graph.tx[link], 1 << maxima.rank[link]
        entry = 2 * self.table_start[node] + 2 * bit + self.decided[node]
        without_rx, with_rx = self.trees[entry], self.trees[entry + bit] + maxima.cost[link]
        return without_rx + self.sunk_cost[node], with_rx + self.sunk_cost[node]

    @kernel_method
    def add_receiver(self, allocator: WaterFilling, link: int, maxima: MaxMarginals) -> None:
        self.decided[allocator.graph.tx[link]] += 1 << maxima.rank[link]
        self.sunk_cost[allocator.graph.tx[link]] += maxima.cost[link]


@kernel
def _tabulate(subsets: AnyReceivers, filling: WaterFilling, node: int) -> None:
    """table[A] = Σ Q ln u − ΣQ ln λ, over the links that get power in each subset A.

    The links are added by falling marginal utility u. Each doubles the subsets that are known.
    """
    sums, known = subsets.sums, 0
    _store_sums(sums, 0, empty_sums())
    for place in filling.graph.links_from(node):
        link = filling.order[place]
        rank = subsets.slot[link]
        bit = 0 if rank < _LANE_RANKS else 1 << rank
        receives = splat(1.0) if bit else load(subsets.members[rank], 0)
        subset = known
        while True:
            _store_sums(
                sums, subset + bit, filling.add_to_sums(link, receives, _load_sums(sums, subset))
            )
            if subset == 0:
                break
            subset = (subset - 1) & known
        known += bit
    table = subsets.table[subsets.table_start[node] :]
    for subset in range(0, known + WIDTH, BLOCK):
        pressure_sum, inverse_sum = load_block(sums[0], subset), load_block(sums[1], subset)
        store(table, subset, weights_of((pressure_sum, inverse_sum, load_block(sums[2], subset))))


@kernel
def _load_sums(sums: Floats, subset: int) -> Sums:
    return load(sums[0], subset), load(sums[1], subset), load(sums[2], subset)


@kernel
def _store_sums(sums: Floats, subset: int, values: Sums) -> None:
    for row in range(3):
        store(sums[row], subset, values[row])


@kernel
def _net_weights(
    subsets: AnyReceivers, node: int, maxima: MaxMarginals, first: int, degree: int
) -> None:
    """The tree's widest level: table[A] − Σ cost in A, for each of the 2^degree subsets A."""
    trees, table = subsets.trees, subsets.table_start[node]
    level_start = 2 * table + (1 << degree)
    low_cost, high_cost = splat(0.0), subsets.high_cost
    for rank in range(min(degree, _LANE_RANKS)):
        low_cost += load(subsets.members[rank], 0) * maxima.cost[maxima.ranked[first + rank]]
    for rank in range(_LANE_RANKS, degree):
        cost, known = maxima.cost[maxima.ranked[first + rank]], 1 << rank >> _LANE_RANKS
        for rest in range(known):
            high_cost[known + rest] = high_cost[rest] + cost
    for start in range(0, 1 << degree, WIDTH):
        net = load(subsets.table, table + start) - (low_cost + high_cost[start >> _LANE_RANKS])
        store(trees, level_start + start, net)


@kernel
def _reduce_level(trees: Floats, tree: int, size: int) -> tuple[float, float]:
    """Fills the level of this size from the one below, and returns each half's maximum."""
    level_start = tree + size
    if size < WIDTH:
        without_rx, with_rx = trees[level_start + size], trees[level_start + 2 * size]
        for entry in range(level_start, level_start + size):
            low, high = trees[entry + size], trees[entry + 2 * size]
            trees[entry] = max(low, high)
            without_rx, with_rx = max(without_rx, low), max(with_rx, high)
        return without_rx, with_rx
    lows, highs = load(trees, level_start + size), load(trees, level_start + 2 * size)
    for start in range(level_start, level_start + size, WIDTH):
        low_lanes, high_lanes = load(trees, start + size), load(trees, start + 2 * size)
        store(trees, start, maximum(low_lanes, high_lanes))
        lows, highs = maximum(lows, low_lanes), maximum(highs, high_lanes)
    return largest(lows), largest(highs)
