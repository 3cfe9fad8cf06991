"""Price control as a `Control`, and its account of a frame."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.common.text import format_bits, format_price
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.base import Control, Explanation, NetworkState
from mmwtui.control.prices.admission import Demand, ask
from mmwtui.control.prices.dual_prices import Market, follow_link, reprice, set_pressures
from mmwtui.control.prices.link_queues import Bookings, cancel, carry, count_held
from mmwtui.schedulers.registry import SchedulerSpec


class _News(NamedTuple):
    revision: Ints  # [1]: of the rates, when the last frame began; -1 to look again
    is_adrift: Bools  # [flow]: its bookings are to be cancelled


class Prices(Control):
    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        super().__init__(state, channel, spec)
        self._demand = demand = Demand.of(channel)
        self._market, self._bookings = demand.market, demand.bookings
        self._market.set_prices(demand.appetite.first_prices(channel))
        self._news = _News(np.zeros(1, dtype=np.int64), np.zeros(len(self.network.flows), bool))
        # A digital stage uses the beams of empty links too, and such a scheduler counts on that.
        keeps_beams = state.rates.is_hybrid and spec.plans_for_radios
        self.gate = state.frame_state.pressure if keeps_beams else self._market.held_bits
        self.follow(channel)

    def press(self) -> Step:
        return Step(_press, self._market, self._bookings, self._news, self.state)

    def move(self) -> Step:
        return Step(_move, self._demand, self.state)

    def start(self, asked: str | None) -> str:
        """Cold by default. Warm sets the optimum's prices, and leaves the queues empty."""
        if solution := self._optimum_to_start_from(asked):
            self._market.set_prices(self._demand.appetite.prices_of(solution))
            return "warm"
        return "cold"

    def explanation(self) -> Explanation:
        market, pressure = self._market, self.state.frame_state.pressure.copy()
        price, held = market.toll.copy(), market.held_bits.copy()
        discount = market.floor * np.maximum(0.0, 1 - held * market.per_bit)
        return _Explanation(self.network, pressure, price, held, discount)

    def follow(self, channel: ChannelState) -> None:
        super().follow(channel)
        self._market.closure[:] = np.where(channel.is_up, 0.0, math.inf)

    def adopt_queues(self) -> None:
        self._news.revision[0], self._news.is_adrift[:] = -1, True


@dataclass(frozen=True, eq=False)
class _Explanation(Explanation):
    price: Floats  # [link], as are the rest
    held_bits: Floats
    discount: Floats

    def why_on(self, link: int, flow: int, part_of_weight: float) -> str:
        if not self.held_bits[link]:
            return "it holds no bits, but the digital stage at each end uses its beam"
        return (
            f"at a price of {format_price(self.price[link])} its capacity earns "
            f"{part_of_weight:.0%} of the frame's weight"
        )

    def why_off(self, link: int) -> str | None:
        tx = self.network.link_ends(link)[0]
        return None if self.held_bits[link] > 0 else f"no bits at {tx} are routed over it"

    def why_idle(self, links: list[int]) -> str | None:
        return None if self.held_bits[links].any() else "no bits wait for any of its links"

    def short_pressure(self, link: int) -> str:
        return format_price(self.pressure[link])

    def facts(self, link: int) -> list[tuple[str, str]]:
        waiting = "Bits waiting", format_bits(self.held_bits[link])
        pressure = "Pressure", self.short_pressure(link)
        if self.price[link] == math.inf:
            return [waiting, pressure]
        base = self.price[link] - self.discount[link]
        return [
            waiting,
            ("Price", format_price(self.price[link])),
            ("  less, for few bits", format_price(self.discount[link])),
            ("  times, for their age", format_price(self.pressure[link] / base if base else 1)),
            pressure,
        ]


@kernel
def _press(market: Market, bookings: Bookings, news: _News, state: NetworkState) -> int:
    """pressure[link] ← `set_pressures`, from the prices and the bits that each link holds."""
    bits, pressure = state.queues.bits, state.frame_state.pressure
    if news.revision[0] != state.rates.revision[0]:
        _take_in_news(market, bookings, news, state)
    count_held(bookings, bits, market.held_bits)
    set_pressures(market, pressure)
    return len(pressure) * (3 + bits.shape[1] // 4)


@kernel
def _take_in_news(market: Market, bookings: Bookings, news: _News, state: NetworkState) -> None:
    """Prices follow the rates, and booked [link, flow] ← 0 for each flow that is adrift.

    A flow with bits booked on a link that has faded or closed books them all again.
    """
    news.revision[0] = state.rates.revision[0]
    for link in range(len(market.price)):
        if follow_link(market, state.rates, link) or market.closure[link] > 0:
            for flow in range(len(news.is_adrift)):
                news.is_adrift[flow] |= bookings.booked_bits[link, flow] > 0
    for flow in range(len(news.is_adrift)):
        if news.is_adrift[flow]:
            cancel(bookings, state.queues.bits, flow)
        news.is_adrift[flow] = False


@kernel
def _move(demand: Demand, state: NetworkState) -> int:
    """One frame of price control: `carry` the bits, `ask` for new ones, and `reprice`."""
    carry(demand.bookings, state.queues, state.frame_state)
    effort = ask(demand, state)
    reprice(demand.market, state.frame_state, state.rates)
    return effort
