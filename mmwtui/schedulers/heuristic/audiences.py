"""One sender's best audience, when each neighbour charges a cost for listening.

This is the maximisation inside a sender's factor:

    survey(rule, node, cost)     put the best value less costs in `best[0]`
    compare(rule, link, cost)    after a survey of the link's sender: the best without the link's
                                 receiver, and the best with it listening for free
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel, kernel_method
from mmwtui.network.model import Floats, Ints, Network
from mmwtui.schedulers.base import OutOfReach
from mmwtui.schedulers.rules.fixed import BestListener
from mmwtui.schedulers.rules.water import WaterFilling

MOST_NEIGHBOURS = 18
_MOST_SUBSETS = 8_000_000


class SingleAudience(NamedTuple):
    """Under SDMA the audience is one neighbour, so the best two settle everything."""

    best: Floats  # [2]: the best and the runner-up
    effort: int

    @classmethod
    def of(cls, network: Network) -> "SingleAudience":
        return cls(np.zeros(2), 60 * len(network.links))

    @kernel_method
    def forget(self) -> int:
        return self.effort

    @kernel_method
    def survey(self, rule: BestListener, node: int, cost: Floats) -> None:
        best, runner_up = 0.0, 0.0
        for link in rule.graph.links_from(node):
            net = rule.weight[link] - cost[link]
            runner_up = max(runner_up, min(best, net))
            best = max(best, net)
        self.best[0], self.best[1] = best, runner_up

    @kernel_method
    def compare(self, rule: BestListener, link: int, cost: Floats) -> tuple[float, float]:
        is_best = rule.weight[link] - cost[link] == self.best[0]
        without = self.best[1] if is_best else self.best[0]
        return without, max(without, rule.weight[link])


class AnyAudience(NamedTuple):
    """Under water-filling the audience is any subset, and each is valued at most once a frame.

    A listener never lowers the value, and adds less the more others there are. So one that costs
    nothing is in, one that costs more than it would bring alone is out, and only the rest are
    tried both ways.
    """

    best: Floats  # [1]
    best_subset: Ints  # [1]
    full_nats: Floats
    table_start: Ints
    table: Floats
    table_frame: Ints  # the frame in which each entry was worked out
    frame: Ints  # [1]
    doubtful: Ints
    listens: Floats
    effort: int

    @classmethod
    def of(cls, network: Network) -> "AnyAudience":
        degree = np.bincount(network.links.tx, minlength=len(network.nodes))
        if degree.max() > MOST_NEIGHBOURS or (2**degree).sum() > _MOST_SUBSETS:
            raise OutOfReach(
                f"it weighs the subsets of each node's neighbours, up to {MOST_NEIGHBOURS} of "
                f"them and {_MOST_SUBSETS:,} subsets in all, and "
                f"{network.nodes.names[degree.argmax()]!r} has {degree.max()} neighbours"
            )
        starts = np.concatenate([[0], np.cumsum(2**degree)])
        return cls(
            best=np.zeros(1),
            best_subset=np.zeros(1, dtype=np.int64),
            full_nats=np.log1p(network.links.snr),
            table_start=starts,
            table=np.zeros(starts[-1]),
            table_frame=np.zeros(starts[-1], dtype=np.int64),
            frame=np.zeros(1, dtype=np.int64),
            doubtful=np.zeros(MOST_NEIGHBOURS, dtype=np.int64),
            listens=np.zeros(len(degree)),
            effort=int(300 * len(network.links) + starts[-1]),
        )

    @kernel_method
    def forget(self) -> int:
        self.frame[0] += 1
        return self.effort

    @kernel_method
    def survey(self, rule: WaterFilling, node: int, cost: Floats) -> None:
        self.best[0], self.best_subset[0] = _best_subset(self, rule, node, cost)

    @kernel_method
    def compare(self, rule: WaterFilling, link: int, cost: Floats) -> tuple[float, float]:
        node, charged = rule.graph.tx[link], cost[link]
        if rule.pressure[link] == 0:
            return self.best[0], self.best[0]
        # The survey has answered one of the two questions already.
        is_in = self.best_subset[0] >> (link - rule.graph.first[node]) & 1
        cost[link] = math.inf if is_in else 0.0
        other = _best_subset(self, rule, node, cost)[0]
        cost[link] = charged
        return (other, self.best[0] + charged) if is_in else (self.best[0], other)


@kernel
def _best_subset(
    audience: AnyAudience, water: WaterFilling, node: int, cost: Floats
) -> tuple[float, int]:
    first = int(water.graph.first[node])
    subset, count = 0, 0
    for link in water.graph.links_from(node):
        alone = water.pressure[link] * audience.full_nats[link]
        subset |= ((cost[link] == 0) & (alone > 0)) << (link - first)
        audience.doubtful[count] = link - first
        count += (cost[link] > 0) & (cost[link] < alone)
    best, best_subset, paid = -1.0, subset, 0.0
    for step in range(1 << count):
        if step:  # a Gray code, which changes one listener at a time
            changed = 0
            while not step >> changed & 1:
                changed += 1
            bit = audience.doubtful[changed]
            subset ^= 1 << bit
            paid += cost[first + bit] if subset >> bit & 1 else -cost[first + bit]
        net = _subset_value(audience, water, node, subset) - paid
        if net > best:
            best, best_subset = net, subset
    return best, best_subset


@kernel
def _subset_value(audience: AnyAudience, water: WaterFilling, node: int, subset: int) -> float:
    entry = audience.table_start[node] + subset
    if audience.table_frame[entry] != audience.frame[0]:
        for link in water.graph.links_from(node):
            audience.listens[water.graph.rx[link]] = subset >> (link - water.graph.first[node]) & 1
        audience.table[entry] = water.value_of(node, audience.listens)
        audience.table_frame[entry] = audience.frame[0]
    return audience.table[entry]


Audience = SingleAudience | AnyAudience
