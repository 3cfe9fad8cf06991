"""LOCAL: flip single roles while that gains weight, from last frame's roles and a random pick.

A pick redraws the roles in one patch of nearby nodes, climbs from there, and stays if it ends
higher. A picocell is one patch; a larger network gets a pick for every patch's worth of nodes,
since one draw over all of it would never win. The cost grows with the links.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import copy, copy_rows
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import Rng, below, coin, new_rng
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.node_clusters import PATCH_NODES, patches_of
from mmwtui.schedulers.power.allocation import Rule, rule_for, spend_all

_MOST_SWEEPS = 10
_ROUNDING = 1e-12  # of a pressure: more than the error in a surplus, which may dwarf a weak link
_LEAST_GAIN = 1e-12  # of the values involved; below it, a gain is rounding
_VALUE, _LEVEL, _LOG_LEVEL = range(3)


class Climber(NamedTuple):
    rule: Rule
    rng: Rng
    everyone: Indices
    patches: Indices  # [centre, node]
    listens: Floats
    earning: Floats  # [node, (value, level, its logarithm)], by `priced`; zeros for a listener
    trial: Floats
    saved_listens: Floats
    saved_earning: Floats


def build(context: SchedulerContext) -> CompiledScheduler:
    nodes = context.network.nodes
    everyone, patches = np.arange(len(nodes)), patches_of(nodes)
    # UEs go first, so that they adapt to the drawn access points before those can flip back.
    is_access_point = ~nodes.of_kind("ue")[patches]
    patches = np.take_along_axis(patches, is_access_point.argsort(kind="stable"), axis=1)
    rule, rng = rule_for(context), new_rng(context.seeds)
    listens, saved_listens = np.ones((2, len(nodes)))
    earning, trial, saved_earning = np.zeros((3, len(nodes), 3))
    scratch = listens, earning, trial, saved_listens, saved_earning
    return CompiledScheduler(
        schedule, Climber(rule, rng, indices(everyone), indices(patches), *scratch)
    )


@kernel
def schedule(climber: Climber, pressure: Floats, power: Floats) -> int:
    """power ← the shares at a local maximum, over roles, of Σ `value_of` the senders, in Q · nats.

    Q is `pressure` [link], and `power` [link] is a share.
    """
    climber.rule.prepare(pressure)
    _revalue(climber, climber.everyone)
    picks = -(-len(climber.listens) // PATCH_NODES)
    for pick in range(picks + 1):
        nodes = climber.everyone
        if pick > 0:
            nodes = climber.patches[below(climber.rng, len(climber.patches))]
            _redraw(climber, nodes)
        _climb(climber, pressure, nodes)
        if pick > 0 and _gain_since_redraw(climber) <= 0:
            copy(climber.saved_listens, climber.listens)
            copy_rows(climber.saved_earning, climber.earning)
    spend_all(climber.rule, climber.listens, power)
    return 60 * len(pressure)


@kernel
def _revalue(climber: Climber, nodes: Indices) -> None:
    """earning[node] ← `_price`, for each of these nodes."""
    for node in nodes:
        _price(climber, node, climber.earning[node])


@kernel
def _price(climber: Climber, node: int, earning: Floats) -> None:
    """earning [3] ← the node's value, level and its logarithm if it sends, and else zeros."""
    is_silent = climber.listens[node]
    priced = (0.0, 0.0, 0.0) if is_silent else climber.rule.priced(node, climber.listens)
    earning[_VALUE], earning[_LEVEL], earning[_LOG_LEVEL] = priced


@kernel
def _redraw(climber: Climber, patch: Indices) -> None:
    """listens[node] ← a coin, for each node of the patch, after saving the roles and earnings."""
    graph = climber.rule.graph
    copy(climber.listens, climber.saved_listens)
    copy_rows(climber.earning, climber.saved_earning)
    for node in patch:
        climber.listens[node] = coin(climber.rng)
    _revalue(climber, patch)
    if len(patch) < len(climber.listens):
        for node in patch:
            if climber.listens[node] != climber.saved_listens[node]:
                _revalue(climber, graph.rx[graph.first[node] : graph.first[node + 1]])


@kernel
def _gain_since_redraw(climber: Climber) -> float:
    """Σ over nodes of value − saved value, in Q · nats."""
    gain = 0.0
    for node in range(len(climber.earning)):
        gain += climber.earning[node, _VALUE] - climber.saved_earning[node, _VALUE]
    return gain


@kernel
def _climb(climber: Climber, pressure: Floats, nodes: Indices) -> None:
    """Flips each of the nodes that gains, going round until a whole round brings no flip."""
    index, unchanged = 0, 0
    for _ in range(_MOST_SWEEPS * len(nodes)):
        unchanged = 1 if _flip_if_better(climber, pressure, nodes[index]) else unchanged + 1
        if unchanged == len(nodes):
            return
        index = index + 1 if index + 1 < len(nodes) else 0


@kernel
def _flip_if_better(climber: Climber, pressure: Floats, node: int) -> bool:
    """Flips it if Σ value over the node and its neighbours rises. Returns whether it did."""
    graph, listens, earning, trial = (
        climber.rule.graph,
        climber.listens,
        climber.earning,
        climber.trial,
    )
    listens[node] = 1.0 - listens[node]
    _price(climber, node, trial[node])
    before, after = earning[node, _VALUE], trial[node, _VALUE]
    is_hopeless = after + _most_gained_by_senders(climber, pressure, node) <= before
    if not is_hopeless:
        for link in graph.links_from(node):
            other = graph.rx[link]
            copy(earning[other], trial[other])
            if not listens[other] and pressure[graph.reverse[link]] > 0:
                _price(climber, other, trial[other])
                before += earning[other, _VALUE]
                after += trial[other, _VALUE]
        if after > before * (1 + _LEAST_GAIN):
            copy(trial[node], earning[node])
            for link in graph.links_from(node):
                copy(trial[graph.rx[link]], earning[graph.rx[link]])
            return True
    listens[node] = 1.0 - listens[node]
    return False


@kernel
def _most_gained_by_senders(climber: Climber, pressure: Floats, node: int) -> float:
    """± Σ surplus over the links to the node from those that send, in Q · nats.

    They gain no more now that it listens, or lose no less now that it sends. Most flips fail on
    that alone.
    """
    graph, total, doubt = climber.rule.graph, 0.0, 0.0
    for link in graph.links_from(node):
        earning, back = climber.earning[graph.rx[link]], graph.reverse[link]
        surplus = climber.rule.surplus(back, earning[_LEVEL], earning[_LOG_LEVEL])
        total += (1.0 - climber.listens[graph.rx[link]]) * surplus
        doubt += pressure[back]
    return (2 * climber.listens[node] - 1) * total + _ROUNDING * doubt
