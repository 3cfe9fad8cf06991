"""All the sources that change one network's channel, in the order in which they act."""

from dataclasses import replace
from typing import TypeVar

from mmwtui.channel.blockage import RandomBlockage
from mmwtui.channel.events import Events
from mmwtui.channel.handover import Handover
from mmwtui.channel.movement import MovingNodes, Placed
from mmwtui.channel.source import NEVER, LiveChannel, Source
from mmwtui.channel.state import ABSENT, ChannelState
from mmwtui.common.arrays import Ints
from mmwtui.compiled.steps import Step
from mmwtui.network.topology import Network

_Source = TypeVar("_Source", bound=Source)


class ChannelTimeline:
    def __init__(self, network: Network) -> None:
        scenario, self._network = network.scenario, network
        rows = 2 + network.is_movable + network.has_handover
        self.live, self._sources = LiveChannel.of(network, rows), list[Source]()
        self.events = self._added(Events)
        self._blockage = self._added(RandomBlockage) if scenario.blockage.is_on else None
        self.moving = self._added(MovingNodes) if network.is_movable else None
        self.handover = self._added(Handover) if network.has_handover else None
        # Under a table of rates a fade can take a link down, which must be seen to count as outage.
        self._is_watched = bool(self._blockage and (scenario.radio.mcs or self.handover))
        self.update(0)

    def _added(self, source: type[_Source]) -> _Source:
        self._sources.append(added := source(self._network, self.live, len(self._sources)))
        return added

    def update(self, frame: int) -> None:
        """Make every change that is due by this frame."""
        self.next_frame, period = NEVER, self._network.update_frames
        if self._is_watched:
            self.next_frame = (frame // period + 1) * period
        for source in self._sources:
            if self._is_watched or source is not self._blockage:
                source.update(frame)
                self.next_frame = min(self.next_frame, source.next_frame)

    def steps(self, frame: Ints) -> list[Step]:
        return [step for source in self._sources for step in source.steps(frame)]

    @property
    def placed(self) -> Placed:
        return self.moving.movement.placed if self.moving else ()

    @property
    def present(self) -> ChannelState:
        gain_db, flags = self.live.gain_db.sum(axis=0), self.live.flags.sum(axis=0)
        places = self.moving.places if self.moving else None
        return ChannelState(self._network, gain_db, flags, places, self.events.channel.flows_at)

    @property
    def moment(self) -> ChannelState:
        """The present without random blockage: what a control may plan for."""
        scripted = self.events.channel
        if not (self.moving or self.handover):
            return scripted
        present = self.present
        moved_db = present.places.gain_db if present.places else 0.0
        return replace(present, gain_db=scripted.gain_db + moved_db)

    @property
    def recorded(self) -> ChannelState:
        """What a `Window` must remember, since it is no function of the time alone."""
        if not self._network.scenario.moves:
            return self.moment
        flags = self.live.flags.sum(axis=0) & ~ABSENT
        return replace(self.events.channel, flags=flags)
