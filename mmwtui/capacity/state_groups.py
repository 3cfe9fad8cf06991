"""The max-weight schedule in each of a window's states, at the same link prices.

Each group of states has a share of the time, which the master problem divides among that group's
columns. A few states each get a group. With many, a column has a schedule for every state of its
group, and only its mean rates are kept.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmwtui.channel.window_states import States
from mmwtui.common.arrays import Bools, Floats
from mmwtui.errors import SolverError
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.sinr import SinrModel, bits_with_wires
from mmwtui.rates.update import rates_of
from mmwtui.scenario.values import TDD_LETTERS
from mmwtui.schedulers.aware import scheduler as aware
from mmwtui.schedulers.base import (
    CompiledScheduler,
    OutOfReach,
    Scheduler,
    SchedulerContext,
    as_function,
)
from mmwtui.schedulers.heuristic import local_search
from mmwtui.schedulers.registry import exact_method

_MOST_GROUPS = 12
_LOCAL_FRAMES = 30  # each starts from the last; on ten cells they come within 0.2% of the best


class Column(NamedTuple):
    """One way to use a group's time. The arrays are [link], and are means over its states.

    The master problem has a copy of every link for each phase, for that phase's flows.
    """

    group: "StateGroup"
    power: Floats
    bits: Floats  # in a frame
    capacity: Floats  # [phase × link]: in Cmax, and times the group's share of the time


def grouped(by_letter: list[States]) -> list[States]:
    if sum(map(len, by_letter)) <= _MOST_GROUPS:
        return [states.part(np.array([k])) for states in by_letter for k in range(len(states))]
    most = max(1, _MOST_GROUPS // len(by_letter))
    return [
        states.part(chosen)
        for states in by_letter
        for chosen in np.array_split(np.arange(len(states)), min(most, len(states)))
    ]


def exact_scheduler(context: SchedulerContext) -> Scheduler | None:
    """The exact scheduler for ideal radios, or None if the network is too large for it."""
    try:
        return exact_method(context.radio).build(context._replace(allows_milp=False))
    except OutOfReach:
        return None


class StateGroup(ABC):
    """It uses the exact scheduler where that is possible, and otherwise a search: AWARE's for
    real radios, and LOCAL's for a large network."""

    bits_alone: Floats  # [link]: when it is on alone, at the most power that it may have
    phases = 1  # of the window

    def __init__(self, states: States, radio: str, rates: Rates) -> None:
        self.states, self.time, network = states, float(states.shares.sum()), states.network
        rates.tdd.set_letter(TDD_LETTERS.index(states.letter))
        self._context = SchedulerContext(network.wireless, radio, rates)
        self._max_share = self._context.limits.max_share
        self._sinr_model = SinrModel.of(network, rates)
        exact, self.has_real_radios = self._exact(), self._context.nonidealities
        self.is_small = isinstance(exact, CompiledScheduler)
        self.is_exact = exact is not None and not self.has_real_radios
        self._schedule = self._with(exact if exact and self.is_exact else self._search())

    @property
    def _full_power(self) -> Floats:
        return np.append(self._max_share, np.ones(len(self.states.network.links.wired_bits)))

    @cached_property
    def capacity_alone(self) -> Floats:
        """`bits_alone`, as a column's capacity."""
        return self._capacity(self.bits_alone)

    def max_weight_column(self, prices: Floats) -> Column:
        """It includes every wire that is up. `prices` is [phase × link]."""
        prices = prices.reshape(self.phases, -1)[self.states.phase]
        try:
            return self.column(*self._schedule(prices))
        except SolverError:
            self.is_exact = self.is_small = False
            self._schedule = self._with(self._search())
            return self.column(*self._schedule(prices))

    def alone(self, link: int) -> Column:
        """`link` is one of its own phase's."""
        is_on = np.arange(len(self.bits_alone)) == link % len(self.bits_alone)
        return self.only(self.column(self._full_power, self.bits_alone), is_on)

    def only(self, column: Column, is_kept: Bools) -> Column:
        """With the other links off, which can only help these."""
        return self.column(column.power * is_kept, column.bits * is_kept)

    def columns_like(self, powers: Floats) -> list[Column]:
        """From another solve's schedules, [schedule, link]. None of them serves many states."""
        return []

    def column(self, power: Floats, bits: Floats) -> Column:
        return Column(self, power, bits, self._capacity(bits))

    def _capacity(self, bits: Floats) -> Floats:
        capacity = np.zeros((self.phases, len(bits)))
        capacity[self.states.phase] = bits / self.states.network.max_capacity_bits * self.time
        return capacity.ravel()

    def _exact(self) -> Scheduler | None:
        return exact_scheduler(self._context)

    def _search(self) -> Scheduler:
        if not self.has_real_radios:
            return local_search.build_for_optimum(self._context)
        return aware.build_for_optimum(self._context, is_thorough=len(self.states) == 1)

    @abstractmethod
    def _with(self, scheduler: Scheduler) -> Callable[[Floats], tuple[Floats, Floats]]:
        """A function from prices to a column's power and bits."""


class OneState(StateGroup):
    _local_frames = _LOCAL_FRAMES

    def __init__(self, states: States, radio: str) -> None:
        rates = rates_of(states.best_channel)
        self._is_open = states.best_channel.is_up & states.network.allowed_in(states.letter)
        super().__init__(states, radio, rates)
        self.bits_alone = rates.bits_alone(self._full_power) * self._is_open

    def only(self, column: Column, is_kept: Bools) -> Column:
        return self.column(*self._with_bits(column.power * is_kept))

    def columns_like(self, powers: Floats) -> list[Column]:
        return [self.column(*self._with_bits(power * self._is_open)) for power in powers]

    def _with(self, scheduler: Scheduler) -> Callable[[Floats], tuple[Floats, Floats]]:
        on_air = self.states.network.links.on_air
        decide = as_function(scheduler, on_air)
        repeats = 0 if self.is_exact or self.has_real_radios else self._local_frames

        def schedule(prices: Floats) -> tuple[Floats, Floats]:
            for _ in range(1 + repeats):
                power = decide((prices * self._is_open)[:on_air])
            return self._with_bits(np.append(power, self._is_open[on_air:]))

        return schedule

    def _with_bits(self, power: Floats) -> tuple[Floats, Floats]:
        return power, bits_with_wires(self._sinr_model, self.states.network.links, power)


class AveragedState(OneState):
    """Its columns are means of many brief searches, each of which goes on from the last."""

    _local_frames = 0
    only = StateGroup.only

    def _exact(self) -> None:
        return None

    def _search(self) -> Scheduler:
        return (aware if self.has_real_radios else local_search).build(self._context)
