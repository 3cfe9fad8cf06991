"""An iterated climb toward the heaviest schedule, by true rates.

The first climb polishes the given schedule. Each later one starts with a kick in one patch of
nodes: a link or two is forced on, whatever that costs, since turning a busy node round loses
weight before it gains any. The result is never lighter than the given schedule.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import clear, copy
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import below, coin, new_rng, uniform
from mmwtui.schedulers.aware.moves import Mover, propose
from mmwtui.schedulers.aware.schedule_pool import Pool, play
from mmwtui.schedulers.aware.trial_schedule import (
    Draft,
    keep_edits,
    redraft,
    undo_edits,
    weigh_edits,
)
from mmwtui.schedulers.base import SchedulerContext
from mmwtui.schedulers.node_clusters import patch_count, patches_of
from mmwtui.schedulers.radio_models import RadioLimits


class Zeal(NamedTuple):
    """Moves are counted per link under pressure, in the network or in the patch."""

    polishing_moves: float
    kicks: float  # on average
    moves_after_kick: float


class Search(NamedTuple):
    mover: Mover
    patches: Indices
    is_one_patch: bool
    candidates: Indices  # the links that a climb draws its moves from
    start: Floats  # [link]: power shares, as is the next
    best_power: Floats
    best_nats: Floats

    @classmethod
    def of(cls, context: SchedulerContext) -> "Search":
        network, limits = context.network, RadioLimits.of(context.network, context.radio)
        draft, rng = Draft.of(network, context.rates), new_rng(context.seeds)
        start, best_power, best_nats = np.zeros((3, len(network.links)))
        return cls(
            Mover(draft, limits, rng, context.fixed_power_nats),
            indices(patches_of(network.nodes)),
            patch_count(network.nodes) == 1,
            indices(np.zeros(len(network.links) + 1)),
            start,
            best_power,
            best_nats,
        )


@kernel
def improve(search: Search, zeal: Zeal, pool: Pool, entry: int, pressure: Floats) -> int:
    """best_power, best_nats [link] ← those of the climb with the largest Σ pressure · nats.

    The first climb starts from this entry of the pool. Returns the moves made.
    """
    rng, draft = search.mover.rng, search.mover.draft
    best, moves_made = -1.0, 0
    for climb in range(1 + int(zeal.kicks + uniform(rng))):
        is_kicked = climb > 0
        if is_kicked and not (search.is_one_patch and coin(rng)):
            copy(search.best_power, search.start)
        else:
            clear(search.start)
            play(pool, below(rng, len(pool.size)) if is_kicked else entry, pressure, search.start)
        redraft(draft, search.start)
        count = _list_candidates(search, pressure, is_kicked)
        moves = int(np.ceil(count * (zeal.moves_after_kick if is_kicked else zeal.polishing_moves)))
        _climb(search, pressure, count, moves, is_kicked * (1 + below(rng, 2)))
        moves_made, weight = moves_made + moves, 0.0
        for link in range(len(pressure)):
            weight += pressure[link] * draft.nats[link]
        if weight > best:
            best = weight
            copy(draft.kept_power, search.best_power)
            copy(draft.nats, search.best_nats)
    return moves_made


@kernel
def _list_candidates(search: Search, pressure: Floats, is_in_patch: bool) -> int:
    """candidates ← the links with pressure > 0, of a random patch or of all nodes. Counts them."""
    graph, count = search.mover.draft.sinr_model.active_links.graph, 0
    patch = search.patches[below(search.mover.rng, len(search.patches))]
    for index in range(len(patch) if is_in_patch else len(graph.first) - 1):
        for link in graph.links_from(patch[index] if is_in_patch else index):
            search.candidates[count] = link
            count += pressure[link] > 0
    return count


@kernel
def _climb(search: Search, pressure: Floats, candidates: int, moves: int, forced: int) -> None:
    """Keeps each of so many moves that raises Σ pressure · nats, and the first `forced`.

    The edits that made the start count as move -1, so that the weighing is compiled once.
    """
    mover = search.mover
    for move in range(-1, moves):
        is_forced = move < forced
        if move >= 0:
            link = search.candidates[below(mover.rng, candidates)]
            if not propose(mover, pressure, link, is_forced):
                continue
        if weigh_edits(mover.draft, pressure) > 0 or is_forced:
            keep_edits(mover.draft)
        else:
            undo_edits(mover.draft)
