"""The tables that say which files to read, and how."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from mmwtui.scenario.sections import BuildingDefaults, Mobility, Table
from mmwtui.scenario.values import (
    AnyCase,
    Count,
    Length,
    Name,
    NameList,
    Period,
    RateBps,
    coerce_text,
)

Text = Annotated[str, Field(min_length=1), BeforeValidator(coerce_text)]
NONE = "none"  # in place of a file or a heading


class Sites(Table):
    file: Text | None = None
    links: Text | None = None
    encoding: Text | None = None
    sheet: Text | None = None
    columns: dict[str, Text] = Field(default_factory=dict)  # the heading to read for each key
    xy_unit: Annotated[Literal["m", "km", "ft"], AnyCase] | None = None
    base_stations: NameList | None = None
    around: Name | None = None
    within_m: Length | None = None
    wired_bps: RateBps | None = None


class Rays(Table):
    file: Text
    step: Count = 0
    step_s: Period | None = None


class Buildings(BuildingDefaults):
    file: Text | None = None


class MobilityFile(Mobility):
    file: Text | None = None


SOURCES: dict[str, type[Table]] = {
    "sites": Sites,
    "rays": Rays,
    "buildings": Buildings,
    "mobility": MobilityFile,
}
PATH_KEYS = (
    ("sites", "file"),
    ("sites", "links"),
    ("rays", "file"),
    ("buildings", "file"),
    ("mobility", "file"),
)
FILE_KEYS = (*PATH_KEYS, ("radio", "mcs"))  # all that may name a file
