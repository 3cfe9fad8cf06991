"""The rate of a link, given the power shares of a frame."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import Indices, kernel_method
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Floats, Network
from mmwtui.rates.leakage import leakage_matrix


class Rates(NamedTuple):
    """bits = bits_per_nat · ln(1 + p·snr / (1 + Σ leakage·p')), over the other active links."""

    snr: Floats  # [link]: at full power, linear, after α2
    bits_per_nat: float
    leakage: Floats  # [victim, aggressor]; empty unless interference is on

    @classmethod
    def without_interference(cls, network: Network) -> "Rates":
        return cls(network.links.snr, network.links.bits_per_nat, np.zeros((0, 0)))

    @classmethod
    def of(cls, conditions: Conditions) -> "Rates":
        rates = cls.without_interference(conditions.network)
        if conditions.network.scenario.radio.interference:
            return rates._replace(leakage=leakage_matrix(conditions))
        return rates

    def follow(self, conditions: Conditions) -> None:
        """In place, since kernels hold these arrays."""
        self.leakage[:] = Rates.of(conditions).leakage

    def bits_alone(self, power: Floats) -> Floats:
        """[..., link]: bits per frame at these shares, if no link disturbs another."""
        return self.bits_per_nat * np.log1p(power * self.snr)

    @kernel_method
    def are_coupled(self) -> bool:
        """Whether a link's rate depends on the others that are on."""
        return len(self.leakage) > 0

    @kernel_method
    def nats_among(self, link: int, active: Indices, power: Floats) -> float:
        """ln(1 + SINR) of `link`, while the `active` links send at these shares."""
        rise = 1.0
        if self.are_coupled():
            for other in active:
                rise += self.leakage[link, other] * power[other]
        return math.log1p(power[link] * self.snr[link] / rise)
