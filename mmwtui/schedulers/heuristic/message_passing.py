"""Max-sum message passing over the roles: SFWMP, MFWMP, MFWMPSP and MFWMPOP.

A message, like a belief, is one number: how much better it is that a node sends than that it
listens. Messages start from zero in every frame, are updated node by node, and are damped by
half. Iteration stops when the roles repeat (converged, or swinging between two) or at the cap.

Swapping all roles hardly changes the weight, so nodes that decide independently often mix two
good answers into a useless one. By default each node therefore decides given those before it,
and the best iterate is kept. The plain variant does neither, and takes the better of the last two.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import copy
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import WIDTH, lane_zeros, load, splat, total
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.heuristic.factor_graphs import UNDECIDED, Factors, PairFactors, factors_for
from mmwtui.schedulers.power.allocation import spend_all, total_value

MOST_ITERATIONS = 30
_PAIR_PATIENCE = 3  # pairwise messages travel one hop an iteration, so roles repeat too early


class Passing(NamedTuple):
    factors: Factors
    is_plain: bool
    order: Indices  # by falling degree
    patience: int  # how often in a row the roles must repeat
    iterates: Floats  # [3, node]: the last three sets of roles
    chosen: Floats


def build(context: SchedulerContext) -> CompiledScheduler:
    network, nodes = context.network, len(context.network.nodes)
    order = indices(np.argsort(-network.degrees, kind="stable"))
    factors = factors_for(context, order)
    is_plain = network.scenario.scheduler.message_passing == "plain"
    passing = Passing(
        factors=factors,
        is_plain=is_plain,
        order=order,
        patience=_PAIR_PATIENCE if isinstance(factors, PairFactors) and not is_plain else 1,
        iterates=lane_zeros(3, nodes)[:, :nodes],
        chosen=np.zeros(nodes),
    )
    return CompiledScheduler(schedule, passing)


@kernel
def schedule(passing: Passing, pressure: Floats, power: Floats) -> int:
    """power ← the shares of the iterate with the largest Σ `value_of` its senders, in Q · nats.

    The plain variant weighs only the last two. Q is `pressure` [link], and `power` [link] a share.
    """
    factors = passing.factors
    factors.rule.prepare(pressure)
    effort = factors.restart()
    best, previous, repeats = -1.0, -1.0, 0
    listens, before, earlier = passing.iterates[0], passing.iterates[1], passing.iterates[2]
    for iteration in range(MOST_ITERATIONS):
        for node in passing.order:
            factors.send(node)
        listens, before, earlier = earlier, listens, before
        _decode(passing, listens)
        converged = iteration > 0 and _same(listens, before)
        value = previous if converged else total_value(factors.rule, listens)
        if passing.is_plain:
            copy(listens if value >= previous else before, passing.chosen)
        elif value > best:
            best = value
            copy(listens, passing.chosen)
        repeats = repeats + 1 if converged or (iteration > 1 and _same(listens, earlier)) else 0
        if repeats == passing.patience:
            break
        previous = value
    spend_all(factors.rule, passing.chosen, power)
    return effort


@kernel
def _decode(passing: Passing, listens: Floats) -> None:
    """listens[node] ← belief ≤ 0 in the plain variant, or else as each node decides in turn."""
    if passing.is_plain:
        for node in range(len(listens)):
            listens[node] = passing.factors.belief[node] <= 0
        return
    for node in range(len(listens)):
        listens[node] = UNDECIDED
    for node in passing.order:
        passing.factors.decide(node, listens)


@kernel
def _same(roles: Floats, others: Floats) -> bool:
    """Whether Σ (roles − others)² = 0. Both are [node], padded with zeros in memory."""
    differences = splat(0.0)
    for start in range(0, len(roles), WIDTH):
        difference = load(roles, start) - load(others, start)
        differences += difference * difference
    return total(differences) == 0
