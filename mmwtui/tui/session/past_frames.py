"""The latest snapshots, which the user can step back through."""

from collections import deque

from mmwtui.network.topology import Network
from mmwtui.tui.session.snapshot import Snapshot

_MAX_FRAMES = 200
_MAX_NUMBERS = 2_000_000


class PastFrames:
    def __init__(self, network: Network | None = None) -> None:
        size = len(network.links) * len(network.flows) if network else 1
        self._snapshots = deque[Snapshot](maxlen=max(2, min(_MAX_FRAMES, _MAX_NUMBERS // size)))
        self.steps_back = 0

    @property
    def shown(self) -> Snapshot:
        return self._snapshots[-1 - self.steps_back]

    def add(self, snapshot: Snapshot) -> None:
        """It replaces one of the same frame."""
        if self._snapshots and self._snapshots[-1].frames == snapshot.frames:
            self._snapshots.pop()
        self._snapshots.append(snapshot)

    def step_back(self) -> bool:
        """Whether there was an earlier one."""
        has_earlier = self.steps_back + 1 < len(self._snapshots)
        self.steps_back += has_earlier
        return has_earlier
