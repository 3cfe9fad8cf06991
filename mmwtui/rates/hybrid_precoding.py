"""Hybrid precoding: the analog beams, and a digital stage over each node's active ones.

A node's beams overlap, and can outnumber the directions that its array tells apart. So each node
works in an orthonormal basis of its active beams, found by factoring their overlaps Γ. There the
Γ of both formulas below is the identity, and a beam that adds no direction drops out, which is the
limit that a pseudo-inverse gives.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Complexes, Floats
from mmwtui.compiled.kernel import Indices, kernel, kernel_method
from mmwtui.network.topology import Network
from mmwtui.rates.active_links import ActiveLinks
from mmwtui.rates.cholesky import (
    add_outer,
    factor,
    scaled,
    set_identity,
    solve_lower,
    solve_upper,
    squared_norm,
)
from mmwtui.rates.link_rates import Rates


class Hybrid(NamedTuple):
    """A node's rows of `basis` and `precoder` lie where its links lie in `ActiveLinks.on`."""

    rates: Rates
    snr_factor: float
    basis: Complexes  # [link, beam]: the factor of Γ's conjugate
    precoder: Complexes  # [link, beam]: the conjugate of the stream's weights on the beams
    streams: Complexes  # [beam, beam]: scratch, as is the rest
    others: Complexes
    amplitudes: Complexes
    matrix: Complexes
    vector: Complexes

    @classmethod
    def of(cls, network: Network, rates: Rates) -> "Hybrid":
        beams = int(np.minimum(network.degrees, network.nodes.chains).max())
        basis, precoder = np.zeros((2, len(network.links), beams), complex)
        scratch = *np.zeros((4, beams, beams), complex), np.zeros(beams, complex)
        return cls(rates, network.scenario.radio.snr_factor, basis, precoder, *scratch)

    @kernel_method
    def precode(self, active_links: ActiveLinks, node: int) -> int:
        """L Lᴴ = Γ*, for the overlaps Γ [beam, beam] of its active beams. A sender precodes."""
        graph, places, sends = (
            active_links.graph,
            active_links.active_at(node),
            active_links.sent[node] > 0,
        )
        first, active = places.start, active_links.on[places.start : places.stop]
        basis = self.basis[first:]
        for row in range(len(active)):
            beam = active[row] if sends else graph.reverse[active[row]]
            for column in range(row + 1):
                other = active[column] if sends else graph.reverse[active[column]]
                basis[row, column] = self.rates.coupling.factors.overlap[other, beam - first]
        factor(basis, len(active), 0.0)
        if sends:
            _precode(self, active, first)
        return 20 + 5 * len(active) ** 3

    @kernel_method
    def combine(self, active_links: ActiveLinks, node: int, sinr: Floats) -> int:
        """MMSE: sinr = α2 · hᴴ R⁻¹ h, with R = Γ* + Σ h'h'ᴴ over every other stream h'.

        h is [beam], in amplitudes over the noise. sinr is [link], and linear.
        """
        places = active_links.heard_by(node)
        heard = active_links.on[places.start : places.stop]
        size, arrivals = len(heard), _gather_streams(self, active_links, node, heard)
        for wanted in range(size):
            for row in range(size):
                self.vector[row] = self.streams[wanted, row]
                for column in range(row + 1):
                    self.matrix[row, column] = self.others[row, column]
            for other in range(size):
                if other != wanted:
                    add_outer(self.matrix, size, self.streams[other])
            factor(self.matrix, size, 1.0)
            solve_lower(self.matrix, size, self.vector, False)
            link = heard[wanted]
            alone = active_links.power[link] * self.rates.snr[link]  # only rounding could pass it
            sinr[link] = min(self.snr_factor * squared_norm(self.vector, size), alone)
        return 20 + 10 * arrivals * size**2 + size**4


@kernel
def _precode(hybrid: Hybrid, sent: Indices, first: int) -> None:
    """Regularised zero forcing: F = (EᴴE + |J|·Γ)⁻¹ Eᴴ, each column scaled so that fᴴ Γ f = 1.

    F is [beam, stream]. `sent` lists J, and `first` is its place in `ActiveLinks.on`. E is the
    amplitudes among the node's own active links J.
    """
    size, basis, coupling = len(sent), hybrid.basis[first:], hybrid.rates.coupling
    set_identity(hybrid.matrix, size, size)
    for stream in range(size):
        weights, graph = hybrid.precoder[first + stream], coupling.factors.graph
        path = coupling.factors.path[graph.rx[sent[stream]], graph.tx[sent[stream]]]
        for beam in range(size):
            weights[beam] = coupling.amplitude(path, sent[stream], sent[beam])
        solve_lower(basis, size, weights, False)
        add_outer(hybrid.matrix, size, weights)
    factor(hybrid.matrix, size, size)
    for stream in range(size):
        weights = hybrid.precoder[first + stream]
        solve_lower(hybrid.matrix, size, weights, False)
        solve_upper(hybrid.matrix, size, weights)
        to_unit = 1 / math.sqrt(max(squared_norm(weights, size), 1e-300))
        for beam in range(size):
            weights[beam] = scaled(weights[beam], to_unit)
        solve_upper(basis, size, weights)


@kernel
def _gather_streams(hybrid: Hybrid, active_links: ActiveLinks, node: int, heard: Indices) -> int:
    """h = L⁻¹ · √p · amplitude · f, [beam], for each stream with share p and precoder f.

    Each stream in the air, in the node's basis: its own go to `streams`, and the rest are summed
    with the noise in `others`. Returns how many there are.
    """
    graph, coupling, amplitudes = active_links.graph, hybrid.rates.coupling, hybrid.amplitudes
    size, basis, arrivals = len(heard), hybrid.basis[graph.first[node] :], 0
    set_identity(hybrid.others, size, 1.0)
    for out in active_links.reach.links_from(node):
        sender = active_links.reach.rx[out]
        places = active_links.sent_by(sender)
        first, sent = places.start, active_links.on[places.start : places.stop]
        for beam in range(len(sent)):
            path = coupling.factors.path[node, sender]
            for row in range(size):
                amplitudes[row, beam] = coupling.amplitude(path, heard[row], sent[beam])
        for stream in range(len(sent)):
            root, own = math.sqrt(active_links.power[sent[stream]]), -1
            for row in range(size):
                arriving = 0j
                for beam in range(len(sent)):
                    weight = hybrid.precoder[first + stream, beam].conjugate()
                    arriving += amplitudes[row, beam] * weight
                hybrid.vector[row] = scaled(arriving, root)
                own = row if heard[row] == sent[stream] else own
            solve_lower(basis, size, hybrid.vector, False)
            if own < 0:
                add_outer(hybrid.others, size, hybrid.vector)
            else:
                for row in range(size):
                    hybrid.streams[own, row] = hybrid.vector[row]
        arrivals += len(sent)
    return arrivals
