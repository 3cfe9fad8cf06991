"""Iterated local search for the max-weight schedule, by true rates.

The first hill climb improves the given schedule. Each later one starts with a perturbation in one
cluster of nodes: a link or two is forced on, whatever that costs, since changing a busy node's role
loses weight before it gains any. The result never weighs less than the given schedule.

A city has too many links to try at random. There the search is greedy: the first climb tries only
each node's heaviest idle links, and each move takes the heaviest of a few candidates.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import clear, copy
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import below, coin, new_rng, uniform
from mmwtui.schedulers.aware.moves import MoveState, propose
from mmwtui.schedulers.aware.schedule_pool import Pool
from mmwtui.schedulers.aware.trial_schedule import TrialSchedule
from mmwtui.schedulers.base import SchedulerContext
from mmwtui.schedulers.node_clusters import cluster_count, clusters_of, is_city

_GREEDY_DRAWS = 3  # of candidates, for each move


class SearchBudget(NamedTuple):
    """Moves are counted per link under pressure, in the network or in the cluster."""

    first_moves: float  # in the first climb
    perturbations: float  # on average
    later_moves: float  # after each perturbation
    most_moves: float = np.inf  # in one climb, however many the links


class Search(NamedTuple):
    move_state: MoveState
    clusters: Indices
    is_one_cluster: bool
    candidates: Indices  # the links that a climb draws its moves from
    start: Floats  # [link]: power shares, as is the next
    best_power: Floats
    best_nats: Floats

    @classmethod
    def of(cls, context: SchedulerContext) -> "Search":
        network, limits = context.network, context.limits
        trial, rng = TrialSchedule.of(network, context.rates), new_rng(context.seeds)
        start, best_power, best_nats = np.zeros((3, len(network.links)))
        steps = np.zeros(len(network.links), dtype=np.int64)
        is_greedy = is_city(network.nodes)
        move_state = MoveState(trial, limits, rng, context.fixed_power_nats, steps, is_greedy)
        clusters = indices(clusters_of(network.nodes))
        is_one_cluster = cluster_count(network.nodes) == 1
        candidates = indices(np.zeros(2 * len(network.links) + 1))
        return cls(move_state, clusters, is_one_cluster, candidates, start, best_power, best_nats)


@kernel
def improve(search: Search, budget: SearchBudget, pool: Pool, entry: int, pressure: Floats) -> int:
    """Searches from this entry of the pool, into `best_power` and `best_nats`. Counts the moves."""
    rng, trial = search.move_state.rng, search.move_state.trial
    best, moves_made = -1.0, 0
    for climb in range(1 + int(budget.perturbations + uniform(rng))):
        is_later = climb > 0
        if is_later and not (search.is_one_cluster and coin(rng)):
            copy(search.best_power, search.start)
        else:
            clear(search.start)
            source = below(rng, len(pool.size)) if is_later else entry
            pool.write_shares(source, pressure, search.start)
        trial.edit_all(search.start)
        if search.move_state.is_greedy and not is_later:
            count = _list_heaviest(search, pressure)
        else:
            count = _list_candidates(search, pressure, is_later)
        per_link = budget.later_moves if is_later else budget.first_moves
        moves = int(np.ceil(min(count * per_link, budget.most_moves)))
        _hill_climb(search, pressure, count, moves, is_later * (1 + below(rng, 2)))
        moves_made, weight = moves_made + moves, 0.0
        for link in range(len(pressure)):
            weight += pressure[link] * trial.nats[link]
        if weight > best:
            best = weight
            copy(trial.kept_power, search.best_power)
            copy(trial.nats, search.best_nats)
    return moves_made


@kernel
def _list_candidates(search: Search, pressure: Floats, is_in_cluster: bool) -> int:
    """Lists the links that have pressure, in a random cluster or everywhere. Counts them."""
    graph, count = search.move_state.trial.sinr_model.active_links.graph, 0
    cluster = search.clusters[below(search.move_state.rng, len(search.clusters))]
    for index in range(len(cluster) if is_in_cluster else len(graph.first) - 1):
        for link in graph.links_from(cluster[index] if is_in_cluster else index):
            search.candidates[count] = link
            count += pressure[link] > 0
    return count


@kernel
def _list_heaviest(search: Search, pressure: Floats) -> int:
    """Lists each node's idle link out, and in, with the most pressure · full nats. Counts them."""
    state, count = search.move_state, 0
    active_links = state.trial.sinr_model.active_links
    for side in range(2 * len(active_links.sent)):
        best, most = 0, 0.0
        for out in active_links.graph.links_from(side // 2):
            link = active_links.graph.reverse[out] if side % 2 else out
            weight = pressure[link] * state.full_nats[link]
            if weight > most and active_links.power[link] == 0:
                best, most = link, weight
        search.candidates[count] = best
        count += most > 0
    return count


@kernel
def _draw_candidate(search: Search, pressure: Floats, candidates: int) -> int:
    state, best, most = search.move_state, 0, -1.0
    for _ in range(_GREEDY_DRAWS if state.is_greedy else 1):
        link = search.candidates[below(state.rng, candidates)]
        if pressure[link] * state.full_nats[link] > most:
            best, most = link, pressure[link] * state.full_nats[link]
    return best


@kernel
def _hill_climb(search: Search, pressure: Floats, candidates: int, moves: int, forced: int) -> None:
    """Keeps each of so many moves that raises Σ pressure · nats, and the first `forced`.

    The edits that made the start count as move -1, so that the weighing is compiled once. Under an
    MCS table it also keeps a move that changes nothing, since it may take several to cross a step.
    """
    move_state = search.move_state
    has_steps = len(move_state.trial.sinr_model.precoding.rates.model.step_sinr) > 0
    for move in range(-1, moves):
        is_forced = move < forced
        if move >= 0:
            link = _draw_candidate(search, pressure, candidates)
            if not propose(move_state, pressure, link, is_forced):
                continue
        gain = move_state.trial.weigh_edits(pressure)
        if gain > 0 or is_forced or (gain == 0 and has_steps):
            move_state.trial.keep_edits()
        else:
            move_state.trial.undo_edits()
