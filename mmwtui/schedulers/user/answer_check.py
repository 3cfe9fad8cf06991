"""Checking a user's power shares in each frame, and counting the links that then stay off."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import GAVE_UP
from mmwtui.network.adjacency import Graph
from mmwtui.schedulers.base import ASKED, BLOCKED, EMPTY, NO_PRESSURE, TDD, SchedulerContext
from mmwtui.schedulers.radio_models import TOLERANCE, RadioLimits


class AnswerCheck(NamedTuple):
    graph: Graph
    limits: RadioLimits
    is_up: Floats
    is_allowed: Floats
    gate: Floats
    link_counts: Ints
    answer: Floats  # [link]
    outcome: Ints  # [link]: why it stayed off in the last frame, or else ASKED

    @classmethod
    def of(cls, context: SchedulerContext) -> "AnswerCheck":
        network, run = context.network, context.run_state
        assert run
        links, limits = len(network.links), context.limits
        state = context.rates.is_up, context.rates.tdd.is_allowed, run.gate, run.link_counts
        return cls(Graph.of(network), limits, *state, np.zeros(links), np.full(links, ASKED))


@kernel
def accept_answer(check: AnswerCheck, pressure: Floats, power: Floats) -> int:
    """power [link] = the answer where there is pressure. It gives up if that is not feasible."""
    if not _is_feasible(check):
        return GAVE_UP
    for link in range(len(power)):
        check.outcome[link] = ASKED
        if check.answer[link] > 0:
            if pressure[link] > 0:
                power[link] = check.answer[link]
                check.outcome[link] = ASKED if check.gate[link] > 0 else EMPTY
            elif check.is_allowed[link] == 0:
                check.outcome[link] = TDD
            else:
                check.outcome[link] = NO_PRESSURE if check.is_up[link] > 0 else BLOCKED
            check.link_counts[ASKED] += 1
            check.link_counts[check.outcome[link]] += check.outcome[link] != ASKED
    return 5 * len(power)


@kernel
def _is_feasible(check: AnswerCheck) -> bool:
    """The rules of `first_violation`, which puts a broken one into words."""
    graph, limits, answer, is_feasible = check.graph, check.limits, check.answer, True
    for node in range(len(limits.max_sent)):
        sent, received, used = 0, 0, 0.0
        for link in graph.links_from(node):
            is_feasible &= (answer[link] >= 0) & (
                answer[link] <= limits.max_share[link] + TOLERANCE
            )
            sent += answer[link] > 0
            received += answer[graph.reverse[link]] > 0
            used += answer[link]
        is_feasible &= (sent == 0) | (received == 0)
        is_feasible &= (sent <= limits.max_sent[node]) & (received <= limits.max_received[node])
        is_feasible &= used <= limits.budget + TOLERANCE
    return is_feasible
