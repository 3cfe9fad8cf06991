"""One sender's best audience, when each neighbour charges a cost for listening.

This is the maximisation inside a sender's factor. It has four methods:

    forget(rule)                 start a frame; returns its likely effort
    survey(rule, node, poll)     the best value less costs; also fills in the node's `poll`
    given(rule, link, poll)      the link's entries in the poll, but given the earlier deciders
    admit(rule, link, poll)      the link's receiver has decided to listen

After a survey, the node's neighbours are asked and admitted in the order of `Poll.ranked`.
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
from mmwtui.schedulers.power.fixed_power import BestListener
from mmwtui.schedulers.power.water_filling import (
    Sums,
    WaterFilling,
    no_audience,
    take_in,
    values_of,
)
from mmwtui.schedulers.subsets import subset_members

MOST_NEIGHBOURS = 16
_MOST_SUBSETS = 4_000_000
_LANE_RANKS = 3


class Poll(NamedTuple):
    ranked: Indices  # each node's links, in the order in which their receivers decide
    rank: Indices  # [link]: its place among those, from 0
    cost: Floats  # [link]: what its receiver gives up by listening
    without: Floats  # [link]: the sender's best if the receiver does not listen
    with_it: Floats  # [link]: and if it listens for free

    @classmethod
    def of(cls, network: Network, order: Indices) -> "Poll":
        links = network.links
        ranked = np.lexsort((np.argsort(order)[links.rx], links.tx))
        rank = np.argsort(ranked) - np.searchsorted(links.tx, links.tx)
        return cls(indices(ranked), indices(rank), *np.zeros((3, len(links))))


class SingleAudience(NamedTuple):
    """Under SDMA the audience is one neighbour."""

    best_later: Floats  # [link]: the best net weight among the links ranked after it
    best_admitted: Floats  # [node]

    @classmethod
    def of(cls, network: Network) -> "SingleAudience":
        return cls(np.zeros(len(network.links)), np.zeros(len(network.nodes)))

    @kernel_method
    def forget(self, rule: BestListener) -> int:
        """Nothing lasts from frame to frame."""
        return 60 * len(self.best_later)

    @kernel_method
    def survey(self, rule: BestListener, node: int, poll: Poll) -> float:
        """max(0, max over the node's links of w − cost), with w = Q · nats.

        without[link] is that among the others, and with_it[link] = max(without, w).
        """
        first, end = rule.graph.first[node], rule.graph.first[node + 1]
        later, earlier = 0.0, 0.0
        for place in range(end - 1, first - 1, -1):
            link = poll.ranked[place]
            self.best_later[link] = later
            later = max(later, rule.weight[link] - poll.cost[link])
        for place in range(first, end):
            link = poll.ranked[place]
            poll.without[link] = max(earlier, self.best_later[link])
            poll.with_it[link] = max(poll.without[link], rule.weight[link])
            earlier = max(earlier, rule.weight[link] - poll.cost[link])
        self.best_admitted[node] = 0.0
        return later

    @kernel_method
    def given(self, rule: BestListener, link: int, poll: Poll) -> tuple[float, float]:
        """without = max(an admitted link's w, a later one's w − cost), and max(without, w)."""
        without = max(self.best_admitted[rule.graph.tx[link]], self.best_later[link])
        return without, max(without, rule.weight[link])

    @kernel_method
    def admit(self, rule: BestListener, link: int, poll: Poll) -> None:
        """best_admitted[its sender] ← max(best_admitted, w)."""
        node = rule.graph.tx[link]
        self.best_admitted[node] = max(self.best_admitted[node], rule.weight[link])


class AnyAudience(NamedTuple):
    """Under water-filling the audience is any subset of the neighbours, with a bit per rank.

    Each node has a table of its subsets' values, filled once a frame, and a pyramid. The pyramid's
    tier of size 2^k starts at 2^k, and holds the best net value for each choice of the first k.
    """

    slot: Indices  # [link]: `Poll.rank`
    members: Floats  # [rank, lane]: the first three ranks vary within a block of lanes
    sums: Floats  # [3, subset]
    table_start: Ints
    table: Floats
    paid: Floats  # [subset / 8]: the costs of all but the first three ranks
    pyramids: Floats  # each starts at twice its table's start
    admitted: Ints  # [node]: a subset
    refund: Floats  # [node]: the costs of those admitted

    @classmethod
    def of(cls, network: Network, poll: Poll) -> "AnyAudience":
        degree = network.degrees
        if degree.max() > MOST_NEIGHBOURS or (2**degree).sum() > _MOST_SUBSETS:
            raise OutOfReach(
                f"it weighs the subsets of each node's neighbours, up to {MOST_NEIGHBOURS} of "
                f"them and {_MOST_SUBSETS:,} subsets in all, and "
                f"{network.nodes.names[degree.argmax()]!r} has {degree.max()} neighbours"
            )
        starts = np.concatenate([[0], np.cumsum(np.maximum(2**degree, BLOCK))])
        return cls(
            slot=poll.rank,
            members=subset_members(_LANE_RANKS),
            sums=lane_zeros(3, 2 ** degree.max() + BLOCK),
            table_start=starts,
            table=lane_zeros(starts[-1]),
            paid=np.zeros(2 ** degree.max()),
            pyramids=lane_zeros(2 * starts[-1]),
            admitted=np.zeros(len(degree), dtype=np.int64),
            refund=np.zeros(len(degree)),
        )

    @kernel_method
    def forget(self, rule: WaterFilling) -> int:
        """table[node, A] ← the value, in Q · nats, of each subset A of its neighbours."""
        for node in range(len(self.admitted)):
            _tabulate(self, rule, node)
        return 60 * len(self.slot) + 8 * len(self.table)

    @kernel_method
    def survey(self, rule: WaterFilling, node: int, poll: Poll) -> float:
        """max over subsets A of table[A] − Σ cost in A.

        without[link] is that with its receiver left out, and with_it[link] with it in, at no cost.
        """
        first = rule.graph.first[node]
        degree = rule.graph.first[node + 1] - first
        pyramid = 2 * self.table_start[node]
        _net_values(self, node, poll, first, degree)
        for rank in range(degree - 1, -1, -1):
            link = poll.ranked[first + rank]
            poll.without[link], with_it = _fold(self.pyramids, pyramid, 1 << rank)
            poll.with_it[link] = with_it + poll.cost[link]
        self.admitted[node], self.refund[node] = 0, 0.0
        return self.pyramids[pyramid + 1]

    @kernel_method
    def given(self, rule: WaterFilling, link: int, poll: Poll) -> tuple[float, float]:
        """As `survey`, where A has just the admitted of the earlier ranks, at no cost."""
        node, bit = rule.graph.tx[link], 1 << poll.rank[link]
        entry = 2 * self.table_start[node] + 2 * bit + self.admitted[node]
        without, with_it = self.pyramids[entry], self.pyramids[entry + bit] + poll.cost[link]
        return without + self.refund[node], with_it + self.refund[node]

    @kernel_method
    def admit(self, rule: WaterFilling, link: int, poll: Poll) -> None:
        """admitted[its sender] gains the link's bit, and refund gains its cost."""
        self.admitted[rule.graph.tx[link]] += 1 << poll.rank[link]
        self.refund[rule.graph.tx[link]] += poll.cost[link]


@kernel
def _tabulate(audience: AnyAudience, water: WaterFilling, node: int) -> None:
    """table[A] = Σ Q ln(slope) − ΣQ ln λ, over the links that get power in each subset A.

    Take the links in by falling slope; each doubles the subsets whose sums are known.
    """
    sums, known = audience.sums, 0
    _store_sums(sums, 0, no_audience())
    for place in water.graph.links_from(node):
        link = water.order[place]
        rank = audience.slot[link]
        bit = 0 if rank < _LANE_RANKS else 1 << rank
        hears = splat(1.0) if bit else load(audience.members[rank], 0)
        subset = known
        while True:
            _store_sums(sums, subset + bit, take_in(water, link, hears, _load_sums(sums, subset)))
            if subset == 0:
                break
            subset = (subset - 1) & known
        known += bit
    table = audience.table[audience.table_start[node] :]
    for subset in range(0, known + WIDTH, BLOCK):
        block = (
            load_block(sums[0], subset),
            load_block(sums[1], subset),
            load_block(sums[2], subset),
        )
        store(table, subset, values_of(block))


@kernel
def _load_sums(sums: Floats, subset: int) -> Sums:
    """sums[:, subset : subset + 8], of the three that `take_in` keeps."""
    return load(sums[0], subset), load(sums[1], subset), load(sums[2], subset)


@kernel
def _store_sums(sums: Floats, subset: int, values: Sums) -> None:
    """sums[:, subset : subset + 8] ← values."""
    for row in range(3):
        store(sums[row], subset, values[row])


@kernel
def _net_values(audience: AnyAudience, node: int, poll: Poll, first: int, degree: int) -> None:
    """The pyramid's widest tier: net[A] = table[A] − Σ cost in A, for the 2^degree subsets."""
    pyramids, table = audience.pyramids, audience.table_start[node]
    tier = 2 * table + (1 << degree)
    in_lanes, paid = splat(0.0), audience.paid
    for rank in range(min(degree, _LANE_RANKS)):
        in_lanes += load(audience.members[rank], 0) * poll.cost[poll.ranked[first + rank]]
    for rank in range(_LANE_RANKS, degree):
        cost, known = poll.cost[poll.ranked[first + rank]], 1 << rank >> _LANE_RANKS
        for rest in range(known):
            paid[known + rest] = paid[rest] + cost
    for start in range(0, 1 << degree, WIDTH):
        net = load(audience.table, table + start) - (in_lanes + paid[start >> _LANE_RANKS])
        store(pyramids, tier + start, net)


@kernel
def _fold(pyramids: Floats, pyramid: int, size: int) -> tuple[float, float]:
    """tier[k] = max(next[k], next[k + size]), for k < size. Returns each half's largest."""
    tier = pyramid + size
    if size < WIDTH:
        without, with_it = pyramids[tier + size], pyramids[tier + 2 * size]
        for entry in range(tier, tier + size):
            low, high = pyramids[entry + size], pyramids[entry + 2 * size]
            pyramids[entry] = max(low, high)
            without, with_it = max(without, low), max(with_it, high)
        return without, with_it
    lows, highs = load(pyramids, tier + size), load(pyramids, tier + 2 * size)
    for start in range(tier, tier + size, WIDTH):
        low_lanes, high_lanes = load(pyramids, start + size), load(pyramids, start + 2 * size)
        store(pyramids, start, maximum(low_lanes, high_lanes))
        lows, highs = maximum(lows, low_lanes), maximum(highs, high_lanes)
    return largest(lows), largest(highs)


Audience = SingleAudience | AnyAudience
