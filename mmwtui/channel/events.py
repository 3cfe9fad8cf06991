"""What is scripted: blocks and fades, by events or the user, and the starts and stops of flows."""

from collections import deque

from mmwtui.channel.source import NEVER, LiveChannel, Source
from mmwtui.channel.state import BLOCKED, ChannelState
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
from mmwtui.scenario.entries import Event


class Events(Source):
    def __init__(self, network: Network, live: LiveChannel, row: int) -> None:
        super().__init__(network, live, row)
        self.channel = ChannelState.of(network).with_flows_at(0)
        self._pending = deque(_events_in_order(network))
        self._starts_and_stops = deque(network.starts_and_stops)

    @property
    def next_frame(self) -> int:
        event = self._pending[0][0].frame if self._pending else NEVER
        return min(event, self._starts_and_stops[0]) if self._starts_and_stops else event

    def update(self, frame: int) -> None:
        channel = self.channel
        while self._starts_and_stops and self._starts_and_stops[0] <= frame:
            channel = channel.with_flows_at(self._starts_and_stops.popleft())
        while self.next_frame <= frame:
            event, pair = self._pending.popleft()
            if event.loss_db is None:
                channel = channel.with_block(pair, event.block is not None)
            else:
                channel = channel.with_gain(pair, -event.loss_db)
        self.set(channel)

    def set(self, channel: ChannelState) -> None:
        if channel != self.channel:
            self.channel = channel
            self._live.write(self._row, channel.gain_db, channel.flags & BLOCKED)


def _events_in_order(network: Network) -> list[tuple[Event, int]]:
    """Each event with its pair, in order of time, and within a frame in the file's order."""
    events = []
    for number, event in enumerate(network.scenario.event, start=1):
        [(action, ends)] = event.actions.items()
        try:
            events.append((event, network.find_pair(*ends)))
        except InputError as error:
            where = f"{network.scenario.name}, [[event]] {number}, {action}"
            raise InputError(f"{where}, with seed {network.seed}: {error}") from None
    return sorted(events, key=lambda each: each[0].frame)
