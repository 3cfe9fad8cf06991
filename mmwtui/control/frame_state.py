"""What each link does in one frame, and the step that switches the scheduled links on."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.array_ops import clear
from mmwtui.compiled.kernel import Indices, kernel
from mmwtui.compiled.steps import Step
from mmwtui.network.topology import Network
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.sinr import SinrModel, find_sinr


class FrameState(NamedTuple):
    """Each array is per link. From `capacity_bits` on, only active links' entries have meaning."""

    pressure: Floats  # the link's weight, from the control
    power: Floats  # from the scheduler; for a wire, from the control
    active: Indices
    active_count: Ints  # [2]: all, and the radio links among them, which come first
    capacity_bits: Floats
    sinr: Floats  # linear, after α2
    flow: Ints  # from the control, as is the next
    sent_bits: Floats

    @classmethod
    def of(cls, links: int) -> "FrameState":
        pressure, power, capacity, sinr, sent = np.zeros((5, links))
        active, count = np.zeros(links, dtype=np.int32), np.zeros(2, dtype=np.int64)
        return cls(pressure, power, active, count, capacity, sinr, np.zeros(links, np.int64), sent)

    def first(self, links: int) -> "FrameState":
        """A view of so many links."""
        views = (part if part is self.active_count else part[:links] for part in self)
        return FrameState._make(views)


@kernel
def clear_power(power: Floats) -> int:
    clear(power)
    return len(power)


def switch_on(frame: FrameState, network: Network, rates: Rates, gate: Floats) -> list[Step]:
    """Lists the links that have power and a positive `gate`, and gives each its capacity."""
    on_air, wired_bits = network.links.on_air, network.links.wired_bits
    frame.capacity_bits[on_air:] = wired_bits
    wires = [Step(_switch_on_wires, frame, gate, on_air)] if len(wired_bits) else []
    if rates.are_coupled():
        sinr_model = SinrModel.of(network, rates)
        return [Step(_switch_on_coupled, frame.first(on_air), sinr_model, gate[:on_air]), *wires]
    return [Step(_switch_on_uncoupled, frame.first(on_air), rates, gate[:on_air]), *wires]


@kernel
def _switch_on_wires(frame: FrameState, gate: Floats, first: int) -> int:
    """Adds to `active` the wires, from link `first` on, with power > 0 and gate [link] > 0."""
    for link in range(first, len(frame.power)):
        if (frame.power[link] > 0) & (gate[link] > 0):
            frame.active[frame.active_count[0]] = link
            frame.active_count[0] += 1
    return 1 + len(frame.power) - first


@kernel
def _switch_on_uncoupled(frame: FrameState, rates: Rates, gate: Floats) -> int:
    """Without interference, an active link's linear SINR is power · snr."""
    for link in frame.active[: _list_active(frame, gate)]:
        sinr = frame.power[link] * rates.snr[link]
        if sinr != frame.sinr[link]:  # which saves a logarithm
            frame.sinr[link], frame.capacity_bits[link] = sinr, rates.bits_now(sinr)
    return 2 * len(frame.power)


@kernel
def _switch_on_coupled(frame: FrameState, sinr_model: SinrModel, gate: Floats) -> int:
    """With interference, an active link's SINR depends on all the others that are on."""
    effort = find_sinr(sinr_model, frame.power, gate)
    for link in frame.active[: _list_active(frame, gate)]:
        frame.sinr[link] = sinr_model.sinr[link]
        frame.capacity_bits[link] = sinr_model.precoding.rates.bits_now(frame.sinr[link])
    return effort


@kernel
def _list_active(frame: FrameState, gate: Floats) -> int:
    """active = the links with power > 0 and gate [link] > 0, in rising order. Counts them."""
    count = 0
    for link in range(len(frame.power)):
        frame.active[count] = link
        count += (frame.power[link] > 0) & (gate[link] > 0)
    frame.active_count[0], frame.active_count[1] = count, count
    return count
