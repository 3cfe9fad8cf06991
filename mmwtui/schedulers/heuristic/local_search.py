"""LOCAL: flips single roles while that raises the weight, from last frame's roles and restarts.

A restart draws new roles in one cluster of nearby nodes, searches from there, and is kept if it
ends higher. A picocell is one cluster. A larger network gets a restart for each cluster's worth of
nodes, since one draw over all of it would never win. The cost grows with the links.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import copy
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import Rng, below, coin, new_rng
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.node_clusters import cluster_count, clusters_of, is_city
from mmwtui.schedulers.power.allocation import PowerAllocator, allocate_all, allocator_for

_FULL, _BRIEF = (10, 1.0), (1, 1 / 3)  # the most sweeps in a climb, and the restarts per cluster
_USUAL_DEGREE = 12  # a restart's cost grows with the degree, so a denser network gets fewer
_ROUNDING = 1e-12  # of a pressure: more than the error in a surplus, which may dwarf a weak link
_MIN_GAIN = 1e-12  # of the values involved; below it, a gain is rounding
_WEIGHT, _PRICE, _LOG_PRICE = range(3)


class LocalSearch(NamedTuple):
    allocator: PowerAllocator
    rng: Rng
    all_nodes: Indices
    clusters: Indices  # [centre, node]
    is_rx: Floats
    values: Floats  # [node, 3]: from `weight_and_price`; zeros for a receiver
    trial: Floats
    saved_is_rx: Floats
    saved_values: Floats
    reached: Indices  # scratch: the nodes whose values a restart can change
    is_reached: Floats
    restarts: int
    sweeps: int


def build(context: SchedulerContext) -> CompiledScheduler:
    """In a city each climb is cut short. The next frame goes on from there, so little is lost."""
    return _scheduler(context, *(_BRIEF if is_city(context.network.nodes) else _FULL))


def build_for_optimum(context: SchedulerContext) -> CompiledScheduler:
    return _scheduler(context, *_FULL)


def _scheduler(context: SchedulerContext, sweeps: int, restarts: float) -> CompiledScheduler:
    nodes = context.network.nodes
    all_nodes, clusters = np.arange(len(nodes)), clusters_of(nodes)
    # UEs go first, so that they adapt to the drawn access points before those can flip back.
    is_access_point = ~nodes.of_kind("ue")[clusters]
    clusters = np.take_along_axis(clusters, is_access_point.argsort(kind="stable"), axis=1)
    allocator, count = allocator_for(context), len(nodes)
    mean_degree = max(1.0, len(context.network.links) / count)
    search = LocalSearch(
        allocator=allocator,
        rng=new_rng(context.seeds),
        all_nodes=indices(all_nodes),
        clusters=indices(clusters),
        is_rx=np.ones(count),
        values=np.zeros((count, 3)),
        trial=np.zeros((count, 3)),
        saved_is_rx=np.ones(count),
        saved_values=np.zeros((count, 3)),
        reached=indices(np.zeros(count + 1)),  # it is written one past its end
        is_reached=np.zeros(count),
        sweeps=sweeps,
        restarts=math.ceil(restarts * cluster_count(nodes) * min(1.0, _USUAL_DEGREE / mean_degree)),
    )
    return CompiledScheduler(schedule, search)


@kernel
def schedule(search: LocalSearch, pressure: Floats, power: Floats) -> int:
    """Writes the power shares of the best roles that the climbs find."""
    search.allocator.prepare(pressure)
    _evaluate_all(search, search.all_nodes)
    for restart in range(search.restarts + 1):
        nodes = reached = search.all_nodes
        if restart > 0:
            nodes = search.clusters[below(search.rng, len(search.clusters))]
            reached = _reach_of(search, nodes)
            _randomise(search, nodes, reached)
        _hill_climb(search, pressure, nodes, search.sweeps)
        if restart > 0 and _gain_since_restart(search, reached) <= 0:
            for node in reached:
                search.is_rx[node] = search.saved_is_rx[node]
                copy(search.saved_values[node], search.values[node])
    allocate_all(search.allocator, search.is_rx, power)
    return 60 * len(pressure)


@kernel
def _evaluate_all(search: LocalSearch, nodes: Indices) -> None:
    for node in nodes:
        _evaluate(search, node, search.values[node])


@kernel
def _evaluate(search: LocalSearch, node: int, values: Floats) -> None:
    """Writes the node's weight, price and log price if it transmits, and otherwise zeros."""
    is_rx = search.is_rx
    found = (0.0, 0.0, 0.0) if is_rx[node] else search.allocator.weight_and_price(node, is_rx)
    values[_WEIGHT], values[_PRICE], values[_LOG_PRICE] = found


@kernel
def _reach_of(search: LocalSearch, cluster: Indices) -> Indices:
    """The cluster's nodes and their neighbours."""
    if len(cluster) == len(search.all_nodes):
        return search.all_nodes
    graph, count = search.allocator.graph, 0
    for node in cluster:
        count = _add_reached(search, node, count)
        for link in graph.links_from(node):
            count = _add_reached(search, graph.rx[link], count)
    for node in search.reached[:count]:
        search.is_reached[node] = 0.0
    return search.reached[:count]


@kernel
def _add_reached(search: LocalSearch, node: int, count: int) -> int:
    is_new = search.is_reached[node] == 0
    search.reached[count], search.is_reached[node] = node, 1.0
    return count + is_new


@kernel
def _randomise(search: LocalSearch, cluster: Indices, reached: Indices) -> None:
    """Saves the roles and weights, and then draws a random role for each node of the cluster."""
    for node in reached:
        search.saved_is_rx[node] = search.is_rx[node]
        copy(search.values[node], search.saved_values[node])
    for node in cluster:
        search.is_rx[node] = coin(search.rng)
    _evaluate_all(search, reached)


@kernel
def _gain_since_restart(search: LocalSearch, reached: Indices) -> float:
    gain = 0.0
    for node in reached:
        gain += search.values[node, _WEIGHT] - search.saved_values[node, _WEIGHT]
    return gain


@kernel
def _hill_climb(search: LocalSearch, pressure: Floats, nodes: Indices, sweeps: int) -> None:
    """Flips each of the nodes that gains, going round until a whole round brings no flip."""
    index, unchanged = 0, 0
    for _ in range(sweeps * len(nodes)):
        unchanged = 1 if _flip_if_better(search, pressure, nodes[index]) else unchanged + 1
        if unchanged == len(nodes):
            return
        index = index + 1 if index + 1 < len(nodes) else 0


@kernel
def _flip_if_better(search: LocalSearch, pressure: Floats, node: int) -> bool:
    """Flips the node's role if that raises its own and its neighbours' weight, and says so."""
    graph, is_rx = search.allocator.graph, search.is_rx
    values, trial = search.values, search.trial
    is_rx[node] = 1.0 - is_rx[node]
    _evaluate(search, node, trial[node])
    before, after = values[node, _WEIGHT], trial[node, _WEIGHT]
    cannot_gain = after + _neighbour_gain_bound(search, pressure, node) <= before
    if not cannot_gain:
        for link in graph.links_from(node):
            other = graph.rx[link]
            copy(values[other], trial[other])
            if not is_rx[other] and pressure[graph.reverse[link]] > 0:
                if search.allocator.may_get_power(graph.reverse[link], values[other, _PRICE]):
                    _evaluate(search, other, trial[other])
                before += values[other, _WEIGHT]
                after += trial[other, _WEIGHT]
        if after > before * (1 + _MIN_GAIN):
            copy(trial[node], values[node])
            for link in graph.links_from(node):
                copy(trial[graph.rx[link]], values[graph.rx[link]])
            return True
    is_rx[node] = 1.0 - is_rx[node]
    return False


@kernel
def _neighbour_gain_bound(search: LocalSearch, pressure: Floats, node: int) -> float:
    """An upper bound on what the neighbours gain by the node's flip, from their links' surplus.

    Most flips are rejected on this alone.
    """
    graph, total, pressure_sum = search.allocator.graph, 0.0, 0.0
    for link in graph.links_from(node):
        values, back = search.values[graph.rx[link]], graph.reverse[link]
        surplus = search.allocator.surplus(back, values[_PRICE], values[_LOG_PRICE])
        total += (1.0 - search.is_rx[graph.rx[link]]) * surplus
        pressure_sum += pressure[back]
    return (2 * search.is_rx[node] - 1) * total + _ROUNDING * pressure_sum
