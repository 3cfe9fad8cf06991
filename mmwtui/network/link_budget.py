"""The SNR and the capacity of each link when it is on alone, with all its sender's power."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mmwtui.common.arrays import Floats, FrozenArrays, read_only
from mmwtui.network.rate_model import RateModel
from mmwtui.network.reproducible_math import from_db
from mmwtui.scenario.schema import Scenario


@dataclass(frozen=True, eq=False)
class LinkBudget(FrozenArrays):
    """The arrays are [link], and the wires come last."""

    rate_model: RateModel
    noise_dbm: Floats  # at the receiver
    snr_db: Floats  # NaN for a wire
    snr: Floats  # linear, after the SNR penalty α2; zero for a wire
    wired_bits: Floats  # [wire]

    @cached_property
    def capacity_bits(self) -> Floats:
        """In one frame."""
        by_radio = self.rate_model.bits_of(self.snr[: len(self.snr) - len(self.wired_bits)])
        return read_only(np.append(by_radio, self.wired_bits))

    @cached_property
    def positive_bits(self) -> Floats:
        """To divide by. A link below the lowest MCS is down, and counts here as that lowest."""
        return read_only(
            np.where(self.capacity_bits > 0, self.capacity_bits, self.rate_model.least_bits)
        )

    def with_gain(self, gain_db: Floats) -> "LinkBudget":
        return replace(self, snr_db=self.snr_db + gain_db, snr=self.snr * from_db(gain_db))


def thermal_noise_dbm(scenario: Scenario) -> float:
    return scenario.radio.noise_dbm_per_hz + 10 * math.log10(scenario.radio.bandwidth_hz)
