"""The states that the network is in during a window, and its share of the time in each.

Events, random blockage, movement and a TDD pattern all come to this. A state is a channel together
with a letter of the pattern. A phase is the part of the window in which the same flows are on.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mmwtui.channel.blockage import faded_pairs
from mmwtui.channel.movement import Movement
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.common.run_length import MAX_FRAMES, is_number
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
from mmwtui.scenario.flow_settings import whole_frames

MAX_CHANNELS = 256  # with more, so many moments are sampled evenly
_MAX_PHASES, _MAX_PHASES_TIMES_LINKS = 12, 6_000  # with more, neighbouring phases are joined


@dataclass(frozen=True, eq=False)
class States:
    """Some states with one letter and one phase, in the order in which they first came."""

    network: Network
    letter: str
    gain_db: Floats  # [state, pair], as is the next
    flags: Ints
    is_on: Bools  # [state, flow]
    shares: Floats  # [state]: of the window's time
    phase: int

    def __len__(self) -> int:
        return len(self.shares)

    def part(self, chosen: Ints) -> "States":
        arrays = self.gain_db[chosen], self.flags[chosen], self.is_on[chosen], self.shares[chosen]
        return States(self.network, self.letter, *arrays, self.phase)

    @cached_property
    def best_channel(self) -> ChannelState:
        """Each pair at its best, so no state has a better link."""
        return ChannelState(self.network, self.gain_db.max(axis=0), self.flags.min(axis=0))


def frame_at(network: Network, seconds: float) -> int:
    last_s = MAX_FRAMES * network.frame_s
    if not (is_number(seconds) and 0 <= seconds <= last_s):
        raise InputError(f"the moment should be from 0 to {last_s:g} seconds; found {seconds!r}.")
    return whole_frames(seconds, network.frame_s)


def channel_at(network: Network, frame: int) -> ChannelState:
    """With the events, the random blockage and the movement that a run meets in that frame."""
    [states, *_], _ = states_of(Window.of_events(network, frame, frame + 1))
    places = Movement(network).at(np.array([frame])).places(0) if network.scenario.moves else None
    return replace(states.best_channel, places=places).with_flows_at(frame)


def states_of(window: Window) -> tuple[list[States], bool]:
    """Its states, by phase and letter, with equal ones merged; and whether they are a sample."""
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

    period = 0 if window.placed is None else network.update_frames
    updates = range(window.first // period + 1, -(-window.end // period)) if period else range(0)
    starts = np.union1d(starts, np.array(updates[: MAX_CHANNELS + 1], dtype=np.int64) * period)

    def merged(frames: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Each distinct channel's first frame, scripted part and row of `is_faded`; and each
        frame's channel."""
        scripted = numbers[np.searchsorted(changed_at, frames, side="right") - 1]
        row = np.searchsorted(faded_from, frames, side="right") - 1
        keys = np.column_stack(
            [scripted, fade_numbers[row], frames // period if period else 0 * row]
        )
        _, seen, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        order = np.argsort(seen)
        first = seen[order]
        return frames[first], scripted[first], row[first], np.argsort(order)[which.ravel()]

    moments, scripted, row, which = merged(starts)
    frames = _frames_by_letter(network.tdd_pattern, np.append(starts, window.end))
    if len(scripted) > MAX_CHANNELS:
        middles = (np.arange(MAX_CHANNELS) + 0.5) / MAX_CHANNELS * (window.end - window.first)
        moments, scripted, row, which = merged(window.first + middles.astype(np.int64))
        frames = {k: np.full(MAX_CHANNELS, n.sum() / MAX_CHANNELS) for k, n in frames.items()}
        is_sampled = True
    gain_db, flags, is_on = (
        np.array([getattr(channels[number], part) for number in scripted])
        for part in ("gain_db", "flags", "is_on" if window.placed is None else "is_started")
    )
    gain_db -= is_faded[row] * network.scenario.blockage.loss_db
    if window.placed is not None:
        moved = Movement(network, window.placed).at(moments)
        gain_db, flags = gain_db + moved.gain_db, flags | moved.flags
        is_on &= network.flows_here(moved.is_here)
    (phases, are_joined), found = _phases(is_on, len(network.links)), []
    for phase in range(phases.max() + 1):
        for letter, counts in frames.items():
            shares = np.bincount(which, counts) / (window.end - window.first) * (phases == phase)
            if shares.any():
                states = States(network, letter, gain_db, flags, is_on, shares, phase)
                found.append(states.part(np.flatnonzero(shares)))
    return found, is_sampled or are_joined


def _phases(is_on: Bools, links: int) -> tuple[Ints, bool]:
    """Each state's phase, numbered in order of time, and whether some had to be joined."""
    numbers: dict[bytes, int] = {}
    phases = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in is_on])
    most = min(_MAX_PHASES, max(2, _MAX_PHASES_TIMES_LINKS // max(links, 1)))
    return phases * min(most, len(numbers)) // len(numbers), len(numbers) > most


def _frames_by_letter(pattern: str, bounds: Ints) -> dict[str, np.ndarray]:
    """How many frames with each letter lie between each bound and the next."""
    periods, rest = np.divmod(bounds, len(pattern))
    before = {k: np.cumsum([0, *(each == k for each in pattern)]) for k in dict.fromkeys(pattern)}
    return {k: np.diff(periods * counts[-1] + counts[rest]) for k, counts in before.items()}
