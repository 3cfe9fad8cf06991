"""The rate of a link, given its SINR."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, kernel_method
from mmwtui.network.reproducible_math import log1p
from mmwtui.network.topology import Links
from mmwtui.rates.coupling import Coupling


class Rates(NamedTuple):
    """bits = bits_per_nat · ln(1 + min(sinr, most_sinr)). Here an SINR is linear, and after α2.

    Its links are those on the air, without the wires.
    """

    snr: Floats  # [link]: at full power
    bits_per_nat: float
    max_sinr: float  # that of the cap, or infinity
    coupling: Coupling
    revision: Ints  # [1]: rises with every change, for whoever remembers rates

    @classmethod
    def without_interference(cls, links: Links) -> "Rates":
        revision = np.zeros(1, dtype=np.int64)
        return cls(
            links.snr[: links.on_air].copy(),
            links.bits_per_nat,
            links.max_sinr,
            Coupling.none(),
            revision,
        )

    @classmethod
    def of(cls, channel: ChannelState) -> "Rates":
        rates = cls.without_interference(channel.links)
        return rates._replace(coupling=Coupling.of(channel.wireless))

    def follow(self, channel: ChannelState) -> None:
        """In place, since kernels hold these arrays."""
        for held, new in zip(self.coupling, Coupling.of(channel.wireless), strict=True):
            held[:] = new
        self.snr[:] = channel.links.snr[: len(self.snr)]
        self.revision[0] += 1

    @property
    def is_hybrid(self) -> bool:
        return self.coupling.amplitude.size > 0

    def nats_of(self, sinr: Floats) -> Floats:
        return log1p(np.minimum(sinr, self.max_sinr))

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
        return math.log1p(min(sinr, self.max_sinr))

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
