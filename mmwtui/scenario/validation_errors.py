"""Validation errors, each of which says where it is, what is wrong and how to fix it."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from mmwtui.errors import LINE_BREAK, InputError, did_you_mean, nearest, suggest
from mmwtui.scenario.input_files import SOURCES
from mmwtui.scenario.schema import LISTS, SECTIONS, Scenario
from mmwtui.scenario.units import unit_of

KeyPath = tuple[str | int, ...]  # a path into the data, such as ("node", 2, "x")

_COMPARISONS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_UNIT_EXAMPLES = {"hz": "28GHz", "s": "125us", "bps": "20Mbps", "dbm": "500mW"}
_RAY_SHAPES = ("missing", "too_long", "tuple_type", "named_tuple_type", "extra_forbidden")
MAX_ERRORS_SHOWN = 20
TABLES = SECTIONS | SOURCES
WHERE_SETTINGS_ARE = "`mmwtui list --settings` and docs/scenarios.md list them all."
# Valid keys that the readers remove before validation.
_READER_KEYS = {Scenario: tuple(SOURCES), LISTS["node"]: ("lat", "lon")}


class ScenarioError(Exception):
    """Raised by validation. The caller, which knows the file, turns it into an InputError."""

    def __init__(self, place: KeyPath, message: str, conflict: KeyPath | None = None) -> None:
        super().__init__(message)
        self.place, self.conflict = place, conflict  # the place of the entry that it contradicts

    def describe(self, locate: Callable[[KeyPath], str]) -> str:
        conflict = f" The other is at {locate(self.conflict)}." if self.conflict else ""
        return f"{locate(self.place)}: {self}{conflict}"


class ScenarioErrors(ScenarioError):
    """All the errors that validation found. Its own message is that of the first."""

    def __init__(self, found: Sequence[ScenarioError]) -> None:
        super().__init__(found[0].place, str(found[0]))
        self.found = found


def combined_error(messages: Sequence[str]) -> InputError:
    """Return one InputError with a line for each message."""
    if len(messages) == 1:
        return InputError(messages[0])
    rest = [f"and {len(messages) - MAX_ERRORS_SHOWN:,} more."] * (len(messages) > MAX_ERRORS_SHOWN)
    lines = [f"{len(messages):,} errors:", *messages[:MAX_ERRORS_SHOWN], *rest]
    return InputError(LINE_BREAK.join(lines))


def describe_place(place: KeyPath) -> str:
    """Return text such as 'radio.bandwidth_hz' or '[[node]] 3, x'."""
    if place[2:3] == ("rays",) and len(place) > 3:
        return f"{describe_place(place[:2])}, ray {int(place[3]) + 1}"
    if len(place) > 1 and isinstance(place[1], int):
        return ", ".join([f"[[{place[0]}]] {place[1] + 1}", *map(str, place[2:3])])
    return ".".join(map(str, place[:2]))


def sections_with(key: str) -> list[str]:
    return [name for name, table in TABLES.items() if key in table.model_fields]


def from_pydantic(errors: Iterable[Mapping[str, Any]], within: KeyPath = ()) -> list[ScenarioError]:
    """Reword pydantic's errors in the terms of the scenario format."""
    located = [((*within, *error["loc"]), error) for error in errors]
    # A misspelt key also shows as a missing one, and a list of bad items as an empty one.
    misspelt = {place[:-1] for place, error in located if error["type"] == "extra_forbidden"}
    parents = {place[:length] for place, _ in located for length in range(len(place))}
    return [
        _reworded(place, error)
        for place, error in located
        if not (error["type"] == "missing" and place[:-1] in misspelt) and place not in parents
    ]


def _reworded(place: KeyPath, error: Mapping[str, Any]) -> ScenarioError:
    kind, context = error["type"], error.get("ctx", {})
    if place[2:3] == ("rays",) and len(place) > 3 and ("argument" in kind or kind in _RAY_SHAPES):
        return ScenarioError(place, "should be a list of six numbers, or seven with a delay.")
    if kind == "extra_forbidden":
        return ScenarioError(place, _unknown_key(place))
    if kind == "missing":
        return ScenarioError(place[:-1], f"the key {place[-1]!r} is missing. Add it.")
    if kind == "too_long":
        return ScenarioError(place, f"there are more than the limit of {context['max_length']:,}.")
    if kind == "tuple_type" and len(place) == 1:
        return ScenarioError(place, f"write each one under [[{place[0]}]], with double brackets.")
    if kind == "model_type":
        header = f"[[{place[0]}]]" if place[0] in LISTS else f"[{place[0]}]"
        return ScenarioError(place, f"should be a table of keys, written under {header}.")
    problem = error["msg"].removeprefix("Value error, ").removeprefix("Input ").split(", unable")[0]
    for comparison, words in _COMPARISONS.items():
        if comparison in context:
            problem = f"should be {words} {context[comparison]:g}"
    if kind in ("string_too_short", "too_short"):
        problem = "should not be empty"
    problem = problem.removeprefix("String ")
    found = error["input"]
    example = _UNIT_EXAMPLES.get(unit_of(str(place[-1])) or "")
    is_out_of_scale = context.keys() & _COMPARISONS and isinstance(found, int | float) and found > 0
    advice = f" It may have a unit, as in {example!r}." if example and is_out_of_scale else ""
    return ScenarioError(place, f"{problem}; found {reprlib.repr(found)}.{advice}")


def _unknown_key(place: KeyPath) -> str:
    key = str(place[-1])
    table = Scenario if len(place) == 1 else (TABLES | LISTS)[str(place[0])]
    keys = [*table.model_fields, *_READER_KEYS.get(table, ())]
    sections = " or ".join(f"[{name}]" for name in sections_with(key))
    if sections:
        return f"the key {key!r} does not belong here. Move it to {sections}."
    if len(place) > 1 and key in Scenario.model_fields and key not in SECTIONS | LISTS:
        return f"the key {key!r} does not belong here. Move it above the first table."
    near = nearest(key, keys) or settings_near(key)
    advice = did_you_mean(near) if near else suggest(key, keys, WHERE_SETTINGS_ARE)
    return f"unknown key {key!r}. {advice}"


def settings_near(key: str) -> list[str]:
    """The full names of the settings, in any section, whose own name is like this one."""
    fields = dict.fromkeys(field for table in TABLES.values() for field in table.model_fields)
    return [f"{home}.{field}" for field in nearest(key, fields) for home in sections_with(field)]
