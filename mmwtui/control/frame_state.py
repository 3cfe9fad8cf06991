"""What the links do in one frame: where a control, a scheduler and the rates meet."""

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

    pressure: Floats  # from the control
    power: Floats  # from the scheduler; for a wire, from the control
    active: Indices
    active_count: Ints  # [2]: all, and those of them on the air, which come first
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
    """power[link] ← 0."""
    clear(power)
    return len(power)


def switch_on(frame_state: FrameState, network: Network, rates: Rates, gate: Floats) -> list[Step]:
    """Lists the links that have power and a positive `gate`, and gives each its capacity."""
    on_air, wired_bits = network.links.on_air, network.links.wired_bits
    frame_state.capacity_bits[on_air:] = wired_bits
    wires = [Step(_switch_on_wires, frame_state, gate, on_air)] if len(wired_bits) else []
    if rates.are_coupled():
        sinr_model = SinrModel.of(network, rates)
        return [
            Step(_switch_on_coupled, frame_state.first(on_air), sinr_model, gate[:on_air]),
            *wires,
        ]
    return [Step(_switch_on_apart, frame_state.first(on_air), rates, gate[:on_air]), *wires]


@kernel
def _switch_on_wires(frame_state: FrameState, gate: Floats, first: int) -> int:
    """active ← active and the wires, from link `first` on, with power > 0 and gate [link] > 0."""
    for link in range(first, len(frame_state.power)):
        if (frame_state.power[link] > 0) & (gate[link] > 0):
            frame_state.active[frame_state.active_count[0]] = link
            frame_state.active_count[0] += 1
    return 1 + len(frame_state.power) - first


@kernel
def _switch_on_apart(frame_state: FrameState, rates: Rates, gate: Floats) -> int:
    """sinr = power · snr, linear, for the links with power > 0 and gate [link] > 0. Rates each."""
    for link in frame_state.active[: _list_active(frame_state, gate)]:
        sinr = frame_state.power[link] * rates.snr[link]
        if sinr != frame_state.sinr[link]:  # which saves a logarithm
            _rate(frame_state, rates, link, sinr)
    return 2 * len(frame_state.power)


@kernel
def _switch_on_coupled(frame_state: FrameState, sinr_model: SinrModel, gate: Floats) -> int:
    """As `_switch_on_apart`, but sinr is the true one, among all the links that are on."""
    effort = find_sinr(sinr_model, frame_state.power, gate)
    for link in frame_state.active[: _list_active(frame_state, gate)]:
        _rate(frame_state, sinr_model.precoding.rates, link, sinr_model.sinr[link])
    return effort


@kernel
def _list_active(frame_state: FrameState, gate: Floats) -> int:
    """active = the links with power > 0 and gate [link] > 0, in rising order. Counts them."""
    count = 0
    for link in range(len(frame_state.power)):
        frame_state.active[count] = link
        count += (frame_state.power[link] > 0) & (gate[link] > 0)
    frame_state.active_count[0], frame_state.active_count[1] = count, count
    return count


@kernel
def _rate(frame_state: FrameState, rates: Rates, link: int, sinr: float) -> None:
    """capacity = bits_per_nat · ln(1 + min(sinr, most_sinr)), in bits a frame. sinr is linear."""
    frame_state.sinr[link], frame_state.capacity_bits[link] = (
        sinr,
        rates.bits_per_nat * rates.nats_at(sinr),
    )
