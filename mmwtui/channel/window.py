"""A window of frames, with what events and the user changed in it: what an optimum is for."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from mmwtui.channel.blockage import MOST_MOMENTS, mixing_frames
from mmwtui.channel.events import Events
from mmwtui.channel.movement import Placed
from mmwtui.channel.source import LiveChannel
from mmwtui.channel.state import BLOCKED, ChannelState
from mmwtui.channel.timeline import ChannelTimeline
from mmwtui.network.topology import Network

_MOST_CHANGES = 4_096  # that a run remembers
_MANY_PERIODS = 2_000  # of the pattern, after which a part of one more does not matter
Change = tuple[int, ChannelState]  # set by events, handovers and the user, from that frame on


class Window(NamedTuple):
    """The frames from `first` up to `end`. Equal windows have the same optimum."""

    first: int
    end: int
    changes: tuple[Change, ...]
    has_blockage: bool = False
    is_thinned: bool = False  # some changes were left out, to save memory
    is_long_run: bool = False  # it stands for all time, and is no run's own
    placed: Placed | None = None  # not None if nodes move during it

    @classmethod
    def of(
        cls, first: int, end: int, changes: Iterable[Change], is_thinned: bool, placed: Placed = ()
    ) -> "Window":
        """`changes` are in order, and begin by `first`."""
        end, kept = max(end, first + 1), list[Change]()
        for frame, channel in {max(frame, first): each for frame, each in changes}.items():
            if frame < end and not (kept and channel == kept[-1][1]):
                kept.append((frame, channel))
        network = kept[0][1].network
        periods, rest = divmod(end - first, len(network.tdd_pattern))
        has_blockage = network.scenario.blockage.is_on
        if network.scenario.moves:
            return cls(first, end, tuple(kept), has_blockage, is_thinned, placed=placed)
        if len(kept) == 1 and not has_blockage and (not rest or periods >= _MANY_PERIODS):
            return cls.lasting(kept[0][1])
        return cls(first, end, tuple(kept), has_blockage, is_thinned)

    @classmethod
    def of_events(cls, network: Network, first: int, end: int) -> "Window":
        """That of a run which nobody interferes with."""
        if network.has_handover:  # which depends on all that went before
            return _with_handovers(network, first, end)
        events, changes = Events(network, LiveChannel.of(network, 1), 0), list[Change]()
        frame = first
        while not changes or frame < end:
            events.update(frame)
            changes.append((frame, replace(events.channel, flags=events.channel.flags & BLOCKED)))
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
    def first_channel(self) -> ChannelState:
        return self.changes[0][1]

    @property
    def network(self) -> Network:
        return self.first_channel.network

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

    def window(self, end: int, placed: Placed = (), first: int = 0) -> Window:
        first = max(first, self._first)
        return Window.of(first, end, self._channels.items(), self._stride > 1, placed)

    def _next_kept(self, frame: int) -> int:
        return frame + (self._first - frame) % self._stride


def _with_handovers(network: Network, first: int, end: int) -> Window:
    timeline = ChannelTimeline(network)
    while timeline.next_frame <= first:
        timeline.update(timeline.next_frame)
    log = ChangeLog(first, last := timeline.recorded)
    while (frame := timeline.next_frame) < end:
        timeline.update(frame)
        if (recorded := timeline.recorded) != last:
            log.add(frame, last := recorded)
    return log.window(end)
