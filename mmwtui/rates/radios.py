"""The true SINR of every link of a schedule, under either precoding.

A precoding is a NamedTuple with `rates` and two methods for kernels, which return their effort:

    aim(lineup, node)             after the node's active links have changed
    listen(lineup, node, sinr)    write the SINR of each link that the node hears
"""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.network.model import Floats, Links, Network
from mmwtui.rates.analog import Analog
from mmwtui.rates.hybrid import Hybrid
from mmwtui.rates.lineup import Lineup, set_power, switch_all_off
from mmwtui.rates.model import Rates


class Radios(NamedTuple):
    """A schedule on the air. Each user of it needs its own."""

    precoding: Analog | Hybrid
    lineup: Lineup
    sinr: Floats  # [link]: meaningful for those that are on

    @classmethod
    def of(cls, network: Network, rates: Rates) -> "Radios":
        network = network.wireless
        precoding = Hybrid.of(network, rates) if rates.is_hybrid else Analog(rates)
        return cls(precoding, Lineup.of(network), np.zeros(len(network.links)))

    def sinr_of(self, powers: Floats) -> Floats:
        """[..., link], for feasible schedules. It is zero for a link that is off."""
        rates = self.precoding.rates
        if not rates.are_coupled():
            return powers * rates.snr
        rows = np.array(powers, dtype=np.float64, order="C").reshape(-1, len(self.sinr))
        Loop([Step(_replace_with_sinr, self, rows)]).run()
        return rows.reshape(powers.shape)

    def bits_of(self, powers: Floats) -> Floats:
        """[..., link]: what each would carry in a frame."""
        rates = self.precoding.rates
        return rates.bits_per_nat * rates.nats_of(self.sinr_of(powers))


def bits_with_wires(radios: Radios, links: Links, powers: Floats) -> Floats:
    """[..., link]. A wire is in a schedule where it has any power."""
    by_wire = links.wired_bits * (powers[..., links.on_air :] > 0)
    return np.concatenate([radios.bits_of(powers[..., : links.on_air]), by_wire], axis=-1)


@kernel
def aim_reshaped(radios: Radios) -> int:
    """Calls `aim` for each node whose links have changed since the last call."""
    lineup, effort = radios.lineup, 0
    for node in lineup.reshaped[: lineup.reshaped_count[0]]:
        lineup.is_reshaped[node] = False
        effort += radios.precoding.aim(lineup, node)
    lineup.reshaped_count[0] = 0
    return effort


@kernel
def find_sinr(radios: Radios, power: Floats, gate: Floats) -> int:
    """radios.sinr[link] ← its true, linear SINR, among the links with power > 0 and gate > 0."""
    lineup = radios.lineup
    switch_all_off(lineup)
    for link in range(len(power)):
        if (power[link] > 0) & (gate[link] > 0):
            set_power(lineup, link, power[link])
    effort = 2 * len(power) + aim_reshaped(radios)
    for node in range(len(lineup.heard)):
        if lineup.heard[node]:
            effort += radios.precoding.listen(lineup, node, radios.sinr)
    return effort


@kernel
def _replace_with_sinr(radios: Radios, powers: Floats) -> int:
    """powers[schedule, link] ← the link's linear SINR in that schedule, or zero if it is off."""
    for row in range(len(powers)):
        power = powers[row]
        find_sinr(radios, power, power)
        for link in range(len(power)):
            power[link] = radios.sinr[link] if power[link] > 0 else 0.0
    return 1
