"""Link budgets that are the same to the bit on other processors.

A run magnifies any change in the last bit of an SNR, and NumPy and BLAS choose their code by the
processor. So what is drawn is rounded, and what follows from it is left to the C library.
"""

import math

import numpy as np
from numpy.typing import NDArray

# Processors differ by about 1e-15 dB, so one pair in ten million still rounds the other way.
DB_DECIMALS = 8


def from_db(values_db: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.vectorize(math.pow, otypes=[float])(10.0, values_db / 10)


def log1p(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """As compiled code has it, which NumPy's is not under AVX-512."""
    logs, is_on = np.zeros_like(values), values != 0  # a schedule leaves most links off
    logs[is_on] = list(map(math.log1p, values[is_on].tolist()))
    return logs
