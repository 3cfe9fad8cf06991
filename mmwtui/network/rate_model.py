"""The rate that a link delivers at a given SINR. No other file turns an SINR into bits.

Schedulers may still plan by Shannon's logarithm. This loads no compiler, so that a map can be
drawn at once; `rates/link_rates.py` lets kernels call the same methods.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.network.mcs_tables import mcs_steps
from mmwtui.network.reproducible_math import log1p
from mmwtui.scenario.sections import Radio

_ROUNDING = 1e-12  # of an SINR: a power that was chosen to meet a step must not just miss it


class RateModel(NamedTuple):
    """bits a frame = α1 · T · W · log₂(1 + min(sinr, max_sinr)). The SINR is linear, after α2.

    With an MCS table, the efficiency is instead that of the highest step that the SINR reaches.
    """

    bits_per_nat: float  # α1 T W / ln 2
    max_sinr: float  # at which the rate meets its cap; infinity if there is none
    step_sinr: Floats  # [step], rising; empty without a table
    step_nats: Floats  # [steps reached], so the first is zero

    @classmethod
    def of(cls, radio: Radio) -> "RateModel":
        steps, cap = mcs_steps(radio), radio.max_bits_per_hz or math.inf
        return cls(
            bits_per_nat=radio.bandwidth_factor * radio.frame_s * radio.bandwidth_hz / math.log(2),
            max_sinr=steps[-1].min_sinr if steps else math.expm1(cap * math.log(2)),
            step_sinr=np.array([step.min_sinr for step in steps]) * (1 - _ROUNDING),
            step_nats=np.array([0.0, *(step.bits_per_hz for step in steps)]) * math.log(2),
        )

    @property
    def has_steps(self) -> bool:
        return len(self.step_sinr) > 0

    @property
    def least_bits(self) -> float:
        """Of a link that carries anything: the lowest step's, or zero without a table."""
        return float(self.bits_per_nat * self.step_nats[1]) if self.has_steps else 0.0

    def nats_at(self, sinr: float) -> float:
        """The spectral efficiency, in nats."""
        if len(self.step_sinr) == 0:
            return math.log1p(min(sinr, self.max_sinr))
        return self.step_nats[self.steps_reached(sinr)]

    def steps_reached(self, sinr: float) -> int:
        """Of a table that has some."""
        low, count = 0, len(self.step_sinr)
        while count > 1:  # a bisection with no branch to mispredict
            half = count >> 1
            low += half * (self.step_sinr[low + half] <= sinr)
            count -= half
        return low + int(self.step_sinr[low] <= sinr)

    def bits_at(self, sinr: float) -> float:
        return self.bits_per_nat * self.nats_at(sinr)

    def nats_of(self, sinr: Floats) -> Floats:
        """`nats_at`, for a whole array."""
        if self.has_steps:
            return self.step_nats[np.searchsorted(self.step_sinr, sinr, side="right")]
        return log1p(np.minimum(sinr, self.max_sinr))

    def bits_of(self, sinr: Floats) -> Floats:
        return self.bits_per_nat * self.nats_of(sinr)
