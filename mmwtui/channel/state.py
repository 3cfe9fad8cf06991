"""The channel at one moment: each pair's gain and whether it is up, and which flows are on."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Complexes, Floats, FrozenArrays, Ints, read_only
from mmwtui.errors import InputError
from mmwtui.network.link_budget import LinkBudget
from mmwtui.network.reachability import has_path_over
from mmwtui.network.topology import Network

# A pair's flags. With any of them it carries no data.
BLOCKED = 1  # by an event or the user
ABSENT = 2  # it has no link where its ends now are
DETACHED = 4  # on a tree, its UE has another parent
INTERRUPTED = 8  # its UE is being handed over to it
NO_SIGNAL = BLOCKED | ABSENT  # so no interference either
NOT_NEIGHBOURS = ABSENT | DETACHED  # so it does not count toward their degrees


class Places(NamedTuple):
    """Of a moment in which nodes may have moved."""

    points: Complexes  # [node]: x + iy, in metres
    is_here: Bools  # [node]
    is_los: Bools  # [pair]
    gain_db: Floats  # [pair]: what their moving has added to it


@dataclass(frozen=True, eq=False)
class ChannelState(FrozenArrays):
    """Equal states have the same rates and the same optimum, so a state can key a cache."""

    network: Network
    gain_db: Floats  # [pair]: over its gain as drawn, so negative in a fade; zero for a wire
    flags: Ints  # [pair]
    places: Places | None = None
    flows_at: int | None = None  # the frame whose flows have started; None for all of them

    @classmethod
    def of(cls, network: Network) -> "ChannelState":
        """As it was drawn."""
        is_spare = False if network.is_spare is None else network.is_spare
        flags = ABSENT * network.is_absent + DETACHED * is_spare
        return cls(network, np.zeros(len(network.pairs)), flags.astype(np.int64))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ChannelState) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[Network, bytes, bytes, bytes]:
        gain_db = self.gain_db + 0.0  # which clears a negative zero
        there = self.is_here.tobytes() + self.is_started.tobytes()
        return self.network, gain_db.tobytes(), self.flags.tobytes(), there

    @property
    def is_blocked(self) -> Bools:
        """[pair]"""
        return self.flags & BLOCKED > 0

    @property
    def fade_db(self) -> Floats:
        """[pair]: the part of its gain that is not from movement."""
        return (self.gain_db - self.places.gain_db).round(9) if self.places else self.gain_db

    @property
    def is_here(self) -> Bools:
        """[node]"""
        return self.places.is_here if self.places else self.network.nodes.is_here

    @cached_property
    def is_started(self) -> Bools:
        """[flow]: it is between its start and its stop."""
        if self.flows_at is None:
            return np.ones(len(self.network.flows), dtype=bool)
        return self.network.flows_started(self.flows_at)

    @cached_property
    def is_on(self) -> Bools:
        """[flow]: it has started, and its ends are there."""
        if self.is_here.all():
            return self.is_started
        return self.is_started & self.network.flows_here(self.is_here)

    def with_flows_at(self, frame: int) -> "ChannelState":
        return replace(self, flows_at=frame) if self.network.starts_and_stops else self

    @property
    def points(self) -> Complexes:
        """[node]: x + iy, in metres."""
        return self.places.points if self.places else self.network.nodes.points

    def with_block(self, pair: int, is_blocked: bool) -> "ChannelState":
        flags = self.flags.copy()
        flags[pair] = flags[pair] & ~BLOCKED | BLOCKED * is_blocked
        return replace(self, flags=flags)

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
        """[link]: it has no flag, some frame of the pattern allows it, and it reaches an MCS."""
        network = self.network
        is_up = (self.flags == 0)[network.links.pair] & network.allowed_in(network.tdd_pattern)
        if network.scenario.radio.mcs:
            is_up &= self.budget.capacity_bits > 0
        return read_only(is_up)

    @cached_property
    def is_link_blocked(self) -> Bools:
        return read_only(self.is_blocked[self.network.links.pair])

    @cached_property
    def is_neighbour(self) -> Bools:
        """[link]: it exists at this moment, even if it is blocked."""
        return read_only((self.flags & NOT_NEIGHBOURS == 0)[self.network.links.pair])

    @cached_property
    def is_faded(self) -> Bools:
        """[link]: it exists and is not blocked, but an event or random blockage has weakened it."""
        is_weaker = (self.fade_db < 0)[self.network.links.pair]
        return read_only(is_weaker & self.is_neighbour & ~self.is_link_blocked)

    @cached_property
    def reachable(self) -> Bools:
        """[flow]: whether it has started, and has a path of links that are up."""
        return read_only(reachable_over(self.network, self.is_up.tobytes()) & self.is_started)


@lru_cache(maxsize=8)
def reachable_over(network: Network, is_up: bytes) -> Bools:
    """Gains change far more often than links go up or down."""
    return read_only(has_path_over(network, np.frombuffer(is_up, dtype=bool)))
