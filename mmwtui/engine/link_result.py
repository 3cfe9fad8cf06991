"""What a run reports of each link."""

from dataclasses import dataclass

import numpy as np

from mmwtui.common.arrays import Floats, SparseFloats
from mmwtui.engine.dict_access import DictAccess
from mmwtui.engine.engine import Engine


@dataclass(frozen=True)
class LinkResult(DictAccess):
    tx: str
    rx: str
    share_of_frames: float  # in which it was on
    rate_bps: float  # carried, over all the frames
    wait_frames: float | None  # that its bits spent at the sender, the frame of sending included


def measure_links(engine: Engine, carried: SparseFloats, waited: Floats) -> tuple[LinkResult, ...]:
    """`carried` is [link, flow], and `waited` is in bit-frames [node, flow].

    By Little's law, a queue's wait is that over the bits which left it, and a link's is the mean of
    those over the bits that it carried.
    """
    network, window = engine.network, max(engine.window_frames, 1)
    entries = carried.tocoo()
    links, queues, bits = entries.row, (network.links.tx[entries.row], entries.col), entries.data
    left = np.zeros(waited.shape)
    np.add.at(left, queues, bits)
    own_waited = np.bincount(
        links, bits / left[queues] * waited[queues], len(network.links)
    ).tolist()
    shares, to_bps = (engine.meter.frames_on / window).tolist(), 1 / (window * network.frame_s)
    return tuple(
        LinkResult(
            *network.link_ends(link),
            share_of_frames=shares[link],
            rate_bps=bits * to_bps,
            wait_frames=own_waited[link] / bits if bits > 1e-200 else None,
        )
        for link, bits in enumerate(carried.sum(axis=1).tolist())
    )
