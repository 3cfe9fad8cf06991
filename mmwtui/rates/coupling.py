"""The interference between links: fixed beam factors, times path gains that change."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Complexes, Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.network.adjacency import Graph
from mmwtui.network.pair_gains import channel_of
from mmwtui.network.topology import Network
from mmwtui.rates.cholesky import scaled


class Coupling(NamedTuple):
    """Link i→j reaches link n→m by w_r(n,m) H(i,m) w_t(i,j) √(g(i,m) P(i) / noise(m)).

    That covers the three terms of the paper's first equation: i = n, j = m, and neither. As there,
    only m's neighbours reach it, in the tree or not, and a blocked pair carries no interference
    either. A node uses one beam per neighbour, to send and to receive; it is stored under the link
    out.

    Each array is empty unless the radios need it.
    """

    leakage: Floats  # [victim, aggressor]: the square of that, and zero on the diagonal
    amplitude: Complexes  # [victim, aggressor], for hybrid precoding, as is the next
    overlap: Complexes  # [link out, k]: its beam's conjugate times its sender's kth beam

    @classmethod
    def empty(cls, links: int, overlap: Complexes) -> "Coupling":
        return cls(np.zeros((links, links)), np.zeros((len(overlap),) * 2, complex), overlap)


class BeamFactors(NamedTuple):
    """The part of the coupling that depends only on the beams: w_r H w_t, without the path loss.

    A path is one direction of a radio pair: path 2k runs from pair k's node a to its node b, and
    path 2k + 1 back. Its block of factors is [link into its receiver, link out of its sender].
    """

    graph: Graph
    ends: Ints  # [path, (sender, receiver)]
    snr_db: Floats  # [path]: as drawn, with the pair's own beams
    beam_gain: Floats  # [path]: of those beams, linear
    first: Ints  # [path]: where its block starts in the next two
    amplitude: Complexes
    power: Floats  # the square of that, and zero from a link to itself
    overlap: Complexes  # as in `Coupling`

    @classmethod
    def none(cls, network: Network) -> "BeamFactors":
        floats, complexes = np.zeros(0), np.zeros((0, 0), complex)
        ends, first = np.zeros((0, 2), dtype=np.int64), np.zeros(0, dtype=np.int64)
        blocks = first, complexes.ravel(), floats
        return cls(Graph.of(network), ends, floats, floats, *blocks, complexes)


@lru_cache(maxsize=2)
def beam_factors(network: Network) -> BeamFactors:
    """Of a network without wires."""
    links, paths = network.links, network.all_links
    radio_pairs = (pair for pair in network.pairs if not pair.wired_bps)
    channels = [channel_of(network.scenario, network.nodes, pair) for pair in radio_pairs]
    beams = [
        channels[pair].beam_a if is_from_a else channels[pair].beam_b
        for pair, is_from_a in zip(links.pair, links.tx < links.rx, strict=True)
    ]
    leaving = [np.flatnonzero(links.tx == node) for node in range(len(network.nodes))]
    node_beams = [np.array([beams[link] for link in out]) for out in leaving]
    order = np.lexsort((paths.tx > paths.rx, paths.pair))
    ends = np.column_stack([paths.tx[order], paths.rx[order]])
    amplitudes, powers = [], []
    for path, (tx, rx) in enumerate(ends):
        block = np.zeros((len(leaving[rx]), len(leaving[tx])), complex)
        if block.size:
            block = channels[path // 2].amplitudes(node_beams[rx], node_beams[tx], tx < rx)
        is_other_link = links.reverse[leaving[rx]][:, None] != leaving[tx]
        amplitudes.append(block.ravel())
        powers.append((np.abs(block) ** 2 * is_other_link).ravel())
    hybrid_links = len(links) * (network.scenario.radio.precoding == "hybrid")
    overlap = np.zeros((hybrid_links, network.degrees.max()), complex)
    for link, tx in enumerate(links.tx[:hybrid_links]):
        overlap[link, : len(leaving[tx])] = node_beams[tx] @ beams[link].conj()
    return BeamFactors(
        graph=Graph.of(network),
        ends=ends,
        snr_db=network.budget_of(paths).snr_db[order],
        beam_gain=np.repeat([channel.gain for channel in channels], 2),
        first=np.cumsum([0, *map(len, powers)]),
        amplitude=np.concatenate(amplitudes),
        power=np.concatenate(powers),
        overlap=overlap,
    )


@kernel
def set_path_gain(coupling: Coupling, factors: BeamFactors, path: int, snr: float) -> int:
    """leakage ← power factor · g and amplitude ← amplitude factor · √g, over the path's block.

    g = `snr` / beam_gain is the path's linear SNR between isotropic antennas. Returns the effort.
    """
    graph, entry = factors.graph, factors.first[path]
    gain = snr / factors.beam_gain[path]
    root = math.sqrt(gain)
    for back in graph.links_from(factors.ends[path, 1]):
        victim = graph.reverse[back]
        for aggressor in graph.links_from(factors.ends[path, 0]):
            coupling.leakage[victim, aggressor] = factors.power[entry] * gain
            if len(coupling.amplitude):
                coupling.amplitude[victim, aggressor] = scaled(factors.amplitude[entry], root)
            entry += 1
    return 2 * (entry - factors.first[path])
