"""A flow's settings with the defaults of [traffic] filled in, and what can be wrong with them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from mmwtui.common.text import format_time
from mmwtui.scenario import limits
from mmwtui.scenario.entries import Flow
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import Traffic
from mmwtui.scenario.validation_errors import KeyPath, ScenarioError

TIMED_ARRIVALS = "periodic", "video", "trace"  # each packet's time is known beforehand
_NEEDS_A_RATE = "needs a fixed rate, and an elastic flow has none. Add rate_bps."


class FlowSettings(NamedTuple):
    rate_bps: float | None  # None if elastic; of a trace, its mean
    arrivals: str  # as set, or "trace"
    period_s: float | None
    deadline_s: float | None
    stop_s: float | None


def settings_of(flow: Flow, traffic: Traffic) -> FlowSettings:
    """A default that needs a fixed rate applies only to the flows that have one."""
    rate_bps, stop_s = flow.rate_bps or traffic.rate_bps, flow.stop_s
    arrivals = "trace" if flow.trace else flow.arrivals or traffic.arrivals
    if flow.trace:
        (first_s, _), (last_s, _) = flow.trace[0], flow.trace[-1]
        mean_gap_s = (last_s - first_s) / (len(flow.trace) - 1) if last_s > first_s else 1.0
        length_s = last_s + mean_gap_s
        rate_bps = sum(bits for _, bits in flow.trace) / length_s
        stop_s = min(stop_s or math.inf, (flow.start_s or 0.0) + length_s)
    if not rate_bps:
        return FlowSettings(
            None, "poisson" if arrivals == "poisson" else "fluid", None, None, stop_s
        )
    period_s = (flow.period_s or traffic.period_s) if arrivals == "periodic" else None
    return FlowSettings(rate_bps, arrivals, period_s, flow.deadline_s or traffic.deadline_s, stop_s)


def whole_frames(seconds: float, frame_s: float) -> int:
    """Rounded down, but not for the last bits of a quotient such as 0.001 / 0.000125."""
    return math.floor(round(seconds / frame_s, 6))


def flow_errors(scenario: Scenario) -> Iterator[ScenarioError]:
    traffic, kinds = scenario.traffic, [kind for _, kind in scenario.roster()]
    entries = scenario.flow or (Flow.model_construct(),)  # which stands for the default flows
    users = kinds.count("ue")
    counts = [users if flow.each_ue else 1 for flow in scenario.flow]
    counts = counts or [2 * (users or kinds.count("rn"))]
    settings = [settings_of(flow, traffic) for flow in entries]
    if not any(each.rate_bps for each in settings):
        yield from _rate_errors(traffic, ("traffic",))
    found: dict[tuple[KeyPath, str], ScenarioError] = {}  # a default's fault is told once
    for number, (flow, own) in enumerate(zip(entries, settings, strict=True)):
        errors = [*_entry_errors(flow, own, ("flow", number), users)]
        errors += _timing_errors(flow, own, ("flow", number), scenario.radio.frame_s)
        found |= {(error.place, str(error)): error for error in errors}
    yield from found.values()
    if sum(counts) > limits.MAX_FLOWS:
        message = f"{sum(counts):,} flows are past the limit of {limits.MAX_FLOWS:,}. Keep fewer."
        yield ScenarioError(("flow",), message)
    if (rows := sum(len(flow.trace or ()) for flow in entries)) > limits.MAX_TRACE_PACKETS:
        message = f"{rows:,} packets are past the limit of {limits.MAX_TRACE_PACKETS:,} in traces."
        yield ScenarioError(("flow",), f"{message} Keep fewer.")
    waits = [n * (own.deadline_s or 0.0) for n, own in zip(counts, settings, strict=True)]
    if sum(waits) / scenario.radio.frame_s > limits.MAX_DEADLINE_FRAMES:
        number = waits.index(max(waits))
        yield ScenarioError(
            _place_of("deadline_s", entries[number], ("flow", number)),
            f"the flows' deadlines add up to more than the limit of {limits.MAX_DEADLINE_FRAMES:,} "
            'frames. Shorten them; a value may have a unit, as in "10ms".',
        )


def _rate_errors(table: Flow | Traffic, place: KeyPath) -> Iterator[ScenarioError]:
    """Of a table whose flows are all elastic."""
    if table.deadline_s:
        yield ScenarioError((*place, "deadline_s"), f"a deadline {_NEEDS_A_RATE}")
    if table.arrivals in TIMED_ARRIVALS:
        yield ScenarioError((*place, "arrivals"), f"{table.arrivals!r} {_NEEDS_A_RATE}")


def _entry_errors(
    flow: Flow, own: FlowSettings, place: KeyPath, users: int
) -> Iterator[ScenarioError]:
    if not own.rate_bps:
        yield from _rate_errors(flow, place)
    if flow.each_ue and not users:
        yield ScenarioError((*place, "each_ue"), "there is no UE. Name a source and a destination.")
    for key in ("rate_bps", "arrivals", "period_s", "packet_bits") if flow.trace else ():
        if getattr(flow, key):
            message = "a trace gives the packets' times and sizes itself. Keep only one."
            yield ScenarioError((*place, key), message)
    if flow.stop_s is not None and flow.stop_s <= (start_s := flow.start_s or 0.0):
        message = f"should be after start_s, which is {start_s:g} s; found {flow.stop_s:g}."
        yield ScenarioError((*place, "stop_s"), message)


def _timing_errors(
    flow: Flow, own: FlowSettings, place: KeyPath, frame_s: float
) -> Iterator[ScenarioError]:
    frame = format_time(frame_s, ascii_only=True)
    if own.deadline_s and not whole_frames(own.deadline_s, frame_s):
        yield ScenarioError(
            _place_of("deadline_s", flow, place),
            f"{format_time(own.deadline_s, ascii_only=True)} is shorter than a frame, which is "
            f"{frame}, so no packet could be on time. Raise it, or lower radio.frame_s.",
        )
    if own.arrivals == "periodic" and not own.period_s:
        message = '"periodic" needs period_s, such as "20ms". Add it.'
        yield ScenarioError(_place_of("arrivals", flow, place), message)
    if own.period_s and own.period_s * limits.MAX_PACKETS_PER_FRAME < frame_s:
        yield ScenarioError(
            _place_of("period_s", flow, place),
            f"a frame of {frame} would have more than the limit of "
            f'{limits.MAX_PACKETS_PER_FRAME:,} packets. Raise it, or use arrivals = "fluid".',
        )


def _place_of(key: str, flow: Flow, place: KeyPath) -> KeyPath:
    """Where the flow's value comes from."""
    return (*place, key) if getattr(flow, key) else ("traffic", key)
