"""The clustered channel between two planar arrays, and its SVD beams.

Rays are horizontal, so all rows of an array see the same phases, and the full channel is the
Kronecker product of an all-ones matrix with the channel between one row at each end. That row
channel, scaled by the square root of both row counts, has the same singular values and the
same leakage between beams, at a fraction of the size.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Complexes, Floats, Ints
from mmwtui.network.random_streams import stable_stream
from mmwtui.scenario.sections import Radio


class MimoChannel(NamedTuple):
    """`beam_b @ H @ beam_a` is the amplitude gain, in either direction, path loss apart."""

    matrix: Complexes  # H, as [column of b, column of a]; or H = matrix @ basis_a.T
    beam_a: Complexes
    beam_b: Complexes
    gain: float
    basis_a: Complexes | None = None

    def amplitudes(self, hearing: Complexes, sending: Complexes, is_from_a: bool) -> Complexes:
        """[hearing beam, sending beam]"""
        if is_from_a:
            return hearing @ self.matrix @ self._in_basis(sending).T
        return self._in_basis(hearing) @ self.matrix.T @ sending.T

    def _in_basis(self, beams_a: Complexes) -> Complexes:
        return beams_a if self.basis_a is None else beams_a @ self.basis_a


def draw_channel(radio: Radio, array_a: Ints, array_b: Ints, seed: int) -> MimoChannel:
    """H = Σ g · a_b(θ_b) a_a(θ_a)ᵀ over the rays, scaled so that E‖H‖² = Na · Nb."""
    stream = stable_stream(seed, "channel")
    shape = (max(1, stream.poisson(radio.mean_clusters)), radio.rays_per_cluster)
    at_a = row_steering(_ray_angles(radio, shape, stream), array_a[1])
    at_b = row_steering(_ray_angles(radio, shape, stream), array_b[1])
    rays = shape[0] * shape[1]
    gains = (stream.standard_normal(rays) + 1j * stream.standard_normal(rays)) / np.sqrt(2)
    matrix = (at_b * gains) @ at_a.T * np.sqrt(array_a[0] * array_b[0] / rays)
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return MimoChannel(matrix, right[0].conj(), left[:, 0].conj(), float(values[0] ** 2))


def _ray_angles(radio: Radio, shape: tuple[int, int], stream: np.random.RandomState) -> Floats:
    centres = stream.uniform(0, 2 * np.pi, (shape[0], 1))
    spreads = stream.exponential(np.radians(radio.angle_spread_deg), (shape[0], 1))
    return (centres + spreads * stream.standard_normal(shape)).ravel()


def row_steering(angles: Floats, columns: int) -> Complexes:
    """[column, ray], at half-wavelength spacing."""
    return np.exp(-1j * np.pi * np.outer(np.arange(columns), np.sin(angles)))
