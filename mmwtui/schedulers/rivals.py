"""The weight of any choice of senders in one frame, and the heaviest schedules in order."""

import heapq
from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats
from mmwtui.errors import SolverError
from mmwtui.rates.sinr import SinrModel
from mmwtui.rates.update import rates_of
from mmwtui.scenario.values import TDD_LETTERS
from mmwtui.schedulers.base import CompiledScheduler, OutOfReach, SchedulerContext, as_function
from mmwtui.schedulers.power_for_roles import scheduler_for_roles
from mmwtui.schedulers.registry import exact_method

_MOST_NODES_TO_RANK = 60  # with more, only the senders that differ by one node are tried
_MOST_FLIPS = 200


class Choice(NamedTuple):
    """One schedule. The arrays are [radio link]."""

    power: Floats
    bits: Floats  # in this frame, at the true SINRs
    weight: float  # Σ pressure · bits
    sends: Bools  # [node]: it has a link on


class Rivals:
    """For one channel and one radio model. It changes nothing in any run."""

    def __init__(self, channel: ChannelState, radio: str) -> None:
        network, self._rates = channel.network, rates_of(channel)
        self.context = context = SchedulerContext(network.wireless, radio, self._rates)
        self._links, self._is_rx = context.network.links, np.zeros(len(network.nodes))
        self._allocate = as_function(scheduler_for_roles(context, self._is_rx), len(self._links))
        self._sinr_model, self._best = SinrModel.of(network, self._rates), None
        try:
            exact = exact_method(radio).build(context._replace(allows_milp=False))
            is_quick = isinstance(exact, CompiledScheduler) and not exact.note
            if is_quick and len(network.nodes) <= _MOST_NODES_TO_RANK:
                self._best = as_function(exact, len(self._links))
        except OutOfReach:
            pass
        self.is_exact = self._best is not None and not context.nonidealities

    def begin_frame(self, pressure: Floats, letter: str) -> None:
        self.pressure = pressure[: len(self._links)]
        self._rates.tdd.set_letter(TDD_LETTERS.index(letter))

    @property
    def bits_alone(self) -> Floats:
        """[radio link]: at the most power that it may have."""
        return self._rates.bits_alone(self.context.limits.max_share)[: len(self._links)]

    def of_power(self, power: Floats, bits: Floats | None = None) -> Choice:
        bits = self._sinr_model.bits_of(power) if bits is None else bits
        sends = np.bincount(self._links.tx, power > 0, len(self._is_rx)) > 0
        return Choice(power, bits, float(self.pressure @ bits), sends)

    def of_senders(self, sends: Bools) -> Choice:
        """With the best powers for those roles. Every other node listens."""
        self._is_rx[:] = ~sends
        return self.of_power(self._allocate(self.pressure))

    def heaviest(self, most: int, near: Choice) -> list[Choice]:
        """Distinct schedules, each the best for its senders. They are proven if `is_exact`.

        Otherwise the search also tries `near`, with each node's role changed in turn.
        """
        found: list[Choice] = []
        try:
            found += islice(self._in_order(), most)
        except SolverError:
            self.is_exact = False
        if not self.is_exact:
            found = [self.of_senders(each.sends) for each in found]  # with the real radios
            best = max([near, *found], key=lambda choice: choice.weight)
            busiest = np.argsort(-np.bincount(self._links.tx, self.pressure, len(self._is_rx)))
            for node in busiest[:_MOST_FLIPS].tolist():
                found.append(self.of_senders(best.sends ^ (np.arange(len(best.sends)) == node)))
        distinct = {links_on(choice): choice for choice in found if choice.weight > 0}
        return sorted(distinct.values(), key=lambda choice: -choice.weight)[:most]

    def _in_order(self) -> Iterator[Choice]:
        """Lawler's method, with the exact scheduler for ideal radios.

        Any other schedule changes the role of a node that has a link on. So each one that is found
        splits the rest by the first such node, and the best of each part joins a heap.
        """
        links, order, seen = self._links, count(), set[bytes]()
        heap: list[tuple[float, int, Choice, Bools, Bools]] = []

        def add(may_send: Bools, may_hear: Bools) -> None:
            assert self._best
            power = self._best(self.pressure * may_send[links.tx] * may_hear[links.rx])
            choice = self.of_power(power, self._rates.bits_alone(power)[: len(power)])
            if choice.weight > 0:
                heapq.heappush(heap, (-choice.weight, next(order), choice, may_send, may_hear))

        if self._best:
            add(*np.ones((2, len(self._is_rx)), dtype=bool))
        while heap:
            *_, choice, may_send, may_hear = heapq.heappop(heap)
            if links_on(choice) not in seen:
                seen.add(links_on(choice))
                yield choice
            hears = np.bincount(links.rx, choice.power > 0, len(may_send)) > 0
            for node in np.flatnonzero((choice.sends | hears) & may_send & may_hear).tolist():
                is_other = np.arange(len(may_send)) != node
                as_receiver, as_sender = (
                    (may_send & is_other, may_hear),
                    (may_send, may_hear & is_other),
                )
                add(*(as_receiver if choice.sends[node] else as_sender))
                may_send, may_hear = as_sender if choice.sends[node] else as_receiver


def links_on(choice: Choice) -> bytes:
    return (choice.power > 0).tobytes()
