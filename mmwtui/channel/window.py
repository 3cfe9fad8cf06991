"""A window of frames, and the states that the network is in during it.

Events, random blockage and a TDD pattern all do the same thing: the network spends some share of
the time in each state. A state is a channel together with a letter of the pattern.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmwtui.channel.blockage import MOST_MOMENTS, faded_pairs, mixing_frames
from mmwtui.channel.events import Events
from mmwtui.channel.source import LiveChannel
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.network.topology import Network

MAX_CHANNELS = 256  # with more, so many moments are sampled evenly
_MOST_CHANGES = 4_096  # that a run remembers
_MANY_PERIODS = 2_000  # of the pattern, after which a part of one more does not matter
Change = tuple[int, ChannelState]  # what events and the user have set, from that frame on


@dataclass(frozen=True, eq=False)
class States:
    """Some states with one letter, in the order in which they first came."""

    network: Network
    letter: str
    gain_db: Floats  # [state, pair], as is the next
    is_blocked: Bools
    shares: Floats  # [state]: of the window's time

    def __len__(self) -> int:
        return len(self.shares)

    def part(self, chosen: Ints) -> "States":
        arrays = self.gain_db[chosen], self.is_blocked[chosen], self.shares[chosen]
        return States(self.network, self.letter, *arrays)

    @cached_property
    def best_channel(self) -> ChannelState:
        """Each pair at its best, so no state has a better link."""
        return ChannelState(self.network, self.gain_db.max(axis=0), np.min(self.is_blocked, axis=0))


class Window(NamedTuple):
    """The frames from `first` up to `end`. Equal windows have the same optimum."""

    first: int
    end: int
    changes: tuple[Change, ...]
    has_blockage: bool = False
    is_thinned: bool = False  # some changes were left out, to save memory
    is_long_run: bool = False  # it stands for all time, and is no run's own

    @classmethod
    def of(cls, first: int, end: int, changes: Iterable[Change], is_thinned: bool) -> "Window":
        """`changes` are in order, and begin by `first`."""
        end, kept = max(end, first + 1), list[Change]()
        for frame, channel in {max(frame, first): each for frame, each in changes}.items():
            if frame < end and not (kept and channel == kept[-1][1]):
                kept.append((frame, channel))
        network = kept[0][1].network
        periods, rest = divmod(end - first, len(network.tdd_pattern))
        has_blockage = network.scenario.blockage.is_on
        if len(kept) == 1 and not has_blockage and (not rest or periods >= _MANY_PERIODS):
            return cls.lasting(kept[0][1])
        return cls(first, end, tuple(kept), has_blockage, is_thinned)

    @classmethod
    def of_events(cls, network: Network, first: int, end: int) -> "Window":
        """That of a run which nobody interferes with."""
        events, changes = Events(network, LiveChannel.of(network, 1), 0), list[Change]()
        frame = first
        while not changes or frame < end:
            events.update(frame)
            changes.append((frame, events.channel))
            frame = events.next_frame
        return cls.of(first, end, changes, is_thinned=False)

    @classmethod
    def lasting(cls, channel: ChannelState) -> "Window":
        """One moment's channel as if it lasted: a period of the pattern, and no random blockage."""
        return cls(0, len(channel.network.tdd_pattern), ((0, channel),))

    @classmethod
    def long_run(cls, channel: ChannelState) -> "Window":
        """Likewise, but with any random blockage going on for ever."""
        if not channel.network.scenario.blockage.is_on:
            return cls.lasting(channel)
        end = MOST_MOMENTS * mixing_frames(channel.network)
        return cls(0, end, ((0, channel),), has_blockage=True, is_long_run=True)

    @property
    def network(self) -> Network:
        return self.changes[0][1].network

    def on(self, network: Network) -> "Window":
        """The same window of a network with the same pairs."""
        changes = ((frame, replace(channel, network=network)) for frame, channel in self.changes)
        return self._replace(changes=tuple(changes))


class ChangeLog:
    """What events and the user set during a run's window, in memory that does not grow.

    With too many changes, it keeps only the channel of every 2nd frame, then every 4th, and so on.
    """

    def __init__(self, first: int, channel: ChannelState) -> None:
        self._first, self._stride, self._channels = first, 1, {first: channel}
        self.has_any = False

    def add(self, frame: int, channel: ChannelState) -> None:
        self._channels[self._next_kept(frame)], self.has_any = channel, True
        while len(self._channels) > _MOST_CHANGES:
            self._stride *= 2
            self._channels = {self._next_kept(at): each for at, each in self._channels.items()}

    def window(self, end: int) -> Window:
        return Window.of(self._first, end, self._channels.items(), is_thinned=self._stride > 1)

    def _next_kept(self, frame: int) -> int:
        return frame + (self._first - frame) % self._stride


def channel_at(network: Network, frame: int) -> ChannelState:
    """With the events and the random blockage that a run meets in that frame."""
    [states, *_], _ = states_of(Window.of_events(network, frame, frame + 1))
    return states.best_channel


def states_of(window: Window) -> tuple[list[States], bool]:
    """Its states, by letter, with equal ones merged; and whether they are only a sample."""
    network, is_sampled = window.network, window.is_thinned or window.is_long_run
    starts = changed_at = np.array([frame for frame, _ in window.changes])
    faded_from, is_faded = starts[:1], np.zeros((1, len(network.pairs)), dtype=bool)
    if window.has_blockage:
        faded_from, is_faded, is_exact = faded_pairs(network, window.first, window.end)
        starts, is_sampled = np.union1d(starts, faded_from), is_sampled or not is_exact
    channels = list(dict.fromkeys(channel for _, channel in window.changes))
    number_of = {channel: number for number, channel in enumerate(channels)}
    numbers = np.array([number_of[channel] for _, channel in window.changes])
    fade_numbers = np.unique(np.packbits(is_faded, axis=1), axis=0, return_inverse=True)[1].ravel()

    def merged(frames: Ints) -> tuple[Ints, Ints, Ints]:
        """Each distinct channel's scripted part and its row of `is_faded`; and each frame's."""
        scripted = numbers[np.searchsorted(changed_at, frames, side="right") - 1]
        row = np.searchsorted(faded_from, frames, side="right") - 1
        keys = scripted * len(is_faded) + fade_numbers[row]
        _, seen, which = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(seen)
        return scripted[seen[order]], row[seen[order]], np.argsort(order)[which]

    scripted, row, which = merged(starts)
    frames = _frames_by_letter(network.tdd_pattern, np.append(starts, window.end))
    if len(scripted) > MAX_CHANNELS:
        middles = (np.arange(MAX_CHANNELS) + 0.5) / MAX_CHANNELS * (window.end - window.first)
        scripted, row, which = merged(window.first + middles.astype(np.int64))
        frames = {k: np.full(MAX_CHANNELS, n.sum() / MAX_CHANNELS) for k, n in frames.items()}
        is_sampled = True
    gain_db = np.array([channels[number].gain_db for number in scripted])
    gain_db -= is_faded[row] * network.scenario.blockage.loss_db
    is_blocked = np.array([channels[number].is_blocked for number in scripted])
    found = []
    for letter, counts in frames.items():
        shares = np.bincount(which, counts) / (window.end - window.first)
        if shares.any():
            states = States(network, letter, gain_db, is_blocked, shares)
            found.append(states.part(np.flatnonzero(shares)))
    return found, is_sampled


def _frames_by_letter(pattern: str, bounds: Ints) -> dict[str, np.ndarray]:
    """How many frames with each letter lie between each bound and the next."""
    periods, rest = np.divmod(bounds, len(pattern))
    before = {k: np.cumsum([0, *(each == k for each in pattern)]) for k in dict.fromkeys(pattern)}
    return {k: np.diff(periods * counts[-1] + counts[rest]) for k, counts in before.items()}
