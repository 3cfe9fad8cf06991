"""The true SINR of every link of a schedule, under either precoding.

A precoding is a NamedTuple with `rates` and two methods for kernels, which return their effort:

    precode(active_links, node)          after the node's active links have changed
    combine(active_links, node, sinr)    write the SINR of each link that the node receives
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.network.topology import Links, Network
from mmwtui.rates.active_links import ActiveLinks, set_power, switch_all_off
from mmwtui.rates.analog_beamforming import Analog
from mmwtui.rates.hybrid_precoding import Hybrid
from mmwtui.rates.link_rates import Rates


class SinrModel(NamedTuple):
    """It holds one schedule's active links, so each of its users needs its own."""

    precoding: Analog | Hybrid
    active_links: ActiveLinks
    sinr: Floats  # [link]: meaningful for those that are on

    @classmethod
    def of(cls, network: Network, rates: Rates) -> "SinrModel":
        network = network.wireless
        precoding = Hybrid.of(network, rates) if rates.is_hybrid() else Analog(rates)
        return cls(precoding, ActiveLinks.of(network), np.zeros(len(network.links)))

    def sinr_of(self, powers: Floats) -> Floats:
        """[..., link], for feasible schedules. It is zero for a link that is off."""
        rates = self.precoding.rates
        if not rates.are_coupled():
            return powers * rates.snr
        rows = np.array(powers, dtype=np.float64, order="C").reshape(-1, len(self.sinr))
        Loop([Step(_replace_with_sinr, self, rows)]).run()
        return rows.reshape(powers.shape)

    def bits_of(self, powers: Floats) -> Floats:
        """[..., link]: what each would carry in this frame."""
        rates = self.precoding.rates
        return rates.model.bits_of(self.sinr_of(powers)) * rates.tdd.airtime[0]


def bits_with_wires(sinr_model: SinrModel, links: Links, powers: Floats) -> Floats:
    """[..., link]. A wire is in a schedule where it has any power."""
    by_wire = links.wired_bits * (powers[..., links.on_air :] > 0)
    return np.concatenate([sinr_model.bits_of(powers[..., : links.on_air]), by_wire], axis=-1)


@kernel
def precode_changed(sinr_model: SinrModel) -> int:
    """Calls `precode` for each node whose links have changed since the last call."""
    active_links, effort = sinr_model.active_links, 0
    for node in active_links.changed[: active_links.changed_count[0]]:
        active_links.is_changed[node] = False
        effort += sinr_model.precoding.precode(active_links, node)
    active_links.changed_count[0] = 0
    return effort


@kernel
def find_sinr(sinr_model: SinrModel, power: Floats, gate: Floats) -> int:
    """sinr[link] ← its true, linear SINR, among the links with power > 0 and gate > 0."""
    active_links = sinr_model.active_links
    switch_all_off(active_links)
    for link in range(len(power)):
        if (power[link] > 0) & (gate[link] > 0):
            set_power(active_links, link, power[link])
    effort = 2 * len(power) + precode_changed(sinr_model)
    for node in range(len(active_links.heard)):
        if active_links.heard[node]:
            effort += sinr_model.precoding.combine(active_links, node, sinr_model.sinr)
    return effort


@kernel
def _replace_with_sinr(sinr_model: SinrModel, powers: Floats) -> int:
    """powers[schedule, link] ← the link's linear SINR in that schedule, or zero if it is off."""
    for row in range(len(powers)):
        power = powers[row]
        find_sinr(sinr_model, power, power)
        for link in range(len(power)):
            power[link] = sinr_model.sinr[link] if power[link] > 0 else 0.0
    return 1
