"""Single settings laid over a scenario: `--set KEY=VALUE`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from mmwtui.common.text import spoken_list
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.faults import (
    TABLES,
    Fault,
    Faults,
    Place,
    describe_place,
    listed,
    sections_with,
)
from mmwtui.scenario.readers.toml_file import parse_toml, plain_key
from mmwtui.scenario.schema import LISTS, Scenario
from mmwtui.scenario.sources import SOURCES
from mmwtui.scenario.units import without_unit
from mmwtui.scenario.validate import validate


def parse_value(text: str) -> Any:
    """A value as TOML would read it; text needs no quotes."""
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
    from 1), or a bare key that only one section has, or that [radio] has.
    """
    if not settings:
        return scenario
    provenance = scenario._provenance
    so_far = {key: value for key, value in provenance.settings.items() if key not in settings}
    if provenance.reload and any(map(source_place, settings)):
        return provenance.reload(so_far | dict(settings))
    data = scenario.model_dump(mode="json", exclude_none=True, exclude_unset=True)
    keys = {_place(key, scenario): key for key in settings}
    for place, key in keys.items():
        put(data, place, settings[key])

    def told(fault: Fault) -> str:
        if blamed := [key for place, key in keys.items() if place == fault.place[: len(place)]]:
            return f"setting {blamed[0]}: {fault}"
        changes = ", ".join(settings)
        return fault.told(lambda at: f"{scenario.name}, {describe_place(at)}, with {changes} set")

    try:
        changed = validate(data)
    except Faults as invalid:
        raise listed([told(fault) for fault in invalid.found]) from None
    changed._provenance = replace(provenance, settings=so_far | dict(settings))
    return changed


def put(data: dict[str, Any], place: Place, value: Any) -> None:
    table: Any = data
    for step in place[:-1]:
        table = table[step] if isinstance(step, int) else table.setdefault(step, {})
    table[place[-1]] = value


def source_place(key: str) -> Place | None:
    """That of a setting which says how to read the files, and so cannot be laid over them."""
    steps = [plain_key(step) for step in key.split(".", 2)]
    if len(steps) == 1 and len(homes := sections_with(steps[0])) == 1:
        steps.insert(0, homes[0])
    if len(steps) > 2 and steps[1] != "columns":
        steps[1:] = [".".join(steps[1:])]
    return tuple(steps) if len(steps) > 1 and steps[0] in SOURCES else None


def swept_value(key: str, text: str) -> Any:
    """A number even if it was typed with a unit, so that it can stand on an axis."""
    try:
        return without_unit(plain_key(key.rpartition(".")[2]), parse_value(text))
    except ValueError as error:
        raise InputError(f"setting {key}: {error}; found {text.strip()!r}.") from None


def full_key(key: str, scenario: Scenario) -> str:
    """'traffic.v_factor' for 'V_factor'."""
    place = _place(key, scenario)
    return key if place[0] in LISTS else ".".join(map(str, place))


def _place(key: str, scenario: Scenario) -> Place:
    if place := source_place(key):
        return place
    first, _, rest = key.partition(".")
    first = plain_key(first)
    if first in LISTS:
        entry, _, field = rest.rpartition(".")
        if first == "node" and plain_key(field) in ("lat", "lon"):
            raise InputError(f"setting {key}: degrees are read from files. Set x and y, in metres.")
        return first, _position(key, first, entry, scenario), plain_key(field)
    if first in TABLES and rest:
        return first, plain_key(rest)
    if first in ("name", "description", "seed") and not rest:
        return (first,)
    if not rest and (homes := sections_with(first)):
        if len(homes) == 1 or homes[0] == "radio":
            return homes[0], first
        choices = spoken_list([f"{home}.{first}" for home in homes], "or")
        raise InputError(f"setting {key}: several sections have it. Write {choices}.")
    known = [f"{name}.{field}" for name, table in TABLES.items() for field in table.model_fields]
    raise InputError(f"setting {key}: there is no such setting. {suggest(key, known)}")


def _position(key: str, table: str, entry: str, scenario: Scenario) -> int:
    entries = getattr(scenario, table)
    if not entries:
        raise InputError(f"setting {key}: {scenario.name} lists no [[{table}]] to change.")
    labels = [item.name if table == "node" else str(k) for k, item in enumerate(entries, start=1)]
    if entry not in labels:
        raise InputError(
            f"setting {key}: there is no {table} {entry!r}. Write {table}.{labels[0]}.KEY=VALUE."
        )
    return labels.index(entry)
