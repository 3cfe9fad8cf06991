"""The paper's Algorithm 1, maximum back pressure, and Algorithm 2, congestion control."""

import numpy as np

from mmwtui.reference.water_filling import schedule_weight


def differential_backlog(q: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Q[n, m] and the max-backlog flow f*[n, m], among the flows with allowed[n, m, f]."""
    difference = np.where(allowed, q[:, None] - q[None, :], 0.0)
    return difference.max(axis=2).clip(min=0), difference.argmax(axis=2)


def max_weight_schedule(Q: np.ndarray, snr: np.ndarray) -> np.ndarray:
    """The roles s with the largest weight, of all 2^N."""
    every_s = map(np.array, np.ndindex((2,) * len(Q)))
    return max(every_s, key=lambda s: schedule_weight(s, Q, snr))


def sent_bits(c: np.ndarray, f_star: np.ndarray, q: np.ndarray) -> np.ndarray:
    """min(c, q·ξ): the links that serve the same queue divide it in proportion to c."""
    sent = np.zeros_like(c)
    for n, m in np.argwhere(c > 0):
        xi = c[n, m] / c[n, f_star[n] == f_star[n, m]].sum()
        sent[n, m] = min(c[n, m], q[n, f_star[n, m]] * xi)
    return sent


def congestion_control(q: float, v_factor: float, C_max: float, w: float, alpha: float) -> float:
    """λ = min(U'⁻¹(q / V), Cmax), with U'(r) = w / (2 r^α) and V = v_factor · Cmax^(1 + α)."""
    q_0 = w * (v_factor * C_max / 2)  # the queue at which U'⁻¹(q / V) = Cmax
    if alpha == 0:
        return C_max if q < q_0 else 0.0
    return C_max * (q_0 / max(q, q_0)) ** (1 / alpha)
