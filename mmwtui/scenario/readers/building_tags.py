"""What a polygon's data say: whether it is a building, and how high."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from mmwtui.scenario.readers.cell_numbers import parse_number
from mmwtui.scenario.readers.headings import BUILDINGS, read_heading
from mmwtui.scenario.readers.table import as_cell

STOREY_M = 3.0
_HIGHEST_M = 1000
_FEET_AND_INCHES = re.compile(
    r"""(\d{1,4}(?:\.\d+)?)\s*['′’]\s*(?:(\d{1,2}(?:\.\d+)?)\s*["″”]?)?"""
)
_OTHER_TAG = re.compile(r'"([^"]{1,100})"=>"((?:[^"\\]|\\.){0,100})"')
_Tags = Mapping[str, Any]


def tags_of(record: _Tags) -> dict[str, Any]:
    """GDAL packs most of OpenStreetMap's tags into one field."""
    packed = _OTHER_TAG.findall(str(record.get("other_tags", "")))
    tags = {key: value.replace('\\"', '"') for key, value in packed} | dict(record)
    return {key.strip().lower(): value for key, value in tags.items() if as_cell(value) != ""}


def stands_above_ground(tags: _Tags) -> bool:
    is_denied = str(tags.get("building")).strip().lower() in ("no", "false")
    return not is_denied and tags.get("location") != "underground"


def height_of(tags: _Tags) -> tuple[float | None, bool]:
    """Its height or else that of its storeys, and whether one was given that cannot be read."""
    found = ((read_heading(heading, BUILDINGS), value) for heading, value in tags.items())
    given = [(h.key != "height_m", h.rank, h.unit, value) for h, value in found if h]
    for number, (is_storeys, _, unit, value) in enumerate(sorted(given, key=lambda g: g[:2])):
        with suppress(ValueError, KeyError):  # a KeyError for an unknown unit
            metres = _storeys_m(value) if is_storeys else _metres(value, unit)
            if 0 < metres <= _HIGHEST_M:
                return metres, number > 0
    return None, bool(given)


def _storeys_m(value: Any) -> float:
    return STOREY_M * parse_number(as_cell(value), "levels", "", {"."})


def _metres(value: Any, unit: str) -> float:
    if feet := _FEET_AND_INCHES.fullmatch(str(value).strip()):
        return 0.3048 * (float(feet[1]) + float(feet[2] or 0) / 12)
    return parse_number(as_cell(value), "height_m", unit, {"."})
