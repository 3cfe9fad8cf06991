"""Overriding single settings of a scenario, as `--set KEY=VALUE` does."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mmwtui.common.text import join_words
from mmwtui.errors import InputError, did_you_mean, nearest
from mmwtui.scenario.import_traces import import_traces
from mmwtui.scenario.input_files import SOURCES
from mmwtui.scenario.parameters import PARAMETERS
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.toml_file import normalise_key, parse_toml
from mmwtui.scenario.schema import LISTS, SECTIONS, Scenario
from mmwtui.scenario.units import parse_quantity
from mmwtui.scenario.validate import validate
from mmwtui.scenario.validation_errors import (
    TABLES,
    WHERE_SETTINGS_ARE,
    KeyPath,
    ScenarioError,
    ScenarioErrors,
    combined_error,
    describe_place,
    sections_with,
    settings_near,
)

TOP_LEVEL = ("name", "description", "seed")


def parse_value(text: str) -> Any:
    """Parse a value as TOML would, except that text needs no quotes."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except ValueError:
        return text.strip()


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    settings = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in traffic.v_factor=1.")
        settings[key.strip()] = parse_value(value)
    return settings


def with_settings(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    """A copy of `scenario` with these settings.

    A key is `section.key`, `node.NAME.key`, `flow.NUMBER.key` (likewise link and event, counted
    from 1), or a bare key that only one section has, or that [radio] has. A parameter's key
    may be bare once the scenario has it.
    """
    if not settings:
        return scenario
    provenance = scenario._provenance
    earlier = {key: value for key, value in provenance.settings.items() if key not in settings}
    if provenance.reload and any(map(source_key_path, settings)):
        return provenance.reload(earlier | dict(settings))
    data = scenario.model_dump(mode="json", exclude_none=True, exclude_unset=True)
    keys = {_place(key, scenario): key for key in settings}
    for place, key in keys.items():
        set_nested(data, place, settings[key])
    traces = RawScenario(Path(), data)
    import_traces(traces, Path(), lambda place: f"setting {keys[place]}")

    def describe(error: ScenarioError) -> str:
        if causes := [key for place, key in keys.items() if place == error.place[: len(place)]]:
            return f"setting {causes[0]}: {error}"
        changes = f"with {', '.join(settings)} set"
        return error.describe(lambda at: f"{scenario.name}, {describe_place(at)}, {changes}")

    try:
        changed = validate(data)
    except ScenarioErrors as invalid:
        raise combined_error([describe(error) for error in invalid.found]) from None
    notes = (*provenance.notes, *traces.notes)
    changed._provenance = replace(provenance, settings=earlier | dict(settings), notes=notes)
    return changed


def set_nested(data: dict[str, Any], place: KeyPath, value: Any) -> None:
    table: Any = data
    for step in place[:-1]:
        table = table[step] if isinstance(step, int) else table.setdefault(step, {})
    table[place[-1]] = value


def source_key_path(key: str) -> KeyPath | None:
    """Return the key path of a setting in one of the SOURCES, and None for any other."""
    steps = [normalise_key(step) for step in key.split(".", 2)]
    if len(steps) == 1 and len(sections := sections_with(steps[0])) == 1:
        steps.insert(0, sections[0])
    if len(steps) > 2 and steps[1] != "columns":
        steps[1:] = [".".join(steps[1:])]
    if len(steps) == 1 or steps[1] in getattr(SECTIONS.get(steps[0]), "model_fields", ()):
        return None
    return tuple(steps) if steps[0] in SOURCES else None


def swept_value(key: str, text: str) -> Any:
    """Parse a swept value. One with a unit becomes a number, so that it can be plotted."""
    try:
        return parse_quantity(normalise_key(key.rpartition(".")[2]), parse_value(text))
    except ValueError as error:
        raise InputError(f"setting {key}: {error}; found {text.strip()!r}.") from None


def full_key(key: str, scenario: Scenario) -> str:
    """Return the full name of a setting, such as 'traffic.v_factor' for 'V_factor'."""
    place = _place(key, scenario)
    return key if place[0] in LISTS else ".".join(map(str, place))


def _place(key: str, scenario: Scenario) -> KeyPath:
    if place := source_key_path(key):
        return place
    first, _, rest = key.partition(".")
    first = normalise_key(first)
    if first in LISTS:
        entry, _, field = rest.rpartition(".")
        if first == "node" and normalise_key(field) in ("lat", "lon"):
            raise InputError(f"setting {key}: degrees are read from files. Set x and y, in metres.")
        return first, _entry_index(key, first, entry, scenario), normalise_key(field)
    if (first in TABLES or first == PARAMETERS) and rest:
        return first, normalise_key(rest)
    if first in TOP_LEVEL and not rest:
        return (first,)
    if not rest and (sections := sections_with(first)):
        if len(sections) == 1 or sections[0] == "radio":
            return sections[0], first
        choices = join_words([f"{home}.{first}" for home in sections], "or")
        raise InputError(f"setting {key}: several sections have it. Write {choices}.")
    if not rest and first in dict(scenario.parameters):
        return PARAMETERS, first
    advice = did_you_mean(near) + " " if (near := _near_settings(key, scenario)) else ""
    own = f" For your own code, write {PARAMETERS}.{first}." * (not rest and first != PARAMETERS)
    raise InputError(f"setting {key}: there is no such setting. {advice}{WHERE_SETTINGS_ARE}{own}")


def _near_settings(key: str, scenario: Scenario) -> list[str]:
    """The section may be misspelt or left out, and so may the key's own name."""
    section, _, field = map(normalise_key, key.rpartition("."))
    if nearest(section, [PARAMETERS]):
        return [f"{PARAMETERS}.{field}"]
    if own := nearest(field, dict(scenario.parameters)):
        return [f"{PARAMETERS}.{name}" for name in own]
    holders = [name for name, table in LISTS.items() if field in table.model_fields]
    if holders and not sections_with(field):
        return [f"{entry_prefix(name)}.{field}" for name in holders]
    near = settings_near(field)
    homes = nearest(section, [name.partition(".")[0] for name in near])
    near = [name for name in near if name.partition(".")[0] in homes] or near
    return near or nearest(field, TOP_LEVEL)


def entry_prefix(table: str) -> str:
    """How a key names an entry of this list."""
    return f"{table}.{'NAME' if table == 'node' else 'NUMBER'}"


def _entry_index(key: str, table: str, entry: str, scenario: Scenario) -> int:
    entries = getattr(scenario, table)
    if not entries:
        raise InputError(f"setting {key}: {scenario.name} lists no [[{table}]] to change.")
    labels = [item.name if table == "node" else str(k) for k, item in enumerate(entries, start=1)]
    if entry not in labels:
        raise InputError(
            f"setting {key}: there is no {table} {entry!r}. Write {table}.{labels[0]}.KEY=VALUE."
        )
    return labels.index(entry)
