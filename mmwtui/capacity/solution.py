"""The best rates found for one network under one radio model, as arrays."""

import pickle
import zlib
from dataclasses import dataclass
from typing import NamedTuple

from mmwtui.capacity.commodities import Route, link_loads
from mmwtui.capacity.objectives import Objective
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats, FrozenArrays
from mmwtui.network.topology import Network

LARGEST_CLOSED_GAP = 1e-3


class Problem(NamedTuple):
    """All that an optimum depends on."""

    channel: ChannelState
    radio: str
    margin: float = 1.0  # by which the fixed rates are multiplied


@dataclass(frozen=True, eq=False)
class Solution(FrozenArrays):
    channel: ChannelState
    radio: str
    rates_bits: Floats  # [flow], per frame
    shares: Floats  # [schedule]
    powers: Floats  # [schedule, link]
    capacity_bits: Floats  # [schedule, link]: the true rates
    routes: tuple[tuple[Route, float], ...]  # each with its bits per frame
    prices: Floats  # [link]; if `has_utility`, a flow's cheapest route costs w / (rate / Cmax)^α
    max_weight: float | None  # the most Σ price × rate / Cmax of a schedule; None after a search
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
    def reachable(self) -> Bools:
        return self.channel.reachable

    @property
    def carries_fixed_rates(self) -> bool:
        return self.headroom is None or self.headroom >= 1

    @property
    def load_bits(self) -> Floats:
        """[link]: the bits that it carries in a mean frame."""
        return link_loads(self.routes, len(self.network.links))

    def packed(self) -> bytes:
        """Without its network, for another process of the campaign, which draws the same one."""
        changes = self.channel.gain_db, self.channel.is_blocked
        return zlib.compress(pickle.dumps(vars(self) | {"channel": changes}))

    @classmethod
    def unpacked(cls, packed: bytes, network: Network) -> "Solution":
        parts = pickle.loads(zlib.decompress(packed))
        return cls(**parts | {"channel": ChannelState(network, *parts["channel"])})
