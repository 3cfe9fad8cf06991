"""The options that several commands share."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from mmwtui.scenario.schema import Scenario


def _whole_number(text: str) -> int:
    """200000, 200_000, 200,000 or 2e5."""
    plain = str(text).replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", str(text)) else text
    with suppress(ValueError):
        if float(plain).is_integer():
            return int(float(plain))
    raise typer.BadParameter(f"{text!r} is not a whole number.")


def _start(text: str) -> str:
    if text.strip().lower() not in ("cold", "warm"):
        raise typer.BadParameter(f"{text!r} is neither cold nor warm.")
    return text.strip().lower()


def seconds(text: str) -> float:
    """2.5 or 5ms."""
    from mmwtui.scenario.units import parse_quantity

    with suppress(ValueError):
        return float(parse_quantity("time_s", text))
    raise typer.BadParameter(f"{text!r} is not a time, such as 2.5 or 5ms.")


def frames_option(*names: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(*names, parser=_whole_number, metavar="N", help=help)


MomentOption = Annotated[
    float | None,
    typer.Option(
        "--at", parser=seconds, metavar="SECONDS", help="Take this moment, as if it lasted."
    ),
]
ScenarioOption = Annotated[
    str,
    typer.Option(
        "--scenario",
        metavar="NAME|FILE",
        help="A preset, a .toml scenario, or a network: .csv, .xlsx, .kml, .kmz, .geojson, "
        ".graphml, .json.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a setting, as in traffic.v_factor=1. Repeatable.",
    ),
]
SeedOption = Annotated[
    int | None, typer.Option(metavar="N", help="The drop. Default: the scenario's seed, or 1.")
]
StartOption = Annotated[
    str | None,
    typer.Option(
        parser=_start,
        metavar="cold|warm",
        help="Start from empty queues, or from the optimum's. Default: warm where possible, but "
        "cold under prices.",
    ),
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Limit each solve, and use the best found."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
JobsOption = Annotated[
    int, typer.Option(min=0, metavar="N", help="Local processes; 0 for one per core.")
]
OutOption = Annotated[
    Path, typer.Option(metavar="DIR", help="Store results here, and resume from them.")
]
ClusterOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def chosen_scenario(source: str, assignments: list[str] | None) -> "Scenario":
    from mmwtui.scenario.load import load_scenario
    from mmwtui.scenario.overrides import parse_settings

    return load_scenario(source, parse_settings(assignments or []))
