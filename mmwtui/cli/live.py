"""`mmwtui` with no command: the live view."""

import gc
import sys
from typing import Annotated

import typer

from mmwtui.cli import options
from mmwtui.common.version import __version__
from mmwtui.errors import InputError


def live(
    context: typer.Context,
    scenario: options.ScenarioOption = "demo",
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A name or file.py:function; add +prices for low delay, or +file.py:Class for "
            "your own control. "
            "Default: MBP; LOCAL if large; AWARE+prices with real radios; IAB-PF if deployed.",
        ),
    ] = None,
    seed: options.SeedOption = None,
    assignments: options.SetOption = None,
    start: options.StartOption = None,
    theme: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="See `mmwtui list`.")
    ] = None,
    ascii_only: Annotated[
        bool, typer.Option("--ascii", help="Draw with 7-bit characters.")
    ] = False,
    paused: Annotated[bool, typer.Option("--paused", help="Wait at frame 0.")] = False,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Watch link scheduling in a multi-hop millimetre-wave picocell, live."""
    if version:
        print(f"mmwtui {__version__}")
        raise typer.Exit
    if command := context.invoked_subcommand:
        if any(
            context.params[p.name] not in (p.default, (), None)
            for p in context.command.params
            if p.name
        ):
            raise InputError(f"put the options after the command, as in: mmwtui {command} --help")
        return

    gc.disable()  # collecting garbage during the imports would only delay the first paint
    from mmwtui.cli.charset import is_utf8
    from mmwtui.common.text import printable
    from mmwtui.control.registry import check_parameters_of, find_policy
    from mmwtui.network.build import build_network
    from mmwtui.network.notes import notes_on_scenario
    from mmwtui.tui.terminal import require_terminal, run_app
    from mmwtui.tui.themes import load_theme

    network = build_network(options.chosen_scenario(scenario, assignments), seed)
    policy, colours = find_policy(scheduler) if scheduler else None, load_theme(theme)
    check_parameters_of([policy] if policy else [], network.scenario)
    require_terminal()
    for note in notes_on_scenario(network):  # they stay in view once the screen is left
        print(printable(note, ascii_only or not is_utf8()), file=sys.stderr)

    from mmwtui.tui.app import LiveApp

    app = LiveApp(
        network, policy, start, colours, ascii_only or not is_utf8(), is_running=not paused
    )
    gc.freeze()
    gc.enable()
    raise typer.Exit(run_app(app))
