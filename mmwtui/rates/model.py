"""The rate of a link, given its SINR."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import Indices, kernel_method
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Floats, Ints, Links
from mmwtui.network.repeatable import log1p
from mmwtui.rates.coupling import Coupling


class Rates(NamedTuple):
    """bits = bits_per_nat · ln(1 + min(sinr, most_sinr)). Here an SINR is linear, and after α2.

    Its links are those on the air, without the wires.
    """

    snr: Floats  # [link]: at full power
    bits_per_nat: float
    most_sinr: float  # that of the cap, or infinity
    coupling: Coupling
    revision: Ints  # [1]: rises with every change, for whoever remembers rates

    @classmethod
    def without_interference(cls, links: Links) -> "Rates":
        revision = np.zeros(1, dtype=np.int64)
        return cls(
            links.snr[: links.on_air].copy(),
            links.bits_per_nat,
            links.most_sinr,
            Coupling.none(),
            revision,
        )

    @classmethod
    def of(cls, conditions: Conditions) -> "Rates":
        rates = cls.without_interference(conditions.links)
        return rates._replace(coupling=Coupling.of(conditions.wireless))

    def follow(self, conditions: Conditions) -> None:
        """In place, since kernels hold these arrays."""
        for held, new in zip(self.coupling, Coupling.of(conditions.wireless), strict=True):
            held[:] = new
        self.snr[:] = conditions.links.snr[: len(self.snr)]
        self.revision[0] += 1

    @property
    def is_hybrid(self) -> bool:
        return self.coupling.amplitude.size > 0

    def nats_of(self, sinr: Floats) -> Floats:
        return log1p(np.minimum(sinr, self.most_sinr))

    def nats_alone(self, power: Floats | float) -> Floats:
        """[..., link]: at these shares, if no link disturbs another."""
        return self.nats_of(power * self.snr)

    def bits_alone(self, power: Floats | float) -> Floats:
        """Likewise, in bits per frame."""
        return self.bits_per_nat * self.nats_alone(power)

    @kernel_method
    def are_coupled(self) -> bool:
        """Whether a link's rate depends on the others that are on: if there is any `leakage`."""
        return len(self.coupling.leakage) > 0

    @kernel_method
    def nats_at(self, sinr: float) -> float:
        """ln(1 + min(sinr, most_sinr)), for a linear SINR."""
        return math.log1p(min(sinr, self.most_sinr))

    @kernel_method
    def nats_among(self, link: int, active: Indices, power: Floats) -> float:
        """`nats_at` p·snr / (1 + Σ leakage·p'), the link's SINR on analog beams.

        The `active` links send at the shares `power` [link]. With one link at each node, that is
        its rate under hybrid precoding too.
        """
        rise = 1.0
        if self.are_coupled():
            for other in active:
                rise += self.coupling.leakage[link, other] * power[other]
        return self.nats_at(power[link] * self.snr[link] / rise)
