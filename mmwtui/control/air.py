"""What the links do in one frame: where a control, a scheduler and the rates meet."""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import Indices, kernel
from mmwtui.network.model import Floats, Ints
from mmwtui.rates.model import Rates


class Air(NamedTuple):
    """Each array is per link. From `capacity_bits` on, only active links' entries have meaning."""

    pressure: Floats  # from the control
    power: Floats  # from the scheduler
    active: Indices
    active_count: Ints  # [1]
    capacity_bits: Floats
    rated_power: Floats  # the share for which `capacity_bits` holds, to save its logarithm
    flow: Ints  # from the control, as is the next
    sent_bits: Floats

    @classmethod
    def of(cls, links: int) -> "Air":
        pressure, power, capacity, rated, sent = np.zeros((5, links))
        active, count = np.zeros(links, dtype=np.uint32), np.zeros(1, dtype=np.int64)
        return cls(pressure, power, active, count, capacity, rated, np.zeros(links, np.int64), sent)


@kernel
def clear_power(power: Floats) -> int:
    for link in range(len(power)):
        power[link] = 0.0
    return len(power)


@kernel
def switch_on(air: Air, rates: Rates, gate: Floats) -> int:
    """List the links that have power and a positive `gate`, and give each its capacity."""
    count = 0
    for link in range(len(air.power)):
        air.active[count] = link
        count += (air.power[link] > 0) & (gate[link] > 0)
    air.active_count[0] = count
    active = air.active[:count]
    for link in active:
        if rates.are_coupled() or air.power[link] != air.rated_power[link]:
            air.rated_power[link] = air.power[link]
            air.capacity_bits[link] = rates.bits_per_nat * rates.nats_among(link, active, air.power)
    return 2 * len(air.power) + count * count * rates.are_coupled()
