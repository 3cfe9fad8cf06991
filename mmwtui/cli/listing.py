"""`mmwtui list`."""

import textwrap
from typing import Annotated

import typer


def list_choices(
    settings: Annotated[
        bool, typer.Option("--settings", help="List the keys of --set and --sweep instead.")
    ] = False,
) -> None:
    """List the schedulers, presets and themes."""
    if settings:
        _list_settings()
        return
    from mmwtui.cli.output import print_table, say
    from mmwtui.control.registry import scheduler_lines
    from mmwtui.scenario.load import preset_descriptions
    from mmwtui.tui.themes import theme_descriptions

    print_table(["Scheduler", "Radio model", "Method"], scheduler_lines(), "<<<")
    say("All but PLAN and IAB's also run under price control, with far less delay: MBP+prices.")
    say("They run under a control of your own too: MBP+mine.py:Mine.")
    say()
    print_table(["Preset", "Shows"], preset_descriptions().items(), "<<")
    say()
    print_table(["Theme", "For"], theme_descriptions().items(), "<<")


def _list_settings() -> None:
    from mmwtui.cli.output import print_table, say
    from mmwtui.scenario.overrides import TOP_LEVEL, entry_prefix
    from mmwtui.scenario.schema import LISTS
    from mmwtui.scenario.validation_errors import TABLES

    tables = TABLES | {entry_prefix(name): table for name, table in LISTS.items()}
    keys = {"(none)": TOP_LEVEL} | {name: tuple(each.model_fields) for name, each in tables.items()}
    keys["parameters"] = ("any name that your own scheduler or control takes",)
    rows = (
        ("" if number else section, line)
        for section, names in keys.items()
        for number, line in enumerate(textwrap.wrap(", ".join(names), 64))
    )
    print_table(["Section", "Keys"], rows, "<<")
    say()
    say("Write --set SECTION.KEY=VALUE. The section can be left out if no other has the key.")
    say("docs/scenarios.md gives each key's meaning and default.")
