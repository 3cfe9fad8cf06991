"""A beam's gain in each direction."""

from functools import lru_cache

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.network.clustered_channel import row_steering
from mmwtui.network.pair_gains import channel_of
from mmwtui.network.topology import Network

ANGLES_DEG = np.linspace(-90, 90, 121)  # from the array's broadside; behind, it is mirrored
_ZENITHS = np.radians(np.linspace(10, 170, 33))


@lru_cache(maxsize=64)
def beam_pattern(network: Network, link: int) -> Floats | None:
    """[angle]: |a(angle) · w|², over an isotropic antenna, of the beam w of this link's sender.

    A traced beam may tilt, so it is taken at its best zenith. None for a wire or a listed gain.
    """
    pair, node = network.pairs[network.links.pair[link]], network.links.tx[link]
    if not pair.rays and pair.channel_seed is None:
        return None
    channel = channel_of(network.scenario, network.nodes, pair)
    beam = channel.beam_a if node == pair.a else channel.beam_b
    (rows, columns), angles = network.nodes.array[node], np.radians(ANGLES_DEG)
    if not pair.rays:
        return rows * abs(beam @ row_steering(angles, columns)) ** 2
    tilts = np.exp(-1j * np.pi * np.outer(np.cos(_ZENITHS), np.arange(rows)))
    tilted = tilts @ beam.reshape(rows, -1)
    across = np.multiply.outer(np.outer(np.sin(_ZENITHS), np.sin(angles)), np.arange(columns))
    return (abs((np.exp(-1j * np.pi * across) * tilted[:, None]).sum(axis=2)) ** 2).max(axis=0)
