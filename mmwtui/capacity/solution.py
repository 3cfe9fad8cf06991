"""The best rates found for one network under one radio model, as arrays."""

import pickle
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.commodities import Route, link_loads
from mmwtui.capacity.objectives import Objective
from mmwtui.channel.state import ChannelState, Places
from mmwtui.channel.window import Window
from mmwtui.common.arrays import Bools, Floats, FrozenArrays, Ints
from mmwtui.network.topology import Network

LARGEST_CLOSED_GAP = 1e-3


class Problem(NamedTuple):
    """All that an optimum depends on."""

    window: Window
    radio: str
    margin: float = 1.0  # by which the fixed rates are multiplied


@dataclass(frozen=True, eq=False)
class Solution(FrozenArrays):
    window: Window
    radio: str
    channel: ChannelState  # each pair at its best in the window
    is_usable: Bools  # [link]: in any of its states
    reachable: Bools  # [flow]: over those links
    time_on: Floats  # [flow]: the part of the window in which it is on
    states: int
    is_estimate: bool  # the states are a sample
    rates_bits: Floats  # [flow]: in each frame in which it is on
    shares: Floats  # [schedule]: of all the time
    letters: str  # [schedule]: of the TDD pattern
    powers: Floats  # [schedule, link]
    capacity_bits: Floats  # [schedule, link]: the true rates
    has_schedules: bool  # or else each of those is a mean over many states
    routes: tuple[tuple[Route, float], ...]  # each with its bits in a mean frame
    prices: Floats  # [link]: over several phases, the mean for the bits that it carries
    prices_by_phase: Floats  # [phase, link]
    route_costs: Floats  # [flow]: of its cheapest; if `has_utility`, w / (rate / Cmax)^α
    max_weight: float | None  # the most Σ price × mean rate / Cmax; None after a search
    objective: Objective | None  # what was maximised last
    value: float  # that it reached
    has_utility: bool  # whether any elastic flow is served
    is_lower_bound: bool  # not proven to within the largest closed gap
    is_cut_short: bool  # by the time limit or the user
    headroom: float | None  # the most by which the fixed rates could be multiplied

    @property
    def network(self) -> Network:
        return self.channel.network

    @property
    def is_on(self) -> Bools:
        """[flow]: for some of the window."""
        return self.time_on > 0

    @property
    def link_costs(self) -> Floats:
        """[link]: its price, or infinity if it can carry nothing."""
        return np.where(self.is_usable, self.prices, np.inf)

    @property
    def carries_fixed_rates(self) -> bool:
        return self.headroom is None or self.headroom >= 1

    @property
    def load_bits(self) -> Floats:
        """[link]: the bits that it carries in a mean frame."""
        return link_loads(self.routes, len(self.network.links))

    def packed(self) -> bytes:
        """Without its network, for another process of the campaign, which draws the same one."""
        changes = [(frame, *_arrays_of(channel)) for frame, channel in self.window.changes]
        plain = {"window": self.window._replace(changes=()), "channel": _arrays_of(self.channel)}
        return zlib.compress(pickle.dumps((vars(self) | plain, changes)))

    @classmethod
    def unpacked(cls, packed: bytes, network: Network) -> "Solution":
        parts, plain = pickle.loads(zlib.decompress(packed))
        changes = tuple((frame, ChannelState(network, *arrays)) for frame, *arrays in plain)
        window = parts["window"]._replace(changes=changes)
        return cls(
            **parts | {"window": window, "channel": ChannelState(network, *parts["channel"])}
        )


def _arrays_of(channel: ChannelState) -> tuple[Floats, Ints, Places | None, int | None]:
    return channel.gain_db, channel.flags, channel.places, channel.flows_at
