"""The interference between links: fixed beam factors, times path gains that change."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Complexes, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel_method
from mmwtui.network.adjacency import Graph
from mmwtui.network.pair_gains import channel_of
from mmwtui.network.topology import Network
from mmwtui.rates.cholesky import scaled

NO_PATH = -1
_BEAMS_PER_ELEMENT = 3  # past which a receiver's factors are kept for each element


class BeamFactors(NamedTuple):
    """The part of the coupling that depends only on the beams: w_r H w_t, without the path loss.

    A path is one direction of a radio pair: path 2k runs from pair k's node a to its node b, and
    path 2k + 1 back. Its block of factors is [link out of its sender, port of its receiver].

    A receiver's *ports* are its beams, so that a factor is one entry. In a city a node has far more
    beams than its array has elements. Its ports are then the elements: the block holds H w_t, and
    a factor is the sum of w_r times that.
    """

    graph: Graph
    path: Indices  # [receiver, sender], or NO_PATH
    snr_db: Floats  # [path]: as drawn, with the pair's own beams
    beam_gain: Floats  # [path]: of those beams, linear
    first: Ints  # [path]: where its block starts in the next
    blocks: Complexes
    ports: Ints  # [node]
    has_element_ports: Ints  # [node]
    weights: Complexes  # [link, port]: w_r, if its receiver's ports are elements
    overlap: Complexes  # [link out, k]: its beam's conjugate times its sender's kth beam

    @classmethod
    def none(cls, network: Network) -> "BeamFactors":
        floats, ints, table = np.zeros(0), np.zeros(0, np.int64), np.zeros((0, 0), complex)
        paths = indices(np.zeros((0, 0))), floats, floats, ints, table.ravel()
        return cls(Graph.of(network), *paths, ints, ints, table, table)


class Coupling(NamedTuple):
    """Link i→j reaches link n→m by w_r(n,m) H(i,m) w_t(i,j) √(g(i,m) P(i) / noise(m)).

    That covers the three terms of the paper's first equation: i = n, j = m, and neither. As there,
    only m's neighbours reach it, in the tree or not, and a blocked pair carries no interference
    either. A node uses one beam per neighbour, to send and to receive; it is stored under the link
    out.

    Each array is empty unless the radios need it.
    """

    factors: BeamFactors
    path_gain: Floats  # [path]: its linear SNR between isotropic antennas
    path_amplitude: Floats  # the root of that

    @classmethod
    def of(cls, network: Network, has_interference: bool) -> "Coupling":
        factors = beam_factors(network) if has_interference else BeamFactors.none(network)
        return cls(factors, *np.zeros((2, len(factors.snr_db))))

    @kernel_method
    def set_path_snr(self, path: int, snr: float) -> None:
        """gain [path] ← `snr`, which is linear and with the pair's own beams, over their gain."""
        self.path_gain[path] = gain = snr / self.factors.beam_gain[path]
        self.path_amplitude[path] = math.sqrt(gain)

    @kernel_method
    def amplitude(self, path: int, victim: int, aggressor: int) -> complex:
        """factor · √gain. The `path` runs from the aggressor's sender to the victim's receiver."""
        return scaled(self.beam_factor(path, victim, aggressor), self.path_amplitude[path])

    @kernel_method
    def leakage(self, victim: int, aggressor: int) -> float:
        """|amplitude|²: the linear INR at full power. It is zero from a link to itself."""
        graph = self.factors.graph
        path = self.factors.path[graph.rx[victim], graph.tx[aggressor]]
        if path == NO_PATH or victim == aggressor:
            return 0.0
        factor = self.beam_factor(path, victim, aggressor)
        return (factor.real * factor.real + factor.imag * factor.imag) * self.path_gain[path]

    @kernel_method
    def beam_factor(self, path: int, victim: int, aggressor: int) -> complex:
        """w_r H w_t, from the path's block [aggressor, port]."""
        factors, graph = self.factors, self.factors.graph
        node, rank = graph.rx[victim], aggressor - graph.first[graph.tx[aggressor]]
        row = factors.blocks[factors.first[path] + rank * factors.ports[node] :]
        if not factors.has_element_ports[node]:
            return row[graph.reverse[victim] - graph.first[node]]
        total = 0j
        for port in range(factors.ports[node]):
            total += factors.weights[victim, port] * row[port]
        return total


@lru_cache(maxsize=2)
def beam_factors(network: Network) -> BeamFactors:
    """Of a network without wires."""
    links, paths, graph = network.links, network.all_links, Graph.of(network)
    radio_pairs = (pair for pair in network.pairs if not pair.wired_bps)
    channels = [channel_of(network.scenario, network.nodes, pair) for pair in radio_pairs]
    beams = [
        channels[pair].beam_a if is_from_a else channels[pair].beam_b
        for pair, is_from_a in zip(links.pair, links.tx < links.rx, strict=True)
    ]
    leaving = [graph.links_from(node) for node in range(len(network.nodes))]
    node_beams = [np.array(beams[out.start : out.stop], ndmin=2) for out in leaving]
    degree, elements = np.diff(graph.first), np.array([each.shape[1] for each in node_beams])
    by_element = degree > _BEAMS_PER_ELEMENT * elements
    ports = np.where(by_element, elements, degree).astype(np.int64)
    hearing = [np.eye(ports[n]) if by_element[n] else each for n, each in enumerate(node_beams)]
    order = np.lexsort((paths.tx > paths.rx, paths.pair))
    senders, receivers = paths.tx[order], paths.rx[order]
    first = np.cumsum([0, *degree[senders] * ports[receivers]])
    blocks = np.zeros(first[-1], complex)
    for path in np.flatnonzero(np.diff(first)):
        tx, rx = senders[path], receivers[path]
        block = channels[path // 2].amplitudes(hearing[rx], node_beams[tx], tx < rx)
        blocks[first[path] : first[path + 1]] = block.T.ravel()
    path_between = np.full((len(leaving),) * 2, NO_PATH, dtype=np.int32)
    path_between[receivers, senders] = np.arange(len(order))
    weights = np.zeros((len(links), ports[by_element].max(initial=0)), complex)
    for node in np.flatnonzero(by_element):
        weights[links.reverse[leaving[node]], : ports[node]] = node_beams[node]
    hybrid_links = len(links) * (network.scenario.radio.precoding == "hybrid")
    overlap = np.zeros((hybrid_links, degree.max()), complex)
    for link, tx in enumerate(links.tx[:hybrid_links]):
        overlap[link, : degree[tx]] = node_beams[tx] @ beams[link].conj()
    return BeamFactors(
        graph=graph,
        path=path_between,
        snr_db=network.budget_of(paths).snr_db[order],
        beam_gain=np.repeat([channel.gain for channel in channels], 2),
        first=first,
        blocks=blocks,
        ports=ports,
        has_element_ports=by_element.astype(np.int64),
        weights=weights,
        overlap=overlap,
    )
