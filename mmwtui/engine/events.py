"""The scenario's events, as changes of the conditions."""

import sys
from collections import deque

from mmwtui.errors import InputError
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Network


class Events:
    def __init__(self, network: Network) -> None:
        self._changes = deque(_timed_changes(network))

    @property
    def next_frame(self) -> int:
        return self._changes[0][0] if self._changes else sys.maxsize

    def apply_due(self, conditions: Conditions, frame: int) -> Conditions:
        """The conditions after the events up to this frame, which are then forgotten."""
        while self.next_frame <= frame:
            conditions = conditions.with_block(*self._changes.popleft()[1:])
        return conditions


def _timed_changes(network: Network) -> list[tuple[int, int, bool]]:
    """(frame, pair, whether it is blocked), in time order and else in the file's."""
    changes = []
    for number, event in enumerate(network.scenario.event, start=1):
        for ends, blocks in ((event.block, True), (event.unblock, False)):
            try:
                changes += [(event.frame, network.find_pair(*ends), blocks)] if ends else []
            except InputError as error:
                where = f"{network.scenario.name}, [[event]] {number}, with seed {network.seed}"
                raise InputError(f"{where}: {error}") from None
    return sorted(changes, key=lambda change: change[0])


def conditions_throughout(network: Network, first: int, end: int) -> Conditions | None:
    """Those of all the frames from `first` up to `end`; None if events change them on the way."""
    events = Events(network)
    conditions = events.apply_due(Conditions(network), first)
    while events.next_frame < end:
        if events.apply_due(conditions, events.next_frame) != conditions:
            return None
    return conditions
