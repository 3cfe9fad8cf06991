"""What the links do in one frame: where a control, a scheduler and the rates meet."""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import Indices, kernel
from mmwtui.compiled.rows import clear
from mmwtui.compiled.steps import Step
from mmwtui.network.model import Floats, Ints, Network
from mmwtui.rates.model import Rates
from mmwtui.rates.radios import Radios, find_sinr


class Air(NamedTuple):
    """Each array is per link. From `capacity_bits` on, only active links' entries have meaning."""

    pressure: Floats  # from the control
    power: Floats  # from the scheduler; for a wire, from the control
    active: Indices
    active_count: Ints  # [2]: all, and those of them on the air, which come first
    capacity_bits: Floats
    sinr: Floats  # linear, after α2
    flow: Ints  # from the control, as is the next
    sent_bits: Floats

    @classmethod
    def of(cls, links: int) -> "Air":
        pressure, power, capacity, sinr, sent = np.zeros((5, links))
        active, count = np.zeros(links, dtype=np.int32), np.zeros(2, dtype=np.int64)
        return cls(pressure, power, active, count, capacity, sinr, np.zeros(links, np.int64), sent)

    def first(self, links: int) -> "Air":
        """A view of so many links."""
        views = (part if part is self.active_count else part[:links] for part in self)
        return Air._make(views)


@kernel
def clear_power(power: Floats) -> int:
    """power[link] ← 0."""
    clear(power)
    return len(power)


def switch_on(air: Air, network: Network, rates: Rates, gate: Floats) -> list[Step]:
    """Lists the links that have power and a positive `gate`, and gives each its capacity."""
    on_air, wired_bits = network.links.on_air, network.links.wired_bits
    air.capacity_bits[on_air:] = wired_bits
    wires = [Step(_switch_on_wires, air, gate, on_air)] if len(wired_bits) else []
    if rates.are_coupled():
        radios = Radios.of(network, rates)
        return [Step(_switch_on_coupled, air.first(on_air), radios, gate[:on_air]), *wires]
    return [Step(_switch_on_apart, air.first(on_air), rates, gate[:on_air]), *wires]


@kernel
def _switch_on_wires(air: Air, gate: Floats, first: int) -> int:
    """active ← active and the wires, from link `first` on, with power > 0 and gate [link] > 0."""
    for link in range(first, len(air.power)):
        if (air.power[link] > 0) & (gate[link] > 0):
            air.active[air.active_count[0]] = link
            air.active_count[0] += 1
    return 1 + len(air.power) - first


@kernel
def _switch_on_apart(air: Air, rates: Rates, gate: Floats) -> int:
    """sinr = power · snr, linear, for the links with power > 0 and gate [link] > 0. Rates each."""
    for link in air.active[: _list_active(air, gate)]:
        sinr = air.power[link] * rates.snr[link]
        if sinr != air.sinr[link]:  # which saves a logarithm
            _rate(air, rates, link, sinr)
    return 2 * len(air.power)


@kernel
def _switch_on_coupled(air: Air, radios: Radios, gate: Floats) -> int:
    """As `_switch_on_apart`, but sinr is the true one, among all the links that are on."""
    effort = find_sinr(radios, air.power, gate)
    for link in air.active[: _list_active(air, gate)]:
        _rate(air, radios.precoding.rates, link, radios.sinr[link])
    return effort


@kernel
def _list_active(air: Air, gate: Floats) -> int:
    """active = the links with power > 0 and gate [link] > 0, in rising order. Counts them."""
    count = 0
    for link in range(len(air.power)):
        air.active[count] = link
        count += (air.power[link] > 0) & (gate[link] > 0)
    air.active_count[0], air.active_count[1] = count, count
    return count


@kernel
def _rate(air: Air, rates: Rates, link: int, sinr: float) -> None:
    """capacity = bits_per_nat · ln(1 + min(sinr, most_sinr)), in bits a frame. sinr is linear."""
    air.sinr[link], air.capacity_bits[link] = sinr, rates.bits_per_nat * rates.nats_at(sinr)
