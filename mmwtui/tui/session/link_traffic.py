"""What each link has carried since the latest fade began, and before that."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, SparseFloats
from mmwtui.network.topology import Network


class LinkTraffic(NamedTuple):
    """These totals are not reset with the averages, which a scripted fade restarts."""

    earlier_bits: SparseFloats  # [link, flow]
    recent_bits: SparseFloats
    gain_db: Floats  # [pair]

    @classmethod
    def if_links_can_fade(cls, network: Network, no_bits: SparseFloats) -> "LinkTraffic | None":
        if network.scenario.blockage.is_on or any(event.fade for event in network.scenario.event):
            return cls(no_bits, no_bits, np.zeros(len(network.pairs)))
        return None

    def plus(self, bits: SparseFloats, gain_db: Floats) -> "LinkTraffic":
        """Add the bits of some frames, the last of which ran with these gains."""
        earlier, recent = self.earlier_bits, self.recent_bits + bits
        if (gain_db < self.gain_db).any():
            earlier, recent = earlier + recent, recent - recent
        return LinkTraffic(earlier, recent, gain_db)
