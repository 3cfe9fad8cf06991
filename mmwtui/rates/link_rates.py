"""What each link can carry under the present channel, as the arrays that kernels read."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, kernel_method
from mmwtui.compiled.simd import lane_zeros
from mmwtui.network.rate_model import RateModel
from mmwtui.network.topology import Network
from mmwtui.rates.coupling import Coupling
from mmwtui.rates.tdd import Tdd

kernel_method(RateModel.nats_at)
kernel_method(RateModel.steps_reached)
kernel_method(RateModel.bits_at)


class Rates(NamedTuple):
    """`update_rates` keeps these true in place, so a scheduler may hold on to any of them.

    Each array is [link], and is of that link on alone. Only the first two include the wires.
    """

    is_up: Floats  # 1.0 or 0.0, as `ChannelState.is_up`
    capacity_bits: Floats  # in a whole frame, at full power
    snr: Floats  # at full power, linear, after α2; padded in memory to whole SIMD lanes
    inverse_snr: Floats
    shannon_nats: Floats  # ln(1 + snr), whatever the rate model
    full_power_nats: Floats  # the rate model's spectral efficiency at full power,
    split_power_nats: Floats  # at 1 / its sender's degree of the power,
    per_chain_nats: Floats  # and at 1 / the most links that its sender can have on
    split_share: Floats  # those two shares, which follow the neighbours of the moment
    per_chain_share: Floats
    model: RateModel
    coupling: Coupling
    tdd: Tdd
    revision: Ints  # [1]: rises with every change, for whoever remembers rates

    @classmethod
    def empty(cls, network: Network, coupling: Coupling) -> "Rates":
        links, on_air = network.links, network.links.on_air
        capacity_bits = np.append(np.zeros(on_air), links.wired_bits)
        by_radio = (row[:on_air] for row in lane_zeros(8, on_air))
        rest = network.budget.rate_model, coupling, Tdd.of(network), np.zeros(1, dtype=np.int64)
        return cls._make([np.ones(len(links)), capacity_bits, *by_radio, *rest])

    def bits_alone(self, power: Floats) -> Floats:
        """[link]: in this frame at these shares, with no interference. Wires ignore theirs."""
        by_radio = self.model.bits_of(power[: len(self.snr)] * self.snr) * self.tdd.airtime[0]
        return np.append(by_radio, self.capacity_bits[len(self.snr) :])

    @kernel_method
    def bits_now(self, sinr: float) -> float:
        """What a radio link carries in this frame, which may be a short one, at a linear SINR."""
        return self.model.bits_at(sinr) * self.tdd.airtime[0]

    @kernel_method
    def is_hybrid(self) -> bool:
        """Whether a digital stage works on the beams: if there is any `overlap` between them."""
        return len(self.coupling.factors.overlap) > 0

    @kernel_method
    def are_coupled(self) -> bool:
        """Whether a link's rate depends on the others that are on: if any path has a gain."""
        return len(self.coupling.path_gain) > 0

    @kernel_method
    def sinr_among(self, link: int, active: Indices, power: Floats) -> float:
        """p·snr / (1 + Σ leakage·p'), the link's linear SINR on analog beams.

        The `active` links send at the shares `power` [link]. With one link at each node, that is
        its SINR under hybrid precoding too.
        """
        rise = 1.0
        if self.are_coupled():
            for other in active:
                rise += self.coupling.leakage(link, other) * power[other]
        return power[link] * self.snr[link] / rise
