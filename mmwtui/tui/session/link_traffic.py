"""What each link has carried since the latest fade began, and before that."""

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.network.topology import Network


class TrafficMemory:
    """Both arrays are [link, flow]. They outlast the averages, which a scripted fade restarts."""

    def __init__(self, network: Network) -> None:
        self.earlier_bits, self.recent_bits = np.zeros((2, len(network.links), len(network.flows)))
        self._gain_db = np.zeros(len(network.pairs))

    @staticmethod
    def is_needed(network: Network) -> bool:
        scenario = network.scenario
        return scenario.blockage.is_on or any(event.fade for event in scenario.event)

    def add(self, carried_bits: Floats, present: ChannelState) -> None:
        """Of some frames, the last of which ran under these conditions. The arrays are replaced,
        never changed, so a snapshot may keep them."""
        self.recent_bits = self.recent_bits + carried_bits
        if (present.gain_db < self._gain_db).any():
            self.earlier_bits = self.earlier_bits + self.recent_bits
            self.recent_bits = np.zeros_like(carried_bits)
        self._gain_db = present.gain_db
