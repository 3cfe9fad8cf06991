"""What a user's scheduler or control is shown: `links` and `view`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mmwtui.common.arrays import Floats, FrozenArrays, Ints, read_only
from mmwtui.errors import InputError
from mmwtui.network.topology import Ends, Network
from mmwtui.rates.sinr import SinrModel
from mmwtui.schedulers.base import WHY_OFF, RunState, SchedulerContext, as_function
from mmwtui.schedulers.observation import Observation, Observer
from mmwtui.schedulers.power_for_roles import scheduler_for_roles, set_roles
from mmwtui.schedulers.radio_models import as_shares, first_violation, share_violation


@dataclass(frozen=True, eq=False)
class LinkData(FrozenArrays):
    """The arrays are read-only, with an entry per directed link or else per node.

    `snr` and `capacity_bits` are those of the present frame: they follow the fades.
    """

    tx: Ints
    rx: Ints
    snr: Floats  # at full power, linear, after the SNR penalty; 0 for a wire
    capacity_bits: Floats  # per frame, at full power
    names: tuple[str, ...]  # per node
    kinds: tuple[str, ...]
    chains: Ints  # per node: its RF chains, so the most links that it can have on at once

    @classmethod
    def of(cls, network: Network, snr: Floats, capacity_bits: Floats) -> "LinkData":
        links, nodes = network.links, network.nodes
        per_node = nodes.names, nodes.kinds, np.minimum(nodes.chains, network.degrees)
        # Views, so that making them read-only leaves the engine's arrays as they are.
        return cls(links.tx, links.rx, snr[:], capacity_bits[: len(links)], *per_node)

    def __len__(self) -> int:
        return len(self.tx)


class View:
    """The frame that is being decided. Nothing here changes the run, and arrays are read-only."""

    def __init__(self, network: Network, run_state: RunState) -> None:
        self._network, self._run_state = network, run_state

    @property
    def frame(self) -> int:
        """Its index, from 0."""
        return self._run_state.frame

    @property
    def tdd(self) -> str:
        """This frame's letter of the TDD pattern, or F if there is none."""
        return self._network.tdd_letter(self.frame)

    @property
    def cmax_bits(self) -> float:
        """Cmax: the best radio link's bits in a frame, with no fade."""
        return self._network.max_capacity_bits

    @property
    def queues(self) -> Floats:
        """Bits, [node, flow], as the frame begins. A copy, so it may be kept."""
        return read_only(self._run_state.queue_bits.copy())

    @property
    def source_queues(self) -> Floats:
        """Bits, [flow], at its source. Of several sources, new bits enter at the shortest queue."""
        return read_only((self._run_state.queue_bits + self._away_from_sources).min(axis=0))

    @property
    def flows(self) -> tuple[Ends, ...]:
        """The source and destination of each column of `queues`."""
        return self._network.ends_of_flows

    @property
    def hops(self) -> Ints:
        """[node, flow]: the fewest to the destination, or with no path the number of nodes."""
        return read_only(self._run_state.hops.copy())

    @property
    def delivered_bits(self) -> Floats:
        """[flow]: before this frame, since frame 0."""
        return read_only(self._run_state.delivered_bits.copy())

    @cached_property
    def _away_from_sources(self) -> Floats:
        away = np.full(self._network.may_hold.shape, np.inf)
        for index, flow in enumerate(self._network.flows):
            away[list(flow.sources), index] = 0.0
        return away


class SchedulerView(View):
    """A scheduler may also ask what its schedules would be, and carry."""

    def __init__(self, context: SchedulerContext, run_state: RunState, outcome: Ints) -> None:
        super().__init__(context.network, run_state)
        self._outcome = outcome
        self._context, self._links = context, len(context.network.links)
        self._is_rx = np.zeros(len(context.network.nodes))

    @property
    def stayed_off(self) -> dict[int, str]:
        """The links that it asked for in the last frame in vain, each with the reason."""
        outcomes = enumerate(self._outcome.tolist())
        return {link: WHY_OFF[outcome] for link, outcome in outcomes if outcome in WHY_OFF}

    @property
    def observation(self) -> Observation:
        """What the Gymnasium environment would show its agent."""
        return self._observer.observe()

    def shares(self, sends: ArrayLike) -> Floats:
        """[link]: the power shares if just these nodes send, as for the environment's action."""
        set_roles(sends, self._is_rx)
        return self._allocate(self._run_state.pressure)

    def capacity_bits(self, power: ArrayLike) -> Floats:
        """[link]: the bits in this frame at these shares, with all that the radios add.

        A link with nothing to send gets a rate too, but stays off, so it causes no interference.
        """
        context, shares = self._context, as_shares(power, self._links, "capacity_bits takes")
        check = first_violation if context.rates.are_coupled() else share_violation
        if violation := check(context.network, context.radio, shares, context.rates.split_share):
            raise InputError(f"capacity_bits: {violation}.")
        shares = shares * context.rates.is_up[: self._links] * context.rates.tdd.is_allowed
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
