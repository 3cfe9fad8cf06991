"""How long a flow's packet takes over a link that it has to itself, which decides its route."""

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.network.topology import Network


def open_shares(network: Network) -> Floats:
    """[link]: the part of the frames in which the TDD pattern allows it."""
    pattern = network.tdd_pattern
    letters = dict.fromkeys(pattern)
    shares = (network.allowed_in(each) * pattern.count(each) / len(pattern) for each in letters)
    return np.maximum(sum(shares, np.zeros(len(network.links))), 1e-9)


@kernel
def transmission_frames(bits: float, capacity_bits: float, open_share: float) -> float:
    """⌈bits / c⌉ / the link's share of the frames, since a frame serves one hop."""
    return max(1.0, np.ceil(bits / max(capacity_bits, 1e-30) - 1e-9)) / open_share


@kernel
def hop_frames(
    packet_bits: float, rate_bits: float, deadline: float, capacity_bits: float, open_share: float
) -> float:
    """`transmission_frames`, and a deadline more on a link that cannot keep up with the flow."""
    is_too_weak = rate_bits > capacity_bits * open_share
    return transmission_frames(packet_bits, capacity_bits, open_share) + deadline * is_too_weak
