"""The scenario's events, as changes of the conditions."""

import sys
from collections import deque

from mmwtui.channel.state import ChannelState
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
from mmwtui.scenario.entries import Event


class Events:
    def __init__(self, network: Network) -> None:
        self._changes = deque(_timed_changes(network))
        self.next_frame = self._first_frame()

    def apply_due(self, channel: ChannelState, frame: int) -> ChannelState:
        """The conditions after the events up to this frame, which are then forgotten."""
        while self.next_frame <= frame:
            event, pair = self._changes.popleft()
            self.next_frame = self._first_frame()
            if event.loss_db is None:
                channel = channel.with_block(pair, event.block is not None)
            else:
                channel = channel.with_fade(pair, event.loss_db)
        return channel

    def _first_frame(self) -> int:
        return self._changes[0][0].frame if self._changes else sys.maxsize


def _timed_changes(network: Network) -> list[tuple[Event, int]]:
    """Each event with its pair, in time order and else in the file's."""
    changes = []
    for number, event in enumerate(network.scenario.event, start=1):
        [(action, ends)] = event.actions.items()
        try:
            changes.append((event, network.find_pair(*ends)))
        except InputError as error:
            where = f"{network.scenario.name}, [[event]] {number}, {action}"
            raise InputError(f"{where}, with seed {network.seed}: {error}") from None
    return sorted(changes, key=lambda change: change[0].frame)


def conditions_throughout(network: Network, first: int, end: int) -> ChannelState | None:
    """Those of all the frames from `first` up to `end`; None if events change them on the way."""
    events = Events(network)
    channel = events.apply_due(ChannelState(network), first)
    while events.next_frame < end:
        if events.apply_due(channel, events.next_frame) != channel:
            return None
    return channel
