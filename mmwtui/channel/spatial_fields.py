"""A pair's draws as a function of place, so that a node which comes back finds the same channel.

With Δa and Δb the two ends' displacements since frame 0, and g₀ the drop's own draw,

    f = √(2/N) · Σ cos(kₙ·Δa + k′ₙ·Δb + φₙ),   ρ = exp(−(|Δa| + |Δb|) / D),   g = f + ρ · (g₀ − f₀).

Each k has a uniform direction and the length √((1 − u)⁻² − 1) / D, with u uniform. So g is a unit
Gaussian, whose correlation over a distance d is exp(−d / D).
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from mmwtui.common.arrays import Complexes, Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import WIDTH, load, splat, total
from mmwtui.compiled.steps import Loop, Step
from mmwtui.network.pair_gains import PathDraws
from mmwtui.network.random_streams import PairStreams
from mmwtui.network.topology import Network

DISTANCES_M = np.array([50.0, 50.0, 10.0])  # D of each draw: TR 38.901, UMi in line of sight
_WAVES = 32
_ROUNDER = 1.5 * 2.0**52  # adding it leaves no fraction


class SpatialFields:
    def __init__(self, network: Network, pairs: Ints) -> None:
        self._a, self._b = network.pair_ends[:, pairs]
        streams = PairStreams(network.seed, "place", network.nodes.names, self._a, self._b)
        draws = streams.uniforms(3 * 5 * _WAVES).reshape(len(pairs), 3, 5, _WAVES)
        length = np.sqrt((1 - draws[:, :, :2]) ** -2 - 1) / DISTANCES_M[:, None, None]
        k = length * np.exp(2j * np.pi * draws[:, :, 2:4]) / (2 * np.pi)
        # [pair, draw, (x of a, x of b, y of a, y of b, phase), wave], in turns.
        self._waves = np.concatenate([k.real, k.imag, draws[:, :, 4:]], axis=2).round(12).ravel()
        first = np.array([network.pairs[pair].draws for pair in pairs])
        first[:, :2] = ndtri(first[:, :2].clip(min=1e-300))
        self._offset = first - self._sums(np.zeros((1, len(network.nodes)), complex))[0]

    def at(self, displacements: Complexes) -> PathDraws:
        """[moment, pair], from each node's displacement, [moment, node]."""
        moved_m = abs(displacements)
        both_m = (moved_m[:, self._a] + moved_m[:, self._b])[..., None]
        g = self._sums(displacements) + np.exp(-both_m / DISTANCES_M) * self._offset
        return PathDraws(ndtr(g[..., 0]), ndtr(g[..., 1]), g[..., 2])

    def _sums(self, displacements: Complexes) -> Floats:
        ends = displacements[:, np.column_stack([self._a, self._b])]
        moves = np.ascontiguousarray(np.concatenate([ends.real, ends.imag], axis=2))
        sums = np.zeros((*moves.shape[:2], 3))
        Loop([Step(_sum_waves, self._waves, moves, sums)]).run()
        return math.sqrt(2 / _WAVES) * sums


@kernel
def _sum_waves(waves: Floats, moves: Floats, sums: Floats) -> int:
    """sums [moment, pair, draw] = Σ cos 2π(k·Δ + φ), with `moves` [moment, pair, 4] as Δ.

    The cosine is a polynomial, good to 10⁻⁴, which is quick and rounds alike on every processor.
    """
    for pair in range(sums.shape[1]):
        for moment in range(len(sums)):
            for draw in range(3):
                found, first = splat(0.0), (3 * pair + draw) * 5 * _WAVES
                for start in range(first, first + _WAVES, WIDTH):
                    turns = load(waves, start + 4 * _WAVES)
                    for axis in range(4):
                        turns += load(waves, start + axis * _WAVES) * moves[moment, pair, axis]
                    part = turns - ((turns + _ROUNDER) - _ROUNDER)
                    x = part * part
                    high = (x * 45.6465117 - 82.3908063) * x + 64.6714418
                    found += (high * x - 19.7309424) * x + 0.99995902
                sums[moment, pair, draw] = total(found)
    return sums.size * _WAVES
