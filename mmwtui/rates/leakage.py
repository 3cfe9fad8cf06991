"""How much each link leaks into each other one, from the real channels and beams."""

import numpy as np

from mmwtui.network.channel import Channel, draw_channel
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Floats, Network, Pair


def leakage_matrix(conditions: Conditions) -> Floats:
    """[victim, aggressor]: interference over noise when the aggressor sends at full power.

    Link i→j leaks into link n→m by |w_r(n,m) H(i,m) w_t(i,j)|² g(i,m) P(i). That covers the three
    terms of the paper's first equation: i = n, j = m, and neither. As there, only m's neighbours
    reach it, and a blocked pair carries no interference either.
    """
    network, links = conditions.network, conditions.network.links
    channels = [_channel(network, pair) for pair in network.pairs]
    from_a = links.tx < links.rx
    # A node uses one beam per neighbour, to send and to receive; it is filed under the link out.
    beams = [
        channels[pair].beam_a if forward else channels[pair].beam_b
        for pair, forward in zip(links.pair, from_a, strict=True)
    ]
    leaving = [np.flatnonzero(links.tx == node) for node in range(len(network.nodes))]
    node_beams = [np.array([beams[link] for link in out]) for out in leaving]
    leakage = np.zeros((len(links), len(links)))
    for path in np.flatnonzero(conditions.is_open):
        sender, receiver, channel = links.tx[path], links.rx[path], channels[links.pair[path]]
        matrix = channel.matrix if from_a[path] else channel.matrix.T
        gains = np.abs(node_beams[receiver] @ matrix @ node_beams[sender].T) ** 2
        snr_without_beams = 10 ** (links.snr_db[path] / 10) / channel.gain
        victims = links.reverse[leaving[receiver]]
        leakage[np.ix_(victims, leaving[sender])] = gains * snr_without_beams
    np.fill_diagonal(leakage, 0.0)
    return leakage


def _channel(network: Network, pair: Pair) -> Channel:
    assert pair.channel_seed is not None, "validation refuses listed gains with interference"
    arrays = network.nodes.array
    return draw_channel(network.scenario.radio, arrays[pair.a], arrays[pair.b], pair.channel_seed)
