"""The two factor graphs of message passing. Each reads only a node's own links and messages.

restart()                start a frame; returns its likely effort
send(node)               update the messages that leave the node
decide(node, listens)    set its role, given the neighbours that have decided
"""

from typing import Any, NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import clear
from mmwtui.compiled.kernel import Indices, kernel, kernel_method
from mmwtui.schedulers.base import SchedulerContext
from mmwtui.schedulers.heuristic.receiver_subsets import AnyAudience, Audience, Poll, SingleAudience
from mmwtui.schedulers.power.fixed_power import BestListener, EveryListener
from mmwtui.schedulers.power.water_filling import WaterFilling

UNDECIDED = -1.0
_DAMPING = 0.5


@kernel
def _deliver(messages: Floats, index: int, message: float, belief: Floats, node: int) -> None:
    """messages[index] ← halfway to `message`, and belief[node], their sum, moves as much."""
    change = (1 - _DAMPING) * (message - messages[index])
    messages[index] += change
    belief[node] += change


class PairFactors(NamedTuple):
    """Fixed power: a factor per linked pair, worth a link's weight if it runs the right way."""

    rule: EveryListener
    belief: Floats
    message: Floats  # along each link

    @kernel_method
    def restart(self) -> int:
        """belief [node] and message [link] ← 0. Both are in Q · nats, as is a link's weight w."""
        clear(self.belief)
        clear(self.message)
        return 25 * len(self.message)

    @kernel_method
    def send(self, node: int) -> None:
        """message(n→m) moves halfway to max(x, w(m→n)) − max(x + w(n→m), 0).

        x = belief(n) − message(m→n).
        """
        graph, weight, belief = self.rule.graph, self.rule.weight, self.belief[node]
        for link in graph.links_from(node):
            back = graph.reverse[link]
            leaning = belief - self.message[back]
            message = max(leaning, weight[back]) - max(leaning + weight[link], 0.0)
            _deliver(self.message, link, message, self.belief, graph.rx[link])

    @kernel_method
    def decide(self, node: int, listens: Floats) -> None:
        """n listens if the sum of a term for each neighbour m is at most zero.

        The term is w(n→m) if m listens, −w(m→n) if it sends, and message(m→n) if it has not
        decided.
        """
        graph, weight = self.rule.graph, self.rule.weight
        belief = 0.0
        for link in graph.links_from(node):
            back, role = graph.reverse[link], listens[graph.rx[link]]
            known = role * weight[link] - (1.0 - role) * weight[back]
            belief += self.message[back] if role == UNDECIDED else known
        listens[node] = belief <= 0


class SenderFactors(NamedTuple):
    """SDMA and water-filling: a factor per node, worth what it earns if it sends."""

    rule: Any  # the one that the audience takes: BestListener or WaterFilling
    audience: Audience
    poll: Poll
    belief: Floats
    message: Floats  # from a factor, along each link
    own_message: Floats  # from a factor to its own node
    outlook: Floats  # [node]: its best if it sends, given the neighbours that have decided

    @kernel_method
    def restart(self) -> int:
        """belief, own_message [node] and message [link] ← 0. All are in Q · nats."""
        clear(self.belief)
        clear(self.message)
        clear(self.own_message)
        return self.audience.forget(self.rule)

    @kernel_method
    def send(self, node: int) -> None:
        """message(n→m) moves halfway to max(0, x + without) − max(0, x + with_it), by `survey`.

        x = belief(n) − own_message(n), and m's cost is max(0, belief(m) − message(n→m)). The own
        message moves halfway to n's best net value.
        """
        graph, poll = self.rule.graph, self.poll
        for link in graph.links_from(node):
            poll.cost[link] = max(0.0, self.belief[graph.rx[link]] - self.message[link])
        leaning = self.belief[node] - self.own_message[node]
        self.outlook[node] = self.audience.survey(self.rule, node, poll)
        for link in graph.links_from(node):
            message = max(0.0, leaning + poll.without[link]) - max(
                0.0, leaning + poll.with_it[link]
            )
            _deliver(self.message, link, message, self.belief, graph.rx[link])
        _deliver(self.own_message, node, self.outlook[node], self.belief, node)

    @kernel_method
    def decide(self, node: int, listens: Floats) -> None:
        """n listens if its outlook, and a term for each neighbour, sum to at most zero.

        The term is without − with_it if that one sends, zero if it listens, and else its message,
        given the earlier deciders.
        """
        graph, poll, belief = self.rule.graph, self.poll, self.outlook[node]
        for link in graph.links_from(node):
            other, back = graph.rx[link], graph.reverse[link]
            without, with_it = self.audience.given(self.rule, back, poll)
            poll.without[back], poll.with_it[back] = without, with_it
            leaning = self.belief[other] - self.own_message[other]
            unsure = max(0.0, leaning + without) - max(0.0, leaning + with_it)
            known = (1.0 - listens[other]) * (without - with_it)
            belief += unsure if listens[other] == UNDECIDED else known
        listens[node] = belief <= 0
        for link in graph.links_from(node):
            back = graph.reverse[link]
            self.outlook[graph.rx[link]] = poll.with_it[back] if belief <= 0 else poll.without[back]
            if belief <= 0:
                self.audience.admit(self.rule, back, poll)


Factors = PairFactors | SenderFactors


def factors_for(context: SchedulerContext, order: Indices) -> Factors:
    """`order` is that in which the nodes will decide."""
    network, radio = context.network, context.radio
    belief, own_message, outlook = np.zeros((3, len(network.nodes)))
    message, poll = np.zeros(len(network.links)), Poll.of(network, order)
    shared = poll, belief, message, own_message, outlook
    if radio == "sdma":
        return SenderFactors(BestListener.of(context), SingleAudience.of(network), *shared)
    if radio == "water-filling":
        return SenderFactors(WaterFilling.of(context), AnyAudience.of(network, poll), *shared)
    return PairFactors(EveryListener.of(context), belief, message)
