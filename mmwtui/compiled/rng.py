"""Random numbers for kernels, from a one-word state (SplitMix64).

NumPy's generators need Numba's reference counting, which the kernels do without.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.splitmix import STRIDE, mixed

Rng = NDArray[np.uint64]


def new_rng(seeds: np.random.SeedSequence) -> Rng:
    return np.array(seeds.generate_state(1, np.uint64), dtype=np.uint64)


hash64 = kernel(mixed)


@kernel
def uniform(rng: Rng) -> float:
    """u = the top 53 bits of the next word / 2^53, so 0 ≤ u < 1. It advances the state."""
    rng[0] += STRIDE
    return float(np.int64(hash64(rng[0]) >> np.uint64(11))) * 2.0**-53


@kernel
def below(rng: Rng, count: int) -> int:
    """⌊u · count⌋: each of 0 to count − 1 is equally likely."""
    return int(uniform(rng) * count)


@kernel
def coin(rng: Rng) -> float:
    """1.0 if u < ½, and else 0.0."""
    return 1.0 if uniform(rng) < 0.5 else 0.0


@kernel
def truncated_normal(rng: Rng, most: float) -> float:
    """A unit Gaussian, by Marsaglia's polar method, drawn again until it is within ±most."""
    while True:
        x, y = 2 * uniform(rng) - 1, 2 * uniform(rng) - 1
        square = x * x + y * y
        if 0 < square < 1:
            value = x * math.sqrt(-2 * math.log(square) / square)
            if abs(value) <= most:
                return value


@kernel
def poisson(rng: Rng, mean: float) -> float:
    """A count with this mean: the most uniforms whose product stays above e^−mean."""
    if mean >= 10.0:
        return _poisson_by_rejection(rng, mean)
    count, product, threshold = 0.0, uniform(rng), math.exp(-mean)
    while product > threshold:
        product *= uniform(rng)
        count += 1.0
    return count


@kernel
def _poisson_by_rejection(rng: Rng, mean: float) -> float:
    """P(k) = e^−mean · mean^k / k!, for a mean of 10 or more.

    Hörmann's transformed rejection (PTRS, 1993), whose cost does not grow with the mean.
    """
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        centred, height = uniform(rng) - 0.5, uniform(rng)
        margin = 0.5 - abs(centred)
        count = np.floor((2 * a / margin + b) * centred + mean + 0.43)
        if margin >= 0.07 and height <= 0.9277 - 3.6224 / (b - 2):
            return count
        if count >= 0 and (margin >= 0.013 or height <= margin):
            hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b)
            if math.log(height * hat) <= count * math.log(mean) - mean - math.lgamma(count + 1):
                return count
