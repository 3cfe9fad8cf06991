"""SplitMix64's arithmetic. It loads no compiler, and works on NumPy arrays as in kernels."""

from typing import Any

import numpy as np

STRIDE = np.uint64(0x9E3779B97F4A7C15)  # added to the state for each draw


def mixed(word: Any) -> Any:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))
