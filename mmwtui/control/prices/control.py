"""Price control as a `Control`, and its explanation of a frame."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.common.text import format_bits, format_price
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.base import Control, Explanation, NetworkState, Part
from mmwtui.control.prices.admission import PriceState, admit, reroute, route_arrivals
from mmwtui.control.prices.deadlines import (
    Deadlines,
    forward_urgent_first,
    queue_by_deadline,
    route_by_deadline,
    weigh_deadlines,
)
from mmwtui.control.prices.dual_prices import rescale_price, set_link_weights, update_prices
from mmwtui.control.prices.link_queues import count_queued, forward_routed, unroute
from mmwtui.control.prices.routed_bits import mark_flows_on
from mmwtui.control.prices.routes import find_routes
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.traffic.arrivals import Admissions, Traffic


class _Changes(NamedTuple):
    revision: Ints  # [1]: of the rates, when the last frame began; -1 to look again
    needs_rerouting: Bools  # [flow]
    is_usable: Floats  # [link]: it is up, and has a rate at the most power that it can get
    most_nats: Floats  # [radio link]


class PriceControl(Control):
    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        super().__init__(state, channel, spec)
        # A digital stage uses the beams of empty links too, and such a scheduler counts on that.
        keeps_beams = state.rates.is_hybrid() and spec.plans_for_radios
        self._own = own = PriceState.of(channel, keeps_beams)
        own.prices.set_prices(own.rate_control.initial_prices(channel))
        self.admissions = Admissions.of(own.routes.commodities.items)
        flags = np.zeros(len(self.network.flows), bool), np.ones(len(self.network.links))
        self._changes = _Changes(np.zeros(1, np.int64), *flags, self.context.fixed_power_nats)
        self.gate = state.frame_state.pressure if keeps_beams else own.prices.queued_bits
        self._deadlines = None
        if self.network.deadline_frames.any():
            self._deadlines = Deadlines.of(self.network, self.context.fixed_power_nats)

    def link_weights(self) -> list[Part]:
        by_price = Step(_weigh_links, self._own, self._changes, self.state)
        return [by_price, *self._for_deadlines(weigh_deadlines, self.state)]

    def routing(self) -> list[Part]:
        return [Step(_route, self._own, self.state.traffic)]

    def admission(self) -> list[Part]:
        at_price = Step(admit, self._own, self.state.traffic, self.admissions)
        return [at_price, *self._for_deadlines(route_by_deadline, self.admissions)]

    def forwarding(self) -> list[Part]:
        state = self.state
        in_proportion = Step(forward_routed, self._own.link_queues, state.queues, state.frame_state)
        return self._for_deadlines(forward_urgent_first, state) or [in_proportion]

    def before_arrivals(self) -> list[Part]:
        """Bits move first, so that what is delivered makes room in its flow's window at once."""
        return [*self.forwarding(), *self.routing(), *self.admission()]

    def after_arrivals(self) -> list[Part]:
        end = Step(_end_frame, self._own, self.state, self.admissions)
        return [*self._for_deadlines(queue_by_deadline, self.state, self.admissions), end]

    def start(self, asked: str | None) -> str:
        """Cold by default. Warm sets the optimum's prices, and leaves the queues empty."""
        if solution := self._optimum_to_start_from(asked):
            self._own.prices.set_prices(self._own.rate_control.prices_of(solution))
            self._own.prices.load[:] = 1.0  # so that the first steps are small
            return "warm"
        return "cold"

    def explanation(self) -> Explanation:
        prices, pressure = self._own.prices, self.state.frame_state.pressure.copy()
        price, queued = prices.cost.copy(), prices.queued_bits.copy()
        discount = prices.floor * np.maximum(0.0, 1 - queued * prices.per_bit)
        urgency = self._deadlines.added_pressure.copy() if self._deadlines else 0 * pressure
        return _Explanation(self.network, pressure, price, queued, discount, urgency)

    def adopt_queues(self) -> None:
        self._changes.revision[0], self._changes.needs_rerouting[:] = -1, True
        if self._deadlines:
            self._deadlines.log.restart(self.queue_bits.sum(axis=0))

    def _for_deadlines(self, function: Callable[..., int], *arguments: object) -> list[Part]:
        """A run without deadlines has no such step, so it loses no time."""
        return [Step(function, self._deadlines, self._own, *arguments)] if self._deadlines else []


@dataclass(frozen=True, eq=False)
class _Explanation(Explanation):
    price: Floats  # [link], as are the rest
    queued_bits: Floats
    discount: Floats
    urgency: Floats  # the part of its pressure that is for a deadline

    def why_on(self, link: int, flow: int, part_of_weight: float) -> str:
        if not self.queued_bits[link]:
            return "it holds no bits, but the digital stage at each end uses its beam"
        if self.urgency[link] > self.pressure[link] / 2:
            return (
                f"a packet's deadline nears, so it earns {part_of_weight:.0%} of the frame's weight"
            )
        return (
            f"at a price of {format_price(self.price[link])} its capacity earns "
            f"{part_of_weight:.0%} of the frame's weight"
        )

    def why_off(self, link: int) -> str | None:
        tx = self.network.link_ends(link)[0]
        return None if self.queued_bits[link] > 0 else f"no bits at {tx} are routed over it"

    def why_idle(self, links: list[int]) -> str | None:
        return None if self.queued_bits[links].any() else "no bits wait for any of its links"

    def short_pressure(self, link: int) -> str:
        return format_price(self.pressure[link])

    def facts(self, link: int) -> list[tuple[str, str]]:
        waiting = "Bits waiting", format_bits(self.queued_bits[link])
        pressure = "Pressure", self.short_pressure(link)
        if self.price[link] == math.inf:
            return [waiting, pressure]
        base, urgency = self.price[link] - self.discount[link], self.urgency[link]
        factor = max(self.pressure[link] - urgency, 0.0) / base if base else 1
        return [
            waiting,
            ("Price", format_price(self.price[link])),
            ("  less, for few bits", format_price(self.discount[link])),
            ("  times, by age and load", format_price(factor)),
            *[("  plus, for a deadline", format_price(urgency))] * bool(urgency),
            pressure,
        ]


@kernel
def _weigh_links(own: PriceState, changes: _Changes, state: NetworkState) -> int:
    """pressure[link] ← `set_link_weights`, from the prices and the bits queued for each link."""
    bits, pressure = state.queues.bits, state.frame_state.pressure
    if changes.revision[0] != state.rates.revision[0]:
        _follow_rates(own, changes, state)
    count_queued(own.link_queues, bits, own.prices.queued_bits)
    set_link_weights(own.prices, changes.is_usable, pressure)
    return 8 * len(pressure)


@kernel
def _follow_rates(own: PriceState, changes: _Changes, state: NetworkState) -> None:
    """Rescales the prices. A flow routed over a link that has faded or gone down is rerouted."""
    changes.revision[0], needs_rerouting = state.rates.revision[0], changes.needs_rerouting
    for link in range(len(own.prices.price)):
        has_rate = link >= len(changes.most_nats) or changes.most_nats[link] > 0
        changes.is_usable[link] = state.rates.is_up[link] * has_rate
        if rescale_price(own.prices, state.rates, link) or changes.is_usable[link] == 0:
            mark_flows_on(own.link_queues.routed, link, needs_rerouting)
    for flow in range(len(needs_rerouting)):
        if needs_rerouting[flow]:
            unroute(own.link_queues, state.queues.bits, flow)
        needs_rerouting[flow] = False


@kernel
def _route(own: PriceState, traffic: Traffic) -> int:
    """Paths for the unrouted bits, and then for each flow's new ones."""
    return reroute(own, traffic) + find_routes(own.routes, own.prices)


@kernel
def _end_frame(own: PriceState, state: NetworkState, admissions: Admissions) -> int:
    """The new bits add their demand, and the prices follow demand less service."""
    route_arrivals(own, state.traffic, admissions)
    update_prices(own.prices, state.frame_state, state.rates)
    return 3 * len(own.prices.price) + 10 * len(admissions.flow)
