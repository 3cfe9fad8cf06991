"""Who sent and who listened in each of the latest frames, however fast they ran."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwtui.common.arrays import Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.control.frame_state import FrameState
from mmwtui.network.topology import Network

_MAX_FRAMES, _MAX_ENTRIES = 256, 65_536


class Timeline(NamedTuple):
    beams: NDArray[np.int16]  # [frame modulo their number, node]: those sent, less those heard
    row: Ints  # [1]: of the next frame
    tx: Indices
    rx: Indices

    @classmethod
    def of(cls, network: Network) -> "Timeline":
        nodes, links = len(network.nodes), network.links
        beams = np.zeros((min(_MAX_FRAMES, _MAX_ENTRIES // nodes), nodes), dtype=np.int16)
        return cls(beams, np.zeros(1, dtype=np.int64), indices(links.tx), indices(links.rx))

    def latest(self, frames: int) -> NDArray[np.int16]:
        """[frame, node]: up to so many, the oldest first."""
        return np.roll(self.beams, -self.row[0], axis=0)[max(0, len(self.beams) - frames) :]


@kernel
def record_beams(timeline: Timeline, frame_state: FrameState) -> int:
    """beams[this frame, node] = the links that it sends on, less those that it hears."""
    beams = timeline.beams[timeline.row[0]]
    for node in range(len(beams)):
        beams[node] = 0
    for link in frame_state.active[: frame_state.active_count[1]]:
        beams[timeline.tx[link]] += 1
        beams[timeline.rx[link]] -= 1
    timeline.row[0] = timeline.row[0] + 1 if timeline.row[0] + 1 < len(timeline.beams) else 0
    return len(beams)
