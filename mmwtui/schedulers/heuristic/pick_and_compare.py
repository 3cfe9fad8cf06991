"""The paper's Algorithm 3, pick and compare. See `reference/pick_and_compare.py`.

Under a TDD pattern it keeps a schedule for each set of allowed links, or each letter would undo the
last one's progress.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.array_ops import copy
from mmwtui.compiled.kernel import Indices, kernel
from mmwtui.compiled.rng import Rng, below, coin, new_rng
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.tdd import LINK_SETS, Tdd
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.power.allocation import (
    PowerAllocator,
    allocate_all,
    allocator_for,
    total_weight,
)
from mmwtui.schedulers.power.fixed_power import BestReceiver


class RolePicks(NamedTuple):
    allocator: PowerAllocator
    rng: Rng
    tdd: Tdd
    kept: Floats  # [link set, node]
    picked: Floats


class MatchingPicks(NamedTuple):
    allocator: BestReceiver
    rng: Rng
    rates: Rates
    full_power: Floats
    shuffled: Indices
    is_free: Ints
    kept: Indices  # [link set, k]
    kept_count: Ints  # [link set]
    picked: Indices
    picked_count: Ints  # [1]


def build(context: SchedulerContext) -> CompiledScheduler:
    network, rng = context.network, new_rng(context.seeds)
    nodes, links = len(network.nodes), len(network.links)
    if context.radio != "one-to-one":
        kept = np.ones((LINK_SETS, nodes))
        roles = RolePicks(allocator_for(context), rng, context.rates.tdd, kept, np.ones(nodes))
        return CompiledScheduler(pick_roles, roles)
    picks = MatchingPicks(
        allocator=BestReceiver.of(context),
        rng=rng,
        rates=context.rates,
        full_power=np.ones(links),
        shuffled=np.zeros(links, dtype=np.int32),
        is_free=np.zeros(nodes, dtype=np.int64),
        kept=np.zeros((LINK_SETS, nodes), dtype=np.int32),
        kept_count=np.zeros(LINK_SETS, dtype=np.int64),
        picked=np.zeros(nodes, dtype=np.int32),
        picked_count=np.zeros(1, dtype=np.int64),
    )
    return CompiledScheduler(pick_matching, picks)


@kernel
def pick_roles(picks: RolePicks, pressure: Floats, power: Floats) -> int:
    """MFWPAC: keeps the last roles if they weigh more than uniformly random ones."""
    picks.allocator.prepare(pressure)
    for node in range(len(picks.picked)):
        picks.picked[node] = coin(picks.rng)
    kept = picks.kept[picks.tdd.link_set()]
    if total_weight(picks.allocator, picks.picked) >= total_weight(picks.allocator, kept):
        copy(picks.picked, kept)
    allocate_all(picks.allocator, kept, power)
    return 15 * len(pressure)


@kernel
def pick_matching(picks: MatchingPicks, pressure: Floats, power: Floats) -> int:
    """SFPAC: keeps the last matching if it weighs more than a random maximal one."""
    picks.allocator.prepare(pressure)
    kept, link_set = 0, picks.rates.tdd.link_set()
    last = picks.kept[link_set]
    for link in last[: picks.kept_count[link_set]]:
        last[kept] = link
        kept += pressure[link] > 0
    picks.picked_count[0] = picked = _random_matching(picks, pressure)
    if _weight(picks, picks.picked[:picked], pressure) >= _weight(picks, last[:kept], pressure):
        kept = picked
        for index in range(picked):
            last[index] = picks.picked[index]
    picks.kept_count[link_set] = kept
    for link in last[:kept]:
        power[link] = 1.0
    return 8 * len(pressure)


@kernel
def _random_matching(picks: MatchingPicks, pressure: Floats) -> int:
    """Picks links with pressure, in random order, while their ends are free. Counts them."""
    graph, shuffled, is_free = picks.allocator.graph, picks.shuffled, picks.is_free
    count = 0
    for link in range(len(pressure)):
        if pressure[link] > 0:
            place = below(picks.rng, count + 1)
            shuffled[count] = shuffled[place]
            shuffled[place] = link
            count += 1
    for node in range(len(is_free)):
        is_free[node] = 1
    matched = 0
    for link in shuffled[:count]:
        fits = is_free[graph.tx[link]] & is_free[graph.rx[link]]
        is_free[graph.tx[link]] -= fits
        is_free[graph.rx[link]] -= fits
        picks.picked[matched] = link
        matched += fits
    return matched


@kernel
def _weight(picks: MatchingPicks, matching: Indices, pressure: Floats) -> float:
    """Σ pressure [link] · nats over the matching's links, with any interference among them."""
    weight = 0.0
    for link in matching:
        if picks.rates.are_coupled():
            sinr = picks.rates.sinr_among(link, matching, picks.full_power)
            weight += pressure[link] * picks.rates.model.nats_at(sinr)
        else:
            weight += picks.allocator.weight[link]
    return weight
