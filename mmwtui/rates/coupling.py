"""How each link's beams reach each other link's, from the real channels."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Complexes, Floats
from mmwtui.network.clustered_channel import MimoChannel
from mmwtui.network.pair_gains import channel_of
from mmwtui.network.topology import Network


class Coupling(NamedTuple):
    """Link i→j reaches link n→m by w_r(n,m) H(i,m) w_t(i,j) √(g(i,m) P(i) / noise(m)).

    That covers the three terms of the paper's first equation: i = n, j = m, and neither. As there,
    only m's neighbours reach it, in the tree or not, and a blocked pair carries no interference
    either. A node uses one beam per neighbour, to send and to receive; it is filed under the link
    out.

    Each array is empty unless the radios need it.
    """

    leakage: Floats  # [victim, aggressor]: the square of that, and zero on the diagonal
    amplitude: Complexes  # [victim, aggressor], for hybrid precoding, as is the next
    overlap: Complexes  # [link out, k]: its beam's conjugate times its sender's kth beam

    @classmethod
    def none(cls) -> "Coupling":
        return cls(np.zeros((0, 0)), np.zeros((0, 0), complex), np.zeros((0, 0), complex))

    @classmethod
    def of(cls, channel: ChannelState) -> "Coupling":
        network, links = channel.network, channel.network.links
        if not network.scenario.radio.interference:
            return cls.none()
        mimo_channels = _channels(network)
        from_a = links.tx < links.rx
        beams = [
            mimo_channels[pair].beam_a if forward else mimo_channels[pair].beam_b
            for pair, forward in zip(links.pair, from_a, strict=True)
        ]
        leaving = [np.flatnonzero(links.tx == node) for node in range(len(network.nodes))]
        node_beams = [np.array([beams[link] for link in out]) for out in leaving]
        hybrid_links = len(links) * (network.scenario.radio.precoding == "hybrid")
        leakage = np.zeros((len(links), len(links)))
        amplitude = np.zeros((hybrid_links, hybrid_links), complex)
        overlap = np.zeros((hybrid_links, network.degrees.max()), complex)
        paths = network.all_links.weakened(channel.loss_db)
        matters = (network.degrees[paths.tx] > 0) & (network.degrees[paths.rx] > 0)
        for path in np.flatnonzero(matters & ~np.isin(paths.pair, list(channel.blocked))):
            sender, receiver, mimo = paths.tx[path], paths.rx[path], mimo_channels[paths.pair[path]]
            gains = mimo.amplitudes(node_beams[receiver], node_beams[sender], sender < receiver)
            snr_without_beams = 10 ** (paths.snr_db[path] / 10) / mimo.gain
            block = np.ix_(links.reverse[leaving[receiver]], leaving[sender])
            leakage[block] = np.abs(gains) ** 2 * snr_without_beams
            if hybrid_links:
                amplitude[block] = gains * np.sqrt(snr_without_beams)
        np.fill_diagonal(leakage, 0.0)
        for link, sender in enumerate(links.tx[:hybrid_links]):
            overlap[link, : len(leaving[sender])] = node_beams[sender] @ beams[link].conj()
        return cls(leakage, amplitude, overlap)


@lru_cache(maxsize=2)
def _channels(network: Network) -> list[MimoChannel]:
    """[pair]: the wired ones come last, and have none."""
    pairs = (pair for pair in network.pairs if not pair.wired_bps)
    return [channel_of(network.scenario, network.nodes, pair) for pair in pairs]
