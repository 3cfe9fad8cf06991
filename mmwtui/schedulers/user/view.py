"""What a user's scheduler may see and ask, as its fourth argument."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mmwtui.common.arrays import Floats, read_only
from mmwtui.errors import InputError
from mmwtui.network.topology import Ends
from mmwtui.rates.sinr import SinrModel
from mmwtui.schedulers.base import RunState, SchedulerContext, as_function
from mmwtui.schedulers.observation import Observation, Observer
from mmwtui.schedulers.power_for_roles import scheduler_for_roles, set_roles
from mmwtui.schedulers.radio_models import as_shares, first_violation, share_violation


class View:
    """The frame that is being decided. Nothing here changes the run."""

    def __init__(self, context: SchedulerContext, run_state: RunState) -> None:
        self._context, self._run_state = context, run_state
        self._links = len(context.network.links)
        self._is_rx = np.zeros(len(context.network.nodes))

    @property
    def frame(self) -> int:
        """Its index, from 0."""
        return self._run_state.frame

    @property
    def queues(self) -> Floats:
        """Bits, [node, flow], as the frame begins. A read-only copy."""
        return read_only(self._run_state.queue_bits.copy())

    @property
    def flows(self) -> tuple[Ends, ...]:
        """The source and destination of each column of `queues`."""
        return self._context.network.ends_of_flows

    @property
    def observation(self) -> Observation:
        """What the Gymnasium environment would show its agent."""
        return self._observer.observe()

    def shares(self, sends: ArrayLike) -> Floats:
        """[link]: the power shares if just these nodes send, as for the environment's action."""
        set_roles(sends, self._is_rx)
        return self._allocate(self._run_state.pressure)

    def capacity_bits(self, power: ArrayLike) -> Floats:
        """[link]: the bits in this frame at these shares, with fades, interference and the cap.

        A link with nothing to send gets a rate too, but stays off, so it causes no interference.
        """
        context, shares = self._context, as_shares(power, self._links, "capacity_bits takes")
        check = first_violation if context.rates.are_coupled() else share_violation
        if violation := check(context.network, context.radio, shares):
            raise InputError(f"capacity_bits: {violation}.")
        shares = shares * context.rates.is_up[: self._links]
        goes_on = self._run_state.gate[: self._links] > 0
        bits = self._sinr_model.bits_of(shares)
        if context.rates.are_coupled() and shares[~goes_on].any():
            return np.where(goes_on, self._sinr_model.bits_of(shares * goes_on), bits)
        return bits

    @cached_property
    def _allocate(self) -> Callable[[Floats], Floats]:
        return as_function(scheduler_for_roles(self._context, self._is_rx), self._links)

    @cached_property
    def _observer(self) -> Observer:
        return Observer(self._context, self._run_state)

    @cached_property
    def _sinr_model(self) -> SinrModel:
        return SinrModel.of(self._context.network, self._context.rates)
