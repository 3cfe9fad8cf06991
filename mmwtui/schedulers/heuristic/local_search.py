"""LOCAL: flip single roles while that gains weight, from last frame's roles and a random pick.

A pick redraws the roles in one patch of nearby nodes, climbs from there, and stays if it ends
higher. A picocell is one patch; a larger network gets a pick for every patch's worth of nodes,
since one draw over all of it would never win. The cost grows with the links.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.chance import Stream, below, coin, new_stream
from mmwtui.compiled.jit import Indices, indices, kernel
from mmwtui.compiled.rows import copy
from mmwtui.network.model import Floats
from mmwtui.schedulers.base import CompiledScheduler, Setting
from mmwtui.schedulers.patches import PATCH_NODES, patches_of
from mmwtui.schedulers.rules.roles import Rule, rule_for, spend_all

_MOST_SWEEPS = 10
_LEAST_GAIN = 1e-12  # of the values involved; below it, a gain is rounding


class Climber(NamedTuple):
    rule: Rule
    stream: Stream
    everyone: Indices
    patches: Indices  # [centre, node]
    listens: Floats
    value: Floats  # what each node earns; zero for a listener
    trial: Floats
    saved_listens: Floats
    saved_value: Floats


def build(setting: Setting) -> CompiledScheduler:
    nodes = setting.network.nodes
    everyone, patches = np.arange(len(nodes)), patches_of(nodes)
    # UEs go first, so that they adapt to the drawn access points before those can flip back.
    is_access_point = ~nodes.of_kind("ue")[patches]
    patches = np.take_along_axis(patches, is_access_point.argsort(kind="stable"), axis=1)
    rule, stream = rule_for(setting), new_stream(setting.seeds)
    scratch = (np.ones(len(nodes)) for _ in range(5))
    return CompiledScheduler(
        schedule, Climber(rule, stream, indices(everyone), indices(patches), *scratch)
    )


@kernel
def schedule(climber: Climber, pressure: Floats, power: Floats) -> int:
    climber.rule.prepare(pressure)
    _revalue(climber, climber.everyone)
    picks = -(-len(climber.listens) // PATCH_NODES)
    for pick in range(picks + 1):
        nodes = climber.everyone
        if pick > 0:
            nodes = climber.patches[below(climber.stream, len(climber.patches))]
            _redraw(climber, nodes)
        _climb(climber, pressure, nodes)
        if pick > 0 and _gain_since_redraw(climber) <= 0:
            copy(climber.saved_listens, climber.listens)
            copy(climber.saved_value, climber.value)
    spend_all(climber.rule, climber.listens, power)
    return 60 * len(pressure)


@kernel
def _revalue(climber: Climber, nodes: Indices) -> None:
    for node in nodes:
        sends = not climber.listens[node]
        climber.value[node] = climber.rule.value_of(node, climber.listens) if sends else 0.0


@kernel
def _redraw(climber: Climber, patch: Indices) -> None:
    graph = climber.rule.graph
    copy(climber.listens, climber.saved_listens)
    copy(climber.value, climber.saved_value)
    for node in patch:
        climber.listens[node] = coin(climber.stream)
    _revalue(climber, patch)
    if len(patch) < len(climber.listens):
        for node in patch:
            if climber.listens[node] != climber.saved_listens[node]:
                _revalue(climber, graph.rx[graph.first[node] : graph.first[node + 1]])


@kernel
def _gain_since_redraw(climber: Climber) -> float:
    gain = 0.0
    for node in range(len(climber.value)):
        gain += climber.value[node] - climber.saved_value[node]
    return gain


@kernel
def _climb(climber: Climber, pressure: Floats, nodes: Indices) -> None:
    """Go round the nodes until a whole round brings no flip."""
    index, unchanged = 0, 0
    for _ in range(_MOST_SWEEPS * len(nodes)):
        unchanged = 1 if _flip_if_better(climber, pressure, nodes[index]) else unchanged + 1
        if unchanged == len(nodes):
            return
        index = index + 1 if index + 1 < len(nodes) else 0


@kernel
def _flip_if_better(climber: Climber, pressure: Floats, node: int) -> bool:
    rule, graph, listens = climber.rule, climber.rule.graph, climber.listens
    listens[node] = 1.0 - listens[node]
    own = 0.0 if listens[node] else rule.value_of(node, listens)
    before, after = climber.value[node], own
    for link in graph.links_from(node):
        other = graph.rx[link]
        climber.trial[other] = climber.value[other]
        if not listens[other] and pressure[graph.reverse[link]] > 0:
            climber.trial[other] = rule.value_of(other, listens)
            before += climber.value[other]
            after += climber.trial[other]
    if after <= before * (1 + _LEAST_GAIN):
        listens[node] = 1.0 - listens[node]
        return False
    climber.value[node] = own
    for link in graph.links_from(node):
        climber.value[graph.rx[link]] = climber.trial[graph.rx[link]]
    return True
