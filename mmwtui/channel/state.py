"""The channel at one moment: each pair's gain, and whether it is up."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from mmwtui.common.arrays import Bools, Floats, FrozenArrays, read_only
from mmwtui.errors import InputError
from mmwtui.network.link_budget import LinkBudget
from mmwtui.network.reachability import has_path_over
from mmwtui.network.topology import Network


@dataclass(frozen=True, eq=False)
class ChannelState(FrozenArrays):
    """Equal states have the same rates and the same optimum, so a state can key a cache."""

    network: Network
    gain_db: Floats  # [pair]: over its gain as drawn, so negative in a fade; zero for a wire
    is_blocked: Bools  # [pair]: it then carries neither data nor interference

    @classmethod
    def of(cls, network: Network) -> "ChannelState":
        """As it was drawn."""
        return cls(network, np.zeros(len(network.pairs)), np.zeros(len(network.pairs), dtype=bool))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ChannelState) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[Network, bytes, bytes]:
        gain_db = self.gain_db + 0.0  # which clears a negative zero
        return self.network, gain_db.tobytes(), self.is_blocked.tobytes()

    def with_block(self, pair: int, is_blocked: bool) -> "ChannelState":
        flags = self.is_blocked.copy()
        flags[pair] = is_blocked
        return replace(self, is_blocked=flags)

    def with_gain(self, pair: int, gain_db: float) -> "ChannelState":
        if (ends := self.network.pairs[pair]).wired_bps:
            a, b = (self.network.nodes.names[node] for node in (ends.a, ends.b))
            raise InputError(f"{a!r} and {b!r} are wired, and a wire cannot fade. Block it.")
        gains_db = self.gain_db.copy()
        gains_db[pair] = gain_db
        return replace(self, gain_db=gains_db)

    @property
    def wireless(self) -> "ChannelState":
        return replace(self, network=self.network.wireless)

    @cached_property
    def budget(self) -> LinkBudget:
        return self.network.budget.with_gain(self.gain_db[self.network.links.pair])

    @cached_property
    def is_up(self) -> Bools:
        """[link]: it is not blocked, some frame of the pattern allows it, and it reaches an MCS."""
        network = self.network
        is_up = ~self.is_link_blocked & network.allowed_in(network.tdd_pattern)
        if network.scenario.radio.mcs:
            is_up &= self.budget.capacity_bits > 0
        return read_only(is_up)

    @cached_property
    def is_link_blocked(self) -> Bools:
        return read_only(self.is_blocked[self.network.links.pair])

    @cached_property
    def is_faded(self) -> Bools:
        """[link]: it is not blocked, but is weaker than it was drawn."""
        return read_only((self.gain_db[self.network.links.pair] < 0) & ~self.is_link_blocked)

    @cached_property
    def reachable(self) -> Bools:
        """[flow]: whether it has a path of links that are up."""
        return _reachable(self.network, self.is_up.tobytes())


@lru_cache(maxsize=8)
def _reachable(network: Network, is_up: bytes) -> Bools:
    """Gains change far more often than links go up or down."""
    return read_only(has_path_over(network, np.frombuffer(is_up, dtype=bool)))
