"""A fault in a scenario's data: where it is, what is wrong, and how to mend it."""

import reprlib
from collections.abc import Mapping
from typing import Any

from mmwtui.errors import suggest
from mmwtui.scenario.schema import LISTS, SECTIONS, Scenario

Place = tuple[str | int, ...]  # a path into the data, such as ("node", 2, "x")

_COMPARISONS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


class Fault(Exception):
    """Raised by the checks; the reader that knows the file turns it into an InputError."""

    def __init__(self, place: Place, message: str) -> None:
        super().__init__(message)
        self.place = place


def describe_place(place: Place) -> str:
    """'radio.bandwidth_hz', or '[[node]] 3, x'."""
    if len(place) > 1 and isinstance(place[1], int):
        return ", ".join([f"[[{place[0]}]] {place[1] + 1}", *map(str, place[2:3])])
    return ".".join(map(str, place[:2]))


def sections_with(key: str) -> list[str]:
    return [name for name, table in SECTIONS.items() if key in table.model_fields]


def from_pydantic(error: Mapping[str, Any]) -> Fault:
    """One of pydantic's errors, in the words of the scenario format."""
    place, kind, context = tuple(error["loc"]), error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return Fault(place, _unknown_key(place))
    if kind == "missing":
        return Fault(place[:-1], f"the key {place[-1]!r} is missing. Add it.")
    if kind == "too_long":
        return Fault(place, f"there are more than the limit of {context['max_length']:,}.")
    if kind == "tuple_type" and len(place) == 1:
        return Fault(place, f"write each one under [[{place[0]}]], with double brackets.")
    if kind == "model_type":
        header = f"[[{place[0]}]]" if place[0] in LISTS else f"[{place[0]}]"
        return Fault(place, f"should be a table of keys, written under {header}.")
    demand = error["msg"].removeprefix("Value error, ").removeprefix("Input ").split(", unable")[0]
    for comparison, words in _COMPARISONS.items():
        if comparison in context:
            demand = f"should be {words} {context[comparison]:g}"
    if kind in ("string_too_short", "too_short"):
        demand = "should not be empty"
    demand = demand.removeprefix("String ")
    return Fault(place, f"{demand}; found {reprlib.repr(error['input'])}.")


def _unknown_key(place: Place) -> str:
    key = str(place[-1])
    table = Scenario if len(place) == 1 else (SECTIONS | LISTS)[str(place[0])]
    homes = " or ".join(f"[{name}]" for name in sections_with(key))
    if homes:
        return f"the key {key!r} does not belong here. Move it to {homes}."
    if len(place) > 1 and key in Scenario.model_fields and key not in SECTIONS | LISTS:
        return f"the key {key!r} does not belong here. Move it above the first table."
    longer = [known for known in table.model_fields if known.startswith(key)]
    advice = f"Did you mean {longer[0]!r}?" if longer else suggest(key, table.model_fields)
    return f"unknown key {key!r}. {advice}"
