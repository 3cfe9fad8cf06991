"""The states that the network is in during a window, and its share of the time in each.

Events, random blockage and a TDD pattern all come to this. A state is a channel together with a
letter of the pattern.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mmwtui.channel.blockage import faded_pairs
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.network.topology import Network

MAX_CHANNELS = 256  # with more, so many moments are sampled evenly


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
