"""The paper's Algorithm 4, max-sum message passing: SFWMP, MFWMP, MFWMPSP and MFWMPOP.

`reference/message_passing.py` has the plain variant in NumPy, and explains the messages. They start
from zero in every frame. Iteration stops when the roles converge or oscillate, or at the limit.

Swapping all roles hardly changes the weight, so nodes that decide independently often mix two
good answers into a useless one. By default each node therefore decides given those before it,
and the best iterate is kept. The plain variant does neither, and takes the better of the last two.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.array_ops import copy
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import are_equal, lane_zeros
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.heuristic.factor_graphs import UNDECIDED, Factors, PairFactors, factors_for
from mmwtui.schedulers.power.allocation import allocate_all, total_weight

MAX_ITERATIONS = 30
_PAIR_PATIENCE = 3  # pairwise messages travel one hop an iteration, so roles repeat too early


class MessagePassing(NamedTuple):
    factors: Factors
    is_plain: bool
    order: Indices  # by falling degree
    patience: int  # how often in a row the roles must repeat
    iterates: Floats  # [3, node]: the last three sets of roles
    chosen: Floats
    iterations: Ints  # [2]: the most, and how many the last frame took


def build(context: SchedulerContext) -> CompiledScheduler:
    network, nodes = context.network, len(context.network.nodes)
    order = indices(np.argsort(-network.degrees, kind="stable"))
    factors = factors_for(context, order)
    is_plain = network.scenario.scheduler.message_passing == "plain"
    state = MessagePassing(
        factors=factors,
        is_plain=is_plain,
        order=order,
        patience=_PAIR_PATIENCE if isinstance(factors, PairFactors) and not is_plain else 1,
        iterates=lane_zeros(3, nodes)[:, :nodes],
        chosen=np.zeros(nodes),
        iterations=np.array([MAX_ITERATIONS, 0]),
    )
    return CompiledScheduler(schedule, state)


@kernel
def schedule(state: MessagePassing, pressure: Floats, power: Floats) -> int:
    """Writes the power shares of the best iterate, or of the better of the last two if plain."""
    factors = state.factors
    factors.allocator.prepare(pressure)
    effort = factors.restart()
    best, previous, repeats = -1.0, -1.0, 0
    is_rx, before, earlier = state.iterates[0], state.iterates[1], state.iterates[2]
    for iteration in range(state.iterations[0]):
        state.iterations[1] = iteration + 1
        for node in state.order:
            factors.send(node)
        is_rx, before, earlier = earlier, is_rx, before
        _decode(state, is_rx)
        converged = iteration > 0 and are_equal(is_rx, before)
        weight = previous if converged else total_weight(factors.allocator, is_rx)
        if state.is_plain:
            copy(is_rx if weight >= previous else before, state.chosen)
        elif weight > best:
            best = weight
            copy(is_rx, state.chosen)
        repeats = repeats + 1 if converged or (iteration > 1 and are_equal(is_rx, earlier)) else 0
        if repeats == state.patience:
            break
        previous = weight
    allocate_all(factors.allocator, state.chosen, power)
    return effort


@kernel
def _decode(state: MessagePassing, is_rx: Floats) -> None:
    """Sets the roles: by the sign of each belief if plain, or else as the nodes decide in turn."""
    if state.is_plain:
        for node in range(len(is_rx)):
            is_rx[node] = state.factors.belief[node] <= 0
        return
    for node in range(len(is_rx)):
        is_rx[node] = UNDECIDED
    for node in state.order:
        state.factors.decide(node, is_rx)
