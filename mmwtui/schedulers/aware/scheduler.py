"""AWARE: each frame takes the max-weight schedule of a pool, which a search often improves.

Each frame adds to a budget of moves in proportion to the links, and a search uses moves in
proportion to the links with pressure. So at a light load, where the pressures change most, it
searches in nearly every frame. After a fade the pool's rates are computed again: one schedule a
frame, and any that would win.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.rates.tdd import LINK_SETS
from mmwtui.schedulers.aware.schedule_pool import Pool
from mmwtui.schedulers.aware.search import Search, SearchBudget, improve
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.node_clusters import cluster_count, is_city

_MOVES_PER_LINK = 0.1  # in a frame
_MIN_MOVES = 6.0
_CITY_MOVES_PER_NODE = 0.3


class Aware(NamedTuple):
    search: Search
    budget: SearchBudget
    pool: Pool
    moves_per_frame: float
    excess_moves: Floats  # [link set]: moves made ahead of that budget
    trial_revision: Ints  # [1]: the revision of the rates that the trial schedule is for
    all_ones: Floats  # [link]: a pressure that leaves no link off
    no_search: SearchBudget = SearchBudget(0.0, 0.0, 0.0)


def build(context: SchedulerContext) -> CompiledScheduler:
    """Perturbations help in a small network. In a large one the pressures change too soon.

    A city searches briefly in every frame.
    """
    if is_city(nodes := context.network.nodes):
        budget = SearchBudget(2.0, 0.0, 0.0, _CITY_MOVES_PER_NODE * len(nodes))
        return _scheduler(context, budget, np.inf)
    budget = SearchBudget(0.4, 1 / cluster_count(nodes), 2.0)
    moves_per_frame = max(_MOVES_PER_LINK * len(context.network.links), _MIN_MOVES)
    return _scheduler(context, budget, moves_per_frame)


def build_for_optimum(context: SchedulerContext, is_thorough: bool) -> CompiledScheduler:
    """It searches on every call: at length, or else briefly, since there are many states."""
    budget = SearchBudget(2.0, float(max(10, cluster_count(context.network.nodes))), 4.0)
    return _scheduler(context, budget if is_thorough else SearchBudget(1.0, 1.0, 2.0), np.inf)


def _scheduler(context: SchedulerContext, budget: SearchBudget, moves: float) -> CompiledScheduler:
    search = Search.of(context)
    pool, all_ones = Pool.of(search.move_state.limits), np.ones(len(context.network.links))
    aware = Aware(search, budget, pool, moves, np.zeros(LINK_SETS), np.zeros(1, np.int64), all_ones)
    return CompiledScheduler(schedule, aware)


@kernel
def schedule(aware: Aware, pressure: Floats, power: Floats) -> int:
    """Writes the shares of the pool's max-weight schedule by true rates, after any search.

    An outdated entry is updated by a search of no moves, so that this code is inlined only once.
    """
    search, pool, trial = aware.search, aware.pool, aware.search.move_state.trial
    rates = trial.sinr_model.precoding.rates
    revision, trial.effort[0] = rates.revision[0], pool.link.size
    # With one budget, the searches could fall in step with a TDD pattern and miss a letter.
    excess_moves = aware.excess_moves[rates.tdd.link_set() :]
    excess_moves[0] = max(0.0, excess_moves[0] - aware.moves_per_frame)
    if aware.trial_revision[0] != revision:
        aware.trial_revision[0] = revision
        trial.clear_shares()
    in_turn = pool.clock[0] % len(pool.size)
    while True:
        entry = in_turn if pool.is_outdated(in_turn, revision) else pool.max_weight_entry(pressure)
        searches = not pool.is_outdated(entry, revision)
        if searches and excess_moves[0] > 0:
            break
        budget = aware.budget if searches else aware.no_search
        moves = improve(search, budget, pool, entry, pressure if searches else aware.all_ones)
        entry = pool.add_schedule(search.best_power, search.best_nats)
        pool.revision[entry] = revision
        if searches:
            excess_moves[0] = moves
            break
    pool.mark_used(entry)
    pool.write_shares(entry, pressure, power)
    # A link below the lowest MCS goes off, unless hybrid precoding may be using its beams.
    if len(rates.model.step_sinr) and not rates.is_hybrid():
        for k in range(pool.size[entry]):
            power[pool.link[entry, k]] *= pool.nats[entry, k] > 0
    return trial.effort[0]
