"""The rate that a link delivers at a given SINR. No other file turns an SINR into bits.

Schedulers may still plan by Shannon's logarithm. This loads no compiler, so that a map can be
drawn at once; `rates/link_rates.py` lets kernels call the same methods.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.network.reproducible_math import log1p
from mmwtui.scenario.sections import Radio


class RateModel(NamedTuple):
    """bits a frame = α1 · T · W · log₂(1 + min(sinr, max_sinr)). The SINR is linear, after α2."""

    bits_per_nat: float  # α1 T W / ln 2
    max_sinr: float  # at which the rate meets its cap; infinity if there is none

    @classmethod
    def of(cls, radio: Radio) -> "RateModel":
        return cls(
            bits_per_nat=radio.bandwidth_factor * radio.frame_s * radio.bandwidth_hz / math.log(2),
            max_sinr=math.expm1((radio.max_bits_per_hz or math.inf) * math.log(2)),
        )

    def nats_at(self, sinr: float) -> float:
        """The spectral efficiency, in nats."""
        return math.log1p(min(sinr, self.max_sinr))

    def bits_at(self, sinr: float) -> float:
        return self.bits_per_nat * self.nats_at(sinr)

    def nats_of(self, sinr: Floats) -> Floats:
        """`nats_at`, for a whole array."""
        return log1p(np.minimum(sinr, self.max_sinr))

    def bits_of(self, sinr: Floats) -> Floats:
        return self.bits_per_nat * self.nats_of(sinr)
