"""The optimum as users see it: `solve_capacity` and its record."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from mmwtui.capacity.rate_summary import summary_of
from mmwtui.capacity.solution import LARGEST_CLOSED_GAP, Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.capacity.solver import solve_problem
from mmwtui.capacity.upper_bound import Ceiling, ceiling_of
from mmwtui.capacity.utility import fixed_weight_note
from mmwtui.capacity.what_if import WhatIf, question_named, ranked
from mmwtui.channel.events import Events
from mmwtui.channel.source import NEVER, LiveChannel
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window
from mmwtui.channel.window_states import channel_at, frame_at
from mmwtui.common.notes import effects_text
from mmwtui.common.run_length import checked_length
from mmwtui.common.text import join_words, name_list
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.notes import network_notes, no_path_note, not_there_note
from mmwtui.network.topology import Network
from mmwtui.scenario.schema import Scenario
from mmwtui.schedulers.radio_models import nonidealities, radio_named

_MIN_RENT = 1e-4


@dataclass(frozen=True)
class OptimalFlow:
    source: str | tuple[str, ...]
    destination: str | tuple[str, ...]
    rate_bps: float  # while it is on


@dataclass(frozen=True)
class ScheduledLink:
    tx: str
    rx: str
    power: float
    rate_bps: float  # while its schedule is on


@dataclass(frozen=True)
class Schedule:
    share: float
    links: tuple[ScheduledLink, ...]
    letter: str = "F"  # of the TDD pattern, in whose frames it is used


@dataclass(frozen=True)
class Bottleneck:
    tx: str
    rx: str
    price: float  # what one more bit/s on this link is worth; the highest price is 1
    rate_bps: float
    rent: float  # price × rate, as a part of the sum over all links


@dataclass(frozen=True)
class Optimum:
    """The best long-run rates under one radio model."""

    radio: str
    sum_rate_bps: float
    geomean_rate_bps: float | None
    utility: float | None
    gap: float  # proven: no rates are worth more than this fraction above these
    is_lower_bound: bool  # the gap is over 0.1%: these rates are the best found
    fixed_rate_headroom: float | None  # the most by which all fixed rates could be multiplied
    flows: tuple[OptimalFlow, ...]
    schedules: tuple[Schedule, ...]
    bottlenecks: tuple[Bottleneck, ...]  # the loaded links, highest price first
    notes: tuple[str, ...]
    ceiling_geomean_rate_bps: float | None = None  # proven: no geometric mean is higher
    unreachable_flows: int = 0  # the geomean and the utility leave them out
    starved_flows: int = 0  # that have a path, and get nothing
    leaves_out: tuple[str, ...] = ()  # "events", "random blockage", "movement", "starts and stops"
    states: int = 1  # of the channel and the TDD pattern, that it is the optimum over
    is_estimate: bool = False  # those are a sample of the window's
    max_min_rate_bps: float | None = None  # under that utility: what every elastic flow can have
    what_if: tuple[WhatIf, ...] = ()  # the worst failure, or the best site, first

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def solve_capacity(
    scenario: Scenario,
    radio: str = "water-filling",
    seed: int | None = None,
    time_limit_s: float | None = None,
    *,
    at_s: float | None = None,
    frames: int | None = None,
    warmup: int | None = None,
    what_if: str | None = None,
) -> Optimum:
    """Maximise the scenario's utility over all schedules, time shares and routes.

    Rates are in bit/s. After about `time_limit_s` seconds it gives the best found, beside a proven
    ceiling. By default no link is blocked or faded. With `at_s`, it is the optimum of that moment
    as if it lasted. With `frames`, it is that of the window of such a run, after its `warmup`.
    `what_if` is "link-fails", "site-fails" or "fibre", and ranks each such change.

    >>> import mmwtui
    >>> best = mmwtui.solve_capacity(mmwtui.load_scenario("chain"), "one-to-one")
    >>> len(best.flows), best.gap < 1e-3
    (2, True)
    """
    network = build_network(scenario, seed)
    with SolveMonitor(time_limit_s).active():
        window = chosen_window(network, at_s, frames, warmup)
        return optimum_of(network, window, radio_named(radio), what_if)


def chosen_window(
    network: Network, at_s: float | None, frames: int | None, warmup: int | None
) -> Window | None:
    """None stands for the network as it was drawn."""
    if at_s is not None and (frames, warmup) != (None, None):
        raise InputError("give a moment or a run's frames, but not both.")
    if frames is not None:
        frames, warmup = checked_length(frames, warmup)
        return Window.of_events(network, warmup, frames)
    if warmup is not None:
        raise InputError("a warmup needs the run's frames too.")
    if at_s is None:
        return None
    return Window.lasting(channel_at(network, frame_at(network, at_s)))


def optimum_of(
    network: Network, window: Window | None, radio: str, what_if: str | None = None
) -> Optimum:
    question = None if what_if is None else question_named(what_if, network)
    left_out = () if window else _left_out(network)
    solution = solve_problem(Problem(window or Window.lasting(ChannelState.of(network)), radio))
    ceiling = ceiling_of(solution)
    rates_bps = solution.rates_bits / network.frame_s
    listed = range(len(solution.shares) * solution.has_schedules)
    return Optimum(
        radio=solution.radio,
        gap=ceiling.gap,
        is_lower_bound=ceiling.gap > LARGEST_CLOSED_GAP,
        flows=tuple(
            OptimalFlow(*network.flow_ends(flow), rate)
            for flow, rate in enumerate(rates_bps.tolist())
        ),
        schedules=tuple(_schedule(solution, index) for index in listed),
        bottlenecks=_bottlenecks(solution),
        notes=_notes(solution, ceiling, left_out),
        ceiling_geomean_rate_bps=ceiling.geomean_bps,
        leaves_out=left_out,
        states=solution.states,
        is_estimate=solution.is_estimate,
        what_if=ranked(question, solution) if question else (),
        **summary_of(network, rates_bps, solution.reachable, solution.time_on, solution.headroom),
    )


def _left_out(network: Network) -> tuple[str, ...]:
    scenario = network.scenario
    changes = {
        "events": scenario.event,
        "random blockage": scenario.blockage.is_on,
        "movement": scenario.moves,
        "starts and stops": network.starts_and_stops,
    }
    return tuple(name for name, is_there in changes.items() if is_there)


def _cut_off_by_events(clear: ChannelState) -> list[str]:
    network, lost = clear.network, np.zeros_like(clear.reachable)
    with suppress(InputError):  # an event on a link that this drop lacks troubles only a run
        events = Events(network, LiveChannel.of(network, 1), 0)
        while events.next_frame != NEVER:
            events.update(events.next_frame)
            lost |= clear.reachable & ~events.channel.reachable & events.channel.is_on
    return network.flow_labels(lost)


def _schedule(solution: Solution, index: int) -> Schedule:
    network, power = solution.network, solution.powers[index]
    rate_bps = solution.capacity_bits[index] / network.frame_s
    links = tuple(
        ScheduledLink(*network.link_ends(link), float(power[link]), float(rate_bps[link]))
        for link in np.flatnonzero(power[: network.links.on_air]).tolist()
    )
    return Schedule(float(solution.shares[index]), links, solution.letters[index])


def _bottlenecks(solution: Solution) -> tuple[Bottleneck, ...]:
    network, prices = solution.network, solution.prices
    load_bps = solution.load_bits / network.frame_s
    rent = prices * load_bps / max(float(prices @ load_bps), 1e-300)
    loaded = sorted(np.flatnonzero(rent > _MIN_RENT).tolist(), key=lambda link: -prices[link])
    return tuple(
        Bottleneck(
            *network.link_ends(link),
            price=float(prices[link] / prices[loaded[0]]),
            rate_bps=float(load_bps[link]),
            rent=float(rent[link]),
        )
        for link in loaded
    )


def _notes(solution: Solution, ceiling: Ceiling, left_out: tuple[str, ...]) -> tuple[str, ...]:
    network, proven = solution.network, ceiling.gap <= LARGEST_CLOSED_GAP
    notes: list[object] = [no_path_note(network, solution.reachable | ~solution.is_on)]
    notes.append(not_there_note(network, solution.is_on))
    if not proven:
        notes.append(
            f"{_why_unproven(solution)}: these rates are achievable, but are a lower bound."
        )
    if not proven and network.scenario.radio.interference:
        notes.append("The ceiling leaves interference out, so it may lie far above the optimum.")
    if not solution.carries_fixed_rates:
        notes.append(
            f"The fixed rates {'cannot be' if proven else 'were not'} carried: "
            f"{solution.headroom:.1%} of each fits, and the figures are for that much, "
            "with nothing left for elastic flows."
        )
    if lost := network.flow_labels(solution.is_on & ~solution.reachable & network.has_fixed_rate):
        notes.append(
            f"The headroom is 0, since no path carries the fixed rate of {name_list(lost)}."
        )
    if solution.is_estimate:
        notes.append(
            "This is an estimate: the window has too many states, so it is the optimum over "
            "moments that are evenly spaced through it, or over fewer starts and stops."
        )
    if left_out:
        lost = _cut_off_by_events(solution.channel)
        notes.append(
            f"The optimum leaves out the scenario's {join_words(left_out, 'and')}: it is that of "
            f"the network{' at frame 0,' * network.scenario.moves} with no link blocked or faded"
            f"{', and every flow on' * bool(network.starts_and_stops)}."
            + f" The events cut off {name_list(lost)}."
            * bool(lost)
        )
    if network.deadline_frames.any():
        notes.append("The optimum carries the fixed rates, but does not know their deadlines.")
    notes.append(fixed_weight_note(solution.network))
    return tuple(map(str, [*filter(None, notes), *network_notes(solution.network)]))


def _why_unproven(solution: Solution) -> str:
    if solution.is_cut_short:
        return "Stopped early"
    if effects := nonidealities(solution.network, solution.radio, solution.channel.budget.snr):
        return f"With {effects_text(effects, 'and')}, schedules are found by search"
    if solution.max_weight is None:
        return "On a network this wide, schedules are found by search"
    return "The gap did not close"
