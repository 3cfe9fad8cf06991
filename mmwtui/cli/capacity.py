"""`mmwtui capacity`."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mmwtui.cli import options
from mmwtui.errors import InputError

if TYPE_CHECKING:
    from mmwtui.capacity.solve_monitor import SolveMonitor


def capacity(
    scenario: options.ScenarioOption = "picocell",
    radio: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MODEL",
            help="one-to-one, sdma, split-power, water-filling or over-power. "
            "Repeatable. Default: all five.",
        ),
    ] = None,
    seed: options.SeedOption = None,
    assignments: options.SetOption = None,
    timetable: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write PLAN's timetable as CSV.")
    ] = None,
    at_s: options.MomentOption = None,
    frames: Annotated[
        int | None, options.frames_option(help="Take the window of a run of so many frames.")
    ] = None,
    warmup: Annotated[
        int | None, options.frames_option(help="Frames before that window. Default: half.")
    ] = None,
    what_if: Annotated[
        str | None,
        typer.Option(
            metavar="CHANGE", help="Rank every link-fails, site-fails, or site that gets fibre."
        ),
    ] = None,
    time_limit: options.TimeLimitOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Solve for the best possible rates, with a proven gap. Ctrl-C takes the best found."""
    from mmwtui.capacity.size_limits import check_flow_count
    from mmwtui.capacity.solve_capacity import chosen_window, optimum_of
    from mmwtui.capacity.solve_monitor import SolveMonitor, checked_limit
    from mmwtui.capacity.timetable import plan, save_timetable
    from mmwtui.capacity.what_if import question_named
    from mmwtui.channel.state import ChannelState
    from mmwtui.cli.capacity_report import print_optima
    from mmwtui.cli.output import print_json, spinner, warn
    from mmwtui.cli.what_if_report import print_what_if
    from mmwtui.common.text import join_words
    from mmwtui.network.build import build_network
    from mmwtui.schedulers.radio_models import RADIOS, radio_named

    check_flow_count(chosen := options.chosen_scenario(scenario, assignments))
    network = build_network(chosen, seed)
    names = dict.fromkeys(map(radio_named, radio if radio and "all" not in radio else RADIOS))
    if what_if is not None:
        what_if = question_named(what_if, network)
        names = names if radio else {"water-filling": None}
        if len(names) > 1:
            raise InputError("--what-if is for one radio model. Give one --radio, or none.")
    if timetable and frames is not None:
        raise InputError("a timetable is for one moment. Give --at, or leave out --frames.")
    window, optima, planned = chosen_window(network, at_s, frames, warmup), [], None
    with spinner("Solving (compiling on first use)") as show:
        monitor = SolveMonitor(
            checked_limit(time_limit), lambda step: show(f"{step}. Ctrl-C takes the best so far.")
        )
        with monitor.active(), _stop_at_ctrl_c(monitor):
            for name in names:
                show(f"Solving {name} (compiling on first use)")
                optima.append(optimum_of(network, window, name, what_if))
                if monitor.is_stopped:
                    break
            if timetable and (not monitor.is_stopped or optima[-1].radio == "water-filling"):
                planned = plan(window.first_channel if window else ChannelState.of(network))
    if as_json:
        about = {"scenario": network.scenario.name, "seed": network.seed}
        records = [optimum.as_dict() for optimum in optima]
        rows = {"what_if": records[0]["what_if"]} if what_if else {}
        print_json(about | {"optima": records} | rows)
    elif what_if:
        print_what_if(network, optima[0], what_if, _when(at_s, frames, warmup))
    else:
        print_optima(network, optima, _when(at_s, frames, warmup))
    for note in dict.fromkeys(note for optimum in optima for note in optimum.notes):
        radios = [optimum.radio for optimum in optima if note in optimum.notes]
        warn(note if len(radios) == len(optima) else f"{', '.join(radios)}: {note}")
    if timetable and planned:
        save_timetable(network, planned, timetable)
        warn(f"Wrote {timetable}: it repeats every {len(planned.first) - 1:,} frames.")
    if monitor.is_stopped:
        left = [*list(names)[len(optima) :], *["the timetable"] * bool(timetable and not planned)]
        warn(f"Stopped before {join_words(left, 'and')}." if left else "Stopped.")
        raise typer.Exit(130)


def _when(at_s: float | None, frames: int | None, warmup: int | None) -> str:
    if frames is not None:
        return f", frames {frames // 2 if warmup is None else warmup:,} to {frames:,}"
    return "" if at_s is None else f", at {at_s:g} s"


@contextmanager
def _stop_at_ctrl_c(monitor: "SolveMonitor") -> Iterator[None]:
    """The first Ctrl-C stops the solver, and a second exits at once."""

    def stop(*_: object) -> None:
        monitor.is_stopped = True
        signal.signal(signal.SIGINT, before)

    before = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
