"""What a user's scheduler may see and ask, as its fourth argument."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mmwtui.errors import InputError
from mmwtui.network.model import Ends, Floats, read_only
from mmwtui.rates.radios import Radios
from mmwtui.schedulers.base import Setting, Sight, as_function
from mmwtui.schedulers.given_roles import following, take_roles
from mmwtui.schedulers.observation import Observation, Observer
from mmwtui.schedulers.radio import as_shares, broken_rule, broken_share


class View:
    """The frame that is being decided. Nothing here changes the run."""

    def __init__(self, setting: Setting, sight: Sight) -> None:
        self._setting, self._sight = setting, sight
        self._links = len(setting.network.links)
        self._listens = np.zeros(len(setting.network.nodes))
        self._roles = following(setting, self._listens)  # now, or its tables would miss the fades

    @property
    def frame(self) -> int:
        """Its index, from 0."""
        return self._sight.frame

    @property
    def queues(self) -> Floats:
        """Bits, [node, flow], as the frame begins. A read-only copy."""
        return read_only(self._sight.queue_bits.copy())

    @property
    def flows(self) -> tuple[Ends, ...]:
        """The source and destination of each column of `queues`."""
        return self._setting.network.ends_of_flows

    @property
    def observation(self) -> Observation:
        """What the Gymnasium environment would show its agent."""
        return self._observer.observe()

    def shares(self, sends: ArrayLike) -> Floats:
        """[link]: the power shares if just these nodes send, as for the environment's action."""
        take_roles(sends, self._listens)
        return self._share_out(self._sight.pressure)

    def capacity_bits(self, power: ArrayLike) -> Floats:
        """[link]: the bits in this frame at these shares, with fades, interference and the cap.

        A link with nothing to send is rated too, but will stay off, and so disturbs none that has.
        """
        setting, shares = self._setting, as_shares(power, self._links, "capacity_bits takes")
        check = broken_rule if setting.rates.are_coupled() else broken_share
        if rule := check(setting.network, setting.radio, shares):
            raise InputError(f"capacity_bits: {rule}.")
        shares = shares * self._sight.conditions.is_open[: self._links]
        goes_on = self._sight.gate[: self._links] > 0
        bits = self._radios.bits_of(shares)
        if setting.rates.are_coupled() and shares[~goes_on].any():
            return np.where(goes_on, self._radios.bits_of(shares * goes_on), bits)
        return bits

    @cached_property
    def _share_out(self) -> Callable[[Floats], Floats]:
        return as_function(self._roles, self._links)

    @cached_property
    def _observer(self) -> Observer:
        return Observer(self._setting, self._sight)

    @cached_property
    def _radios(self) -> Radios:
        return Radios.of(self._setting.network, self._setting.rates)
