"""The paper's Algorithm 3, pick and compare."""

import numpy as np

from mmwtui.reference.water_filling import schedule_weight


def pick_and_compare(
    s_previous: np.ndarray, s_random: np.ndarray, Q: np.ndarray, snr: np.ndarray
) -> np.ndarray:
    """Repeat the previous roles only if they now weigh more than the random ones."""
    if schedule_weight(s_previous, Q, snr) > schedule_weight(s_random, Q, snr):
        return s_previous
    return s_random
