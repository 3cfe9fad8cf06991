"""The two factor graphs of message passing. Each reads only a node's own links and messages.

    forget()                       start a frame; returns its likely effort
    send(node)                     update the messages that leave the node
    belief_given(node, listens)    its belief, given the neighbours that have decided
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel, kernel_method
from mmwtui.network.model import Floats, Network
from mmwtui.schedulers.heuristic.audiences import AnyAudience, Audience, SingleAudience
from mmwtui.schedulers.rules.fixed import BestListener, EveryListener
from mmwtui.schedulers.rules.water import WaterFilling

UNDECIDED = -1.0
_DAMPING = 0.5


@kernel
def _clear(values: Floats) -> None:
    for index in range(len(values)):
        values[index] = 0.0


@kernel
def _deliver(messages: Floats, index: int, message: float, belief: Floats, node: int) -> None:
    change = (1 - _DAMPING) * (message - messages[index])
    messages[index] += change
    belief[node] += change


class PairFactors(NamedTuple):
    """Fixed power: a factor per linked pair, worth a link's weight if it runs the right way."""

    rule: EveryListener
    belief: Floats
    message: Floats  # along each link

    @kernel_method
    def forget(self) -> int:
        _clear(self.belief)
        _clear(self.message)
        return 25 * len(self.message)

    @kernel_method
    def send(self, node: int) -> None:
        graph, weight, belief = self.rule.graph, self.rule.weight, self.belief[node]
        for link in graph.links_from(node):
            back = graph.reverse[link]
            leaning = belief - self.message[back]
            message = max(leaning, weight[back]) - max(leaning + weight[link], 0.0)
            _deliver(self.message, link, message, self.belief, graph.rx[link])

    @kernel_method
    def belief_given(self, node: int, listens: Floats) -> float:
        graph, weight = self.rule.graph, self.rule.weight
        belief = 0.0
        for link in graph.links_from(node):
            back, role = graph.reverse[link], listens[graph.rx[link]]
            known = role * weight[link] - (1.0 - role) * weight[back]
            belief += self.message[back] if role == UNDECIDED else known
        return belief


class SenderFactors(NamedTuple):
    """SDMA and water-filling: a factor per node, worth what it earns if it sends."""

    rule: BestListener | WaterFilling
    audience: Audience
    belief: Floats
    message: Floats  # from a factor, along each link
    own_message: Floats  # from a factor to its own node
    cost: Floats  # [link]: what its receiver gives up by listening

    @kernel_method
    def forget(self) -> int:
        _clear(self.belief)
        _clear(self.message)
        _clear(self.own_message)
        return self.audience.forget()

    @kernel_method
    def send(self, node: int) -> None:
        graph = self.rule.graph
        for link in graph.links_from(node):
            self.cost[link] = _cost(self, link, UNDECIDED)
        leaning = self.belief[node] - self.own_message[node]
        self.audience.survey(self.rule, node, self.cost)
        for link in graph.links_from(node):
            without, with_it = self.audience.compare(self.rule, link, self.cost)
            message = max(0.0, leaning + without) - max(0.0, leaning + with_it)
            _deliver(self.message, link, message, self.belief, graph.rx[link])
        _deliver(self.own_message, node, self.audience.best[0], self.belief, node)

    @kernel_method
    def belief_given(self, node: int, listens: Floats) -> float:
        graph = self.rule.graph
        _survey_given(self, node, listens)
        belief = self.audience.best[0]
        for link in graph.links_from(node):
            other, back = graph.rx[link], graph.reverse[link]
            if listens[other] != 1.0:
                _survey_given(self, other, listens)
                without, with_it = self.audience.compare(self.rule, back, self.cost)
                if listens[other] == UNDECIDED:
                    leaning = self.belief[other] - self.own_message[other]
                    without, with_it = max(0.0, leaning + without), max(0.0, leaning + with_it)
                belief += without - with_it
        return belief


@kernel
def _cost(factors: SenderFactors, link: int, role: float) -> float:
    leaning = factors.belief[factors.rule.graph.rx[link]] - factors.message[link]
    known = 0.0 if role else math.inf
    return max(0.0, leaning) if role == UNDECIDED else known


@kernel
def _survey_given(factors: SenderFactors, node: int, listens: Floats) -> None:
    graph = factors.rule.graph
    for link in graph.links_from(node):
        factors.cost[link] = _cost(factors, link, listens[graph.rx[link]])
    factors.audience.survey(factors.rule, node, factors.cost)


Factors = PairFactors | SenderFactors


def factors_for(network: Network, radio: str) -> Factors:
    belief, own_message = np.zeros((2, len(network.nodes)))
    message, cost = np.zeros((2, len(network.links)))
    if radio == "sdma":
        single = SingleAudience.of(network)
        return SenderFactors(BestListener.of(network), single, belief, message, own_message, cost)
    if radio == "water-filling":
        audience = AnyAudience.of(network)
        return SenderFactors(WaterFilling.of(network), audience, belief, message, own_message, cost)
    return PairFactors(EveryListener.of(network, radio), belief, message)
