"""Water-filling: the best powers p for given roles s, and the weight Σ Q·c that they reach."""

import numpy as np


def water_filling(Q: np.ndarray, snr: np.ndarray) -> np.ndarray:
    """One transmitter's p = max(0, Q·μ − 1/snr), at the water level μ that makes Σ p = 1."""
    p, on = np.zeros(len(Q)), Q * snr > 0
    if not on.any():
        return p
    mu = (1 + np.sum(1 / snr[on])) / np.sum(Q[on])
    p[on] = Q[on] * mu - 1 / snr[on]
    return p if p.min() >= 0 else water_filling(Q * (p > 0), snr)  # again, without those below 0


def transmitter_weight(Q: np.ndarray, snr: np.ndarray) -> float:
    return np.sum(Q * np.log1p(water_filling(Q, snr) * snr))


def schedule_weight(s: np.ndarray, Q: np.ndarray, snr: np.ndarray) -> float:
    """Under half duplex, a link counts only if it runs from a transmitter to a receiver."""
    return sum(transmitter_weight(Q[n] * (1 - s), snr[n]) for n in np.flatnonzero(s))
