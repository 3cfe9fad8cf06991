"""A group of many states, which one scheduler goes through inside a compiled loop."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.state_groups import StateGroup
from mmwtui.channel.source import LiveChannel
from mmwtui.channel.window_states import States
from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.array_ops import clear, copy
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.sinr import SinrModel, find_sinr
from mmwtui.rates.update import RateUpdate, update_rates
from mmwtui.schedulers.base import (
    CompiledScheduler,
    Scheduler,
    gave_up_error,
)

_LOCAL_FRAMES_PER_STATE = 2  # among many, where the state before is much alike


class _Sweep(NamedTuple):
    """One pass over the states. From `prices` on, the arrays are [link]."""

    gain_db: Floats  # [state, pair], as is the next
    flags: Ints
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
            states.flags,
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


@kernel
def _enter_state(sweep: _Sweep) -> int:
    copy(sweep.gain_db[sweep.state[0]], sweep.live.gain_db[0])
    for pair in range(sweep.flags.shape[1]):
        sweep.live.flags[0, pair] = sweep.flags[sweep.state[0], pair]
    sweep.live.is_changed[0] = True
    return sweep.flags.shape[1]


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
