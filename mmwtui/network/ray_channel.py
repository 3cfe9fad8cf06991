"""The channel that a pair's rays make between two upright planar arrays."""

import math
from collections.abc import Sequence

import numpy as np

from mmwtui.common.arrays import Complexes, Floats, Ints
from mmwtui.network.clustered_channel import MimoChannel
from mmwtui.network.topology import Nodes
from mmwtui.scenario.entries import Ray

_MIN_GAIN = 1e-30  # where rays cancel


def traced_channel(
    rays: Sequence[Ray], nodes: Nodes, a: int, b: int, carrier_hz: float
) -> MimoChannel:
    """H = Σ g · e^(jφ) · a_b a_aᵀ, with φ = phase − 2π · carrier · delay, over √(Σ g²).

    The rays run from node `a`. H has no more rank than rays, so it is kept as two factors.
    """
    gain_db, phase_deg, *angles_deg, delay_s = np.array(rays, dtype=float).T
    azimuth_a, zenith_a, azimuth_b, zenith_b = np.radians(angles_deg)
    phase = np.radians(phase_deg) - 2 * np.pi * (carrier_hz * delay_s % 1)
    amplitude = 10 ** ((gain_db + traced_loss_db(rays)) / 20) * np.exp(1j * phase)
    basis_a, at_a = np.linalg.qr(_steering(nodes, a, azimuth_a, zenith_a))
    basis_b, at_b = np.linalg.qr(_steering(nodes, b, azimuth_b, zenith_b))
    core = (at_b * amplitude) @ at_a.T
    left, values, right = np.linalg.svd(core, full_matrices=False)
    beam_a, beam_b = (basis_a @ right[0]).conj(), (basis_b @ left[:, 0]).conj()
    return MimoChannel(
        basis_b @ core, beam_a, beam_b, max(float(values[0] ** 2), _MIN_GAIN), basis_a
    )


def direct_ray(nodes: Nodes, a: int, b: int, loss_db: float) -> Ray:
    """From node `a`. Its channel has a beam gain of Na · Nb, with each beam on the other node."""
    east, north, up = (float(axis[b] - axis[a]) for axis in (nodes.x_m, nodes.y_m, nodes.height_m))
    azimuth = math.degrees(math.atan2(north, east))
    zenith = 90 - math.degrees(math.atan2(up, math.hypot(east, north)))
    return Ray(-loss_db, 0.0, azimuth, zenith, azimuth - math.copysign(180, azimuth), 180 - zenith)


def ray_step(times_s: Floats, step_s: float, steps: int) -> Ints:
    """Of a trace that plays. The last one lasts."""
    return np.minimum(times_s / step_s + 1e-9, steps - 1).astype(np.int64)


def traced_loss_db(rays: Sequence[Ray]) -> float:
    """Between isotropic antennas: that of the rays' powers together."""
    return float(-10 * np.log10(sum(10 ** (ray.gain_db / 10) for ray in rays)))


def _steering(nodes: Nodes, node: int, azimuth: Floats, zenith: Floats) -> Complexes:
    """[element, ray]: e^(−jπ(column · sin zenith · sin(azimuth − facing) + row · cos zenith))."""
    row, column = (
        np.indices(nodes.array[node]).reshape(2, -1) - (nodes.array[node, :, None] - 1) / 2
    )
    across = np.sin(zenith) * np.sin(azimuth - np.radians(nodes.facing_deg[node]))
    return np.exp(-1j * np.pi * (np.outer(column, across) + np.outer(row, np.cos(zenith))))
