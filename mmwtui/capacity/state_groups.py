"""The max-weight schedule in each of a window's states, at the same link prices.

Each group of states has a share of the time, which the master problem divides among that group's
columns. A few states each get a group. With many, a column has a schedule for every state of its
group, and only its mean rates are kept.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mmwtui.channel.source import LiveChannel
from mmwtui.channel.window import States
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.array_ops import clear, copy
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.errors import SolverError
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.sinr import SinrModel, bits_with_wires, find_sinr
from mmwtui.rates.update import RateUpdate, rates_of, update_rates
from mmwtui.scenario.values import TDD_LETTERS
from mmwtui.schedulers.aware import scheduler as aware
from mmwtui.schedulers.base import (
    CompiledScheduler,
    OutOfReach,
    Scheduler,
    SchedulerContext,
    as_function,
    gave_up_error,
)
from mmwtui.schedulers.heuristic import local_search
from mmwtui.schedulers.radio_models import fixed_shares
from mmwtui.schedulers.registry import exact_method

_MOST_GROUPS = 12
_LOCAL_FRAMES = 30  # each starts from the last; on ten cells they come within 0.2% of the best
_LOCAL_FRAMES_PER_STATE = 2  # among many, where the state before is much alike


class Column(NamedTuple):
    """One way to use a group's time. The arrays are [link], and are means over its states."""

    group: "StateGroup"
    power: Floats
    bits: Floats  # in a frame
    capacity: Floats  # in Cmax, and times the group's share of the time


def grouped(by_letter: list[States]) -> list[States]:
    if sum(map(len, by_letter)) <= _MOST_GROUPS:
        return [states.part(np.array([k])) for states in by_letter for k in range(len(states))]
    most = _MOST_GROUPS // len(by_letter)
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

    def __init__(self, states: States, radio: str, rates: Rates) -> None:
        self.states, self.time, network = states, float(states.shares.sum()), states.network
        rates.tdd.set_letter(TDD_LETTERS.index(states.letter))
        self._context = SchedulerContext(network.wireless, radio, rates)
        self._sinr_model = SinrModel.of(network, rates)
        wires = np.ones(len(network.links.wired_bits))
        self._full_power = np.append(fixed_shares(network.wireless, radio), wires)
        exact, self.has_real_radios = exact_scheduler(self._context), self._context.nonidealities
        self.is_small = isinstance(exact, CompiledScheduler)
        self.is_exact = exact is not None and not self.has_real_radios
        self._schedule = self._with(exact if exact and self.is_exact else self._search())

    def max_weight_column(self, prices: Floats) -> Column:
        """It includes every wire that is up."""
        try:
            return self._column(*self._schedule(prices))
        except SolverError:
            self.is_exact = self.is_small = False
            self._schedule = self._with(self._search())
            return self._column(*self._schedule(prices))

    def alone(self, link: int) -> Column:
        is_on = np.arange(len(self.bits_alone)) == link
        return self.only(self._column(self._full_power, self.bits_alone), is_on)

    def only(self, column: Column, is_kept: Bools) -> Column:
        """With the other links off, which can only help these."""
        return self._column(column.power * is_kept, column.bits * is_kept)

    def _column(self, power: Floats, bits: Floats) -> Column:
        return Column(self, power, bits, bits / self.states.network.max_capacity_bits * self.time)

    def _search(self) -> Scheduler:
        if not self.has_real_radios:
            return local_search.build(self._context)
        return aware.build_for_optimum(self._context, is_thorough=len(self.states) == 1)

    @abstractmethod
    def _with(self, scheduler: Scheduler) -> Callable[[Floats], tuple[Floats, Floats]]:
        """A function from prices to a column's power and bits."""


class OneState(StateGroup):
    def __init__(self, states: States, radio: str) -> None:
        rates = rates_of(states.best_channel)
        self._is_open = states.best_channel.is_up & states.network.allowed_in(states.letter)
        super().__init__(states, radio, rates)
        self.bits_alone = rates.bits_alone(self._full_power) * self._is_open

    def only(self, column: Column, is_kept: Bools) -> Column:
        return self._column(*self._with_bits(column.power * is_kept))

    def _with(self, scheduler: Scheduler) -> Callable[[Floats], tuple[Floats, Floats]]:
        on_air = self.states.network.links.on_air
        decide = as_function(scheduler, on_air)
        repeats = 0 if self.is_exact or self.has_real_radios else _LOCAL_FRAMES

        def schedule(prices: Floats) -> tuple[Floats, Floats]:
            for _ in range(1 + repeats):
                power = decide((prices * self._is_open)[:on_air])
            return self._with_bits(np.append(power, self._is_open[on_air:]))

        return schedule

    def _with_bits(self, power: Floats) -> tuple[Floats, Floats]:
        return power, bits_with_wires(self._sinr_model, self.states.network.links, power)


class _Sweep(NamedTuple):
    """One pass over the states. From `prices` on, the arrays are [link]."""

    gain_db: Floats  # [state, pair], as is the next
    is_blocked: Bools
    weight: Floats  # [state]: they add up to 1
    state: Ints  # [1]
    live: LiveChannel
    prices: Floats
    pressure: Floats  # without the wires, as is the next
    power: Floats
    mean_power: Floats
    mean_bits: Floats


class ManyStates(StateGroup):
    def __init__(self, states: States, radio: str) -> None:
        network, links = states.network, states.network.links
        update = RateUpdate.of(network, network.scenario.radio.interference)
        self._sweep = sweep = _Sweep(
            states.gain_db,
            states.is_blocked,
            states.shares / states.shares.sum(),
            np.zeros(1, dtype=np.int64),
            LiveChannel.of(network, 1),
            *(np.zeros(size) for size in (len(links), *[links.on_air] * 2, *[len(links)] * 2)),
        )
        rates, renew = update.rates, Step(update_rates, update, sweep.live)
        self._enter = [Step(_enter_state, sweep), renew, Step(_set_pressures, sweep, rates)]
        (enter := Loop(self._enter)).run()
        super().__init__(states, radio, rates)
        self.bits_alone = np.zeros(len(links))
        for state, weight in enumerate(sweep.weight):
            sweep.state[0] = state
            enter.run()
            self.bits_alone += weight * rates.bits_alone(self._full_power) * rates.is_up
        self.bits_alone *= network.allowed_in(states.letter)

    def _with(self, scheduler: Scheduler) -> Callable[[Floats], tuple[Floats, Floats]]:
        sweep, states = self._sweep, len(self.states)
        leave = Step(_leave_state, sweep, self._sinr_model)
        if isinstance(scheduler, CompiledScheduler):
            steps = [self._enter[-1], *scheduler.steps(sweep.pressure, sweep.power)]
            steps *= 1 if self.is_exact or self.has_real_radios else _LOCAL_FRAMES_PER_STATE
            run = Loop([*self._enter[:-1], *steps, leave]).run
        else:
            before, after, decide = Loop(self._enter), Loop([leave]), scheduler.decide

            def run(most_rounds: int = 1) -> int:
                before.run()
                sweep.power[:] = decide(sweep.pressure)
                return after.run()

        def schedule(prices: Floats) -> tuple[Floats, Floats]:
            sweep.prices[:], sweep.mean_power[:], sweep.mean_bits[:] = prices, 0.0, 0.0
            sweep.state[0] = 0
            while sweep.state[0] < states:
                if not run(states - int(sweep.state[0])):
                    raise gave_up_error()
            return sweep.mean_power.copy(), sweep.mean_bits.copy()

        return schedule


def state_group(states: States, radio: str) -> StateGroup:
    return OneState(states, radio) if len(states) == 1 else ManyStates(states, radio)


@kernel
def _enter_state(sweep: _Sweep) -> int:
    copy(sweep.gain_db[sweep.state[0]], sweep.live.gain_db[0])
    for pair in range(len(sweep.live.is_blocked)):
        sweep.live.is_blocked[pair] = sweep.is_blocked[sweep.state[0], pair]
    sweep.live.is_changed[0] = True
    return len(sweep.live.is_blocked)


@kernel
def _set_pressures(sweep: _Sweep, rates: Rates) -> int:
    """A link's pressure is its price, if it is up and allowed."""
    clear(sweep.power)
    for link in range(len(sweep.pressure)):
        sweep.pressure[link] = sweep.prices[link] * rates.is_up[link] * rates.tdd.is_allowed[link]
    return len(sweep.pressure)


@kernel
def _leave_state(sweep: _Sweep, sinr_model: SinrModel) -> int:
    """Adds this state's powers and true bits to the means, and goes on to the next."""
    rates, weight, effort = sinr_model.precoding.rates, sweep.weight[sweep.state[0]], 0
    if rates.are_coupled():
        effort = find_sinr(sinr_model, sweep.power, sweep.power)
    for link in range(len(sweep.power)):
        if sweep.power[link] > 0:
            alone = sweep.power[link] * rates.snr[link]
            sinr = sinr_model.sinr[link] if rates.are_coupled() else alone
            sweep.mean_power[link] += weight * sweep.power[link]
            sweep.mean_bits[link] += weight * rates.bits_now(sinr)
    for wire in range(len(sweep.power), len(sweep.mean_bits)):
        sweep.mean_power[wire] += weight * rates.is_up[wire]
        sweep.mean_bits[wire] += weight * rates.is_up[wire] * rates.capacity_bits[wire]
    sweep.state[0] += 1
    return effort + 5 * len(sweep.power)
