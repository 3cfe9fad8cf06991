"""The two factor graphs of the paper's Algorithm 4. See `reference/message_passing.py`.

Each method reads only one node's links and messages. Messages and beliefs are in Q · nats.
"""

from typing import Any, NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import clear
from mmwtui.compiled.kernel import Indices, kernel, kernel_method
from mmwtui.schedulers.base import SchedulerContext
from mmwtui.schedulers.heuristic.receiver_subsets import AnyReceivers, MaxMarginals, OneReceiver
from mmwtui.schedulers.power.fixed_power import BestReceiver, FixedPower
from mmwtui.schedulers.power.water_filling import WaterFilling

UNDECIDED = -1.0
_DAMPING = 0.5


@kernel
def _update(messages: Floats, index: int, message: float, belief: Floats, node: int) -> None:
    """Moves messages[index] halfway to `message`, and belief[node], their sum, by as much."""
    change = (1 - _DAMPING) * (message - messages[index])
    messages[index] += change
    belief[node] += change


@kernel
def _factor_message(to_factor: float, without_rx: float, with_rx: float) -> float:
    """To a neighbour, from its two max-marginals and the owner's variable-to-factor message."""
    return max(0.0, to_factor + without_rx) - max(0.0, to_factor + with_rx)


class PairFactors(NamedTuple):
    """Fixed power: a factor per linked pair, equal to the weight w of the link that can be on."""

    allocator: FixedPower
    belief: Floats
    message: Floats  # along each link

    @kernel_method
    def restart(self) -> int:
        """Starts a frame, and returns its likely effort."""
        clear(self.belief)
        clear(self.message)
        return 25 * len(self.message)

    @kernel_method
    def send(self, node: int) -> None:
        """Updates the message from each of the node's factors to the neighbour at its other end."""
        graph, weight, belief = self.allocator.graph, self.allocator.weight, self.belief[node]
        for link in graph.links_from(node):
            back = graph.reverse[link]
            to_factor = belief - self.message[back]
            message = max(to_factor, weight[back]) - max(to_factor + weight[link], 0.0)
            _update(self.message, link, message, self.belief, graph.rx[link])

    @kernel_method
    def decide(self, node: int, is_rx: Floats) -> None:
        """Sets the node's role from its messages, or from a neighbour's role where that is set."""
        graph, weight = self.allocator.graph, self.allocator.weight
        belief = 0.0
        for link in graph.links_from(node):
            back, role = graph.reverse[link], is_rx[graph.rx[link]]
            known = role * weight[link] - (1.0 - role) * weight[back]
            belief += self.message[back] if role == UNDECIDED else known
        is_rx[node] = belief <= 0


class NodeFactors(NamedTuple):
    """SDMA and water-filling: a factor per node, equal to its weight if it transmits."""

    allocator: Any  # BestReceiver or WaterFilling, to suit `subsets`
    subsets: OneReceiver | AnyReceivers
    maxima: MaxMarginals
    belief: Floats
    message: Floats  # from a factor, along each link
    own_message: Floats  # from a factor to its own node
    tx_weight: Floats  # [node]: its best net weight, given the neighbours that have decided

    @kernel_method
    def restart(self) -> int:
        """Starts a frame, and returns its likely effort."""
        clear(self.belief)
        clear(self.message)
        clear(self.own_message)
        return self.subsets.start_frame(self.allocator)

    @kernel_method
    def send(self, node: int) -> None:
        """Updates the messages from the node's factor to its neighbours and to itself."""
        graph, maxima = self.allocator.graph, self.maxima
        for link in graph.links_from(node):
            maxima.cost[link] = max(0.0, self.belief[graph.rx[link]] - self.message[link])
        to_factor = self.belief[node] - self.own_message[node]
        self.tx_weight[node] = self.subsets.maximise_factor(self.allocator, node, maxima)
        for link in graph.links_from(node):
            message = _factor_message(to_factor, maxima.without_rx[link], maxima.with_rx[link])
            _update(self.message, link, message, self.belief, graph.rx[link])
        _update(self.own_message, node, self.tx_weight[node], self.belief, node)

    @kernel_method
    def decide(self, node: int, is_rx: Floats) -> None:
        """Sets the node's role from its belief, given the roles of the nodes that have decided."""
        graph, maxima, belief = self.allocator.graph, self.maxima, self.tx_weight[node]
        for link in graph.links_from(node):
            other, back = graph.rx[link], graph.reverse[link]
            without_rx, with_rx = self.subsets.conditioned(self.allocator, back, maxima)
            maxima.without_rx[back], maxima.with_rx[back] = without_rx, with_rx
            to_factor = self.belief[other] - self.own_message[other]
            message = _factor_message(to_factor, without_rx, with_rx)
            known = (1.0 - is_rx[other]) * (without_rx - with_rx)
            belief += message if is_rx[other] == UNDECIDED else known
        is_rx[node] = belief <= 0
        for link in graph.links_from(node):
            back = graph.reverse[link]
            self.tx_weight[graph.rx[link]] = maxima.without_rx[back]
            if belief <= 0:
                self.tx_weight[graph.rx[link]] = maxima.with_rx[back]
                self.subsets.add_receiver(self.allocator, back, maxima)


Factors = PairFactors | NodeFactors


def factors_for(context: SchedulerContext, order: Indices) -> Factors:
    """`order` is that in which the nodes will decide."""
    network, radio = context.network, context.radio
    belief, own_message, tx_weight = np.zeros((3, len(network.nodes)))
    message, maxima = np.zeros(len(network.links)), MaxMarginals.of(network, order)
    shared = maxima, belief, message, own_message, tx_weight
    if radio == "sdma":
        return NodeFactors(BestReceiver.of(context), OneReceiver.of(network), *shared)
    if radio == "water-filling":
        return NodeFactors(WaterFilling.of(context), AnyReceivers.of(network, maxima), *shared)
    return PairFactors(FixedPower.of(context), belief, message)
