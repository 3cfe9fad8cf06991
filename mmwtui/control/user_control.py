"""A user's control: back-pressure, with its link weights or its admission written in NumPy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats, Ints
from mmwtui.common.text import format_bits
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.back_pressure import BackPressure, limit_wire
from mmwtui.control.base import Explanation, NetworkState, Part
from mmwtui.errors import InputError
from mmwtui.network.adjacency import Graph
from mmwtui.scenario.limits import MAX_ROUTE_WEIGHTS
from mmwtui.schedulers.base import CARRIED_NOTHING, WENT_ON
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.schedulers.user.loading import UserCode
from mmwtui.schedulers.user.signature import check_method
from mmwtui.schedulers.user.view import LinkData, View
from mmwtui.traffic.arrivals import Admissions

_MAX_WEIGHT = 1e100  # a scheduler multiplies and adds them
_MAX_ADMITTED_BITS = 1e15


class _Routes(NamedTuple):
    graph: Graph
    weights: Floats  # [link, flow]: from `route`
    may_hold: Floats  # [node, flow]: 1.0 or 0.0
    best_flow: Ints  # [link]
    link_counts: Ints


class UserControl(BackPressure):
    """Both methods are called once, as a frame begins. The rest stays compiled."""

    def __init__(
        self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec, code: UserCode
    ) -> None:
        super().__init__(state, channel, spec)
        network, self._code = self.network, code
        own = code.for_a_run(dict(network.scenario.parameters))
        self._route, self._admit = (_method_of(own, name, code) for name in ("route", "admit"))
        links, flows = len(network.links), len(network.flows)
        if self._route and links * flows > MAX_ROUTE_WEIGHTS:
            raise InputError(
                f"{code.name}.route would weigh {links:,} links times {flows:,} flows in every "
                f"frame, which is past the limit of {MAX_ROUTE_WEIGHTS:,}. Use a smaller network."
            )
        self._snr = np.zeros(links) if links > network.links.on_air else state.rates.snr
        self._links = LinkData.of(network, self._snr, state.rates.capacity_bits)
        self._view, self._admitted_bits = View(network, self), np.zeros(flows)
        self._routes = _Routes(
            Graph.of(network),
            np.zeros((links, flows * bool(self._route))),
            network.may_hold.astype(float),
            np.zeros(links, dtype=np.int64),
            self.link_counts,
        )
        self._asked_in: int | None = None

    def link_weights(self) -> list[Part]:
        if not self._route:
            return [self._ask, *super().link_weights()]
        return [self._ask, Step(_find_pressures, self._routes, self.state)]

    def routing(self) -> list[Part]:
        return [Step(_send_best, self._routes, self.state)] if self._route else super().routing()

    def admission(self) -> list[Part]:
        """The paper's step also chooses the source, of several."""
        own = [Step(_admit, self._admitted_bits, self.admissions)] if self._admit else []
        return [*super().admission(), *own]

    def explanation(self) -> Explanation:
        if not self._route:
            return super().explanation()
        return _Explanation(self.network, self.state.frame_state.pressure.copy(), self._code.name)

    def on_channel_change(self, channel: ChannelState) -> None:
        super().on_channel_change(channel)
        self._asked_in = None

    def adopt_queues(self) -> None:
        self._asked_in = None

    def _ask(self) -> None:
        """The link weights may be asked for twice, but a control may count its calls."""
        if (frame := self.frame) == self._asked_in:
            return
        if self._snr is not (by_radio := self.state.rates.snr):
            self._snr[: len(by_radio)] = by_radio
        if self._route:
            weights = self._answer(self._route, "route", self._routes.weights, "[link, flow]")
            if not weights.max() <= _MAX_WEIGHT:
                link, flow = np.argwhere(~(weights <= _MAX_WEIGHT))[0]
                raise InputError(
                    f"{self._code.name}.route gave {_number(weights[link, flow])} to the flow "
                    f"{self.network.flow_label(flow)} on the link from "
                    f"{' to '.join(self.network.link_ends(link))}. A weight should be a number up "
                    f"to {_MAX_WEIGHT:g}; 0 or less keeps the flow off the link."
                )
        if self._admit:
            bits = self._answer(self._admit, "admit", self._admitted_bits, "[flow]")
            if not (bits.min() >= 0 and bits.max() <= _MAX_ADMITTED_BITS):
                flow = np.flatnonzero(~((bits >= 0) & (bits <= _MAX_ADMITTED_BITS)))[0]
                raise InputError(
                    f"{self._code.name}.admit gave {_number(bits[flow])} bits to the flow "
                    f"{self.network.flow_label(flow)}. An admission should not be negative, and "
                    f"should be a number up to {_MAX_ADMITTED_BITS:g}."
                )
        self._asked_in = frame

    def _answer(self, method: Callable[..., Any], name: str, into: Floats, axes: str) -> Floats:
        try:
            answer = method(self._links, self._view)
        except (Exception, SystemExit) as error:
            raise InputError(self._code.explain(error)) from error
        try:
            values = np.asarray(answer)
        except (TypeError, ValueError):
            values = np.array(None)
        is_real = values.dtype.kind in "biuf"
        if values.shape != into.shape or not is_real:
            kind = f"values of type {values.dtype}" if values.ndim else type(answer).__name__
            raise InputError(
                f"{self._code.name}.{name} should return numbers of shape {into.shape}, {axes}; "
                f"found {f'shape {values.shape}' if is_real and values.ndim else kind}."
            )
        into[:] = values
        return into


def _method_of(control: object, name: str, code: UserCode) -> Callable[..., Any] | None:
    if method := getattr(control, name, None):
        check_method(method, f"{code.name}.{name}")
    return method


def _number(value: float) -> str:
    return "NaN" if np.isnan(value) else f"{value:g}"


@dataclass(frozen=True, eq=False)
class _Explanation(Explanation):
    control: str
    why_backward = "your control gives it weight that way"

    def why_on(self, link: int, flow: int, part_of_weight: float) -> str:
        return (
            f"{self.control} weighs {self.network.flow_label(flow)} most here, at "
            f"{format_bits(self.pressure[link])}, and that earns {part_of_weight:.0%} of the "
            "frame's weight"
        )

    def why_off(self, link: int) -> str | None:
        if self.pressure[link] > 0:
            return None
        rx = self.network.link_ends(link)[1]
        return f"no pressure, as {self.control} gives no weight to a flow that {rx} may take"


@kernel
def _find_pressures(routes: _Routes, state: NetworkState) -> int:
    """pressure [link] = max(0, its weights [flow]), and `best_flow` is the first that has it.

    A blocked link has none, and a flow that the receiver may not hold does not count.
    """
    for link in range(len(routes.best_flow)):
        weights, may_hold = routes.weights[link], routes.may_hold[routes.graph.rx[link]]
        most, best = 0.0, 0
        for flow in range(len(weights)):
            if weights[flow] > most and may_hold[flow] > 0:
                most, best = weights[flow], flow
        state.frame_state.pressure[link] = most * state.rates.is_up[link]
        routes.best_flow[link] = best
    return routes.weights.size


@kernel
def _send_best(routes: _Routes, state: NetworkState) -> int:
    """Each active link is to send its `best_flow`, up to its capacity."""
    frame = state.frame_state
    for link in frame.active[: frame.active_count[0]]:
        frame.flow[link], frame.sent_bits[link] = routes.best_flow[link], frame.capacity_bits[link]
    for link in frame.active[: frame.active_count[1]]:
        held_bits = state.queues.bits[routes.graph.tx[link], frame.flow[link]]
        routes.link_counts[WENT_ON] += 1
        routes.link_counts[CARRIED_NOTHING] += held_bits == 0
    for wire in frame.active[frame.active_count[1] : frame.active_count[0]]:
        limit_wire(routes.graph, state, wire)
    return 5 * frame.active_count[0]


@kernel
def _admit(admitted_bits: Floats, admissions: Admissions) -> int:
    for flow in range(len(admitted_bits)):
        admissions.elastic_bits[flow] = admitted_bits[flow]
    return len(admitted_bits)
