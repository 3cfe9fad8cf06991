"""Each frame takes the heaviest schedule of a pool, and every so often a search improves on it.

A frame earns moves in proportion to the links, and a search costs moves in proportion to those
under pressure. So at a light load, where the pressures change most, it searches in nearly every
frame. After a fade the pool is rated again: one schedule a frame, and any that would win.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.schedulers.aware.schedule_pool import Pool, heaviest, is_stale, note_use, play, take_in
from mmwtui.schedulers.aware.search import Search, Zeal, improve
from mmwtui.schedulers.aware.trial_schedule import clear_draft
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.node_clusters import patch_count

_MOVES_PER_LINK = 0.1  # in a frame
_LEAST_MOVES = 6.0


class Aware(NamedTuple):
    search: Search
    zeal: Zeal
    pool: Pool
    income: float  # moves per frame
    debt: Floats  # [1]: moves made ahead of that
    drafted_under: Ints  # [1]: a revision of the rates
    everywhere: Floats  # [link]: a pressure that leaves no link off
    no_zeal: Zeal = Zeal(0.0, 0.0, 0.0)


def build(context: SchedulerContext) -> CompiledScheduler:
    """Kicks pay in a small network; in a large one the pressures move on before they do."""
    zeal = Zeal(0.4, 1 / patch_count(context.network.nodes), 2.0)
    income = max(_MOVES_PER_LINK * len(context.network.links), _LEAST_MOVES)
    return _scheduler(context, zeal, income)


def build_thorough(context: SchedulerContext) -> CompiledScheduler:
    """For the optimum: a long search on every call."""
    zeal = Zeal(2.0, float(max(10, patch_count(context.network.nodes))), 4.0)
    return _scheduler(context, zeal, np.inf)


def _scheduler(context: SchedulerContext, zeal: Zeal, income: float) -> CompiledScheduler:
    search = Search.of(context)
    pool, everywhere = Pool.of(search.mover.limits), np.ones(len(context.network.links))
    aware = Aware(search, zeal, pool, income, np.zeros(1), np.zeros(1, np.int64), everywhere)
    return CompiledScheduler(schedule, aware)


@kernel
def schedule(aware: Aware, pressure: Floats, power: Floats) -> int:
    """power [link] ← the pool's schedule with the largest Σ pressure · true nats, after any search.

    A stale entry is rated again by a search of no moves, so that the rating is inlined only once.
    """
    search, pool, draft = aware.search, aware.pool, aware.search.mover.draft
    revision, draft.effort[0] = draft.sinr_model.precoding.rates.revision[0], pool.link.size
    aware.debt[0] = max(0.0, aware.debt[0] - aware.income)
    if aware.drafted_under[0] != revision:
        aware.drafted_under[0] = revision
        clear_draft(draft)
    in_turn = pool.clock[0] % len(pool.size)
    while True:
        entry = in_turn if is_stale(pool, in_turn, revision) else heaviest(pool, pressure)
        searches = not is_stale(pool, entry, revision)
        if searches and aware.debt[0] > 0:
            break
        zeal = aware.zeal if searches else aware.no_zeal
        moves = improve(search, zeal, pool, entry, pressure if searches else aware.everywhere)
        entry = take_in(pool, search.best_power, search.best_nats)
        pool.revision[entry] = revision
        if searches:
            aware.debt[0] = moves
            break
    note_use(pool, entry)
    play(pool, entry, pressure, power)
    return draft.effort[0]
