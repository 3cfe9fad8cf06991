"""Single settings laid over a scenario: `--set KEY=VALUE`."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from mmwtui.errors import InputError, suggest
from mmwtui.scenario.faults import Fault, Place, describe_place, sections_with
from mmwtui.scenario.readers.toml_file import plain_key
from mmwtui.scenario.schema import LISTS, SECTIONS, Scenario
from mmwtui.scenario.validate import validate


def parse_value(text: str) -> Any:
    """A value as TOML would read it; text needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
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
    data = scenario.model_dump(mode="json", exclude_none=True)
    keys = {_place(key, scenario): key for key in settings}
    for place, key in keys.items():
        table: Any = data
        for step in place[:-1]:
            table = table[step] if isinstance(step, int) else table.setdefault(step, {})
        table[place[-1]] = settings[key]
    try:
        return validate(data)
    except Fault as fault:
        if blamed := [key for place, key in keys.items() if place == fault.place[: len(place)]]:
            raise InputError(f"setting {blamed[0]}: {fault}") from None
        where = f"{scenario.name}, {describe_place(fault.place)}"
        raise InputError(f"{where}, with {', '.join(settings)} set: {fault}") from None


def full_key(key: str, scenario: Scenario) -> str:
    """'traffic.v_factor' for 'V_factor'."""
    place = _place(key, scenario)
    return key if place[0] in LISTS else ".".join(map(str, place))


def _place(key: str, scenario: Scenario) -> Place:
    first, _, rest = key.partition(".")
    first = plain_key(first)
    if first in LISTS:
        entry, _, field = rest.rpartition(".")
        return first, _position(key, first, entry, scenario), plain_key(field)
    if first in SECTIONS and rest:
        return first, plain_key(rest)
    if first in ("name", "description", "seed") and not rest:
        return (first,)
    if not rest and (homes := sections_with(first)) and (len(homes) == 1 or homes[0] == "radio"):
        return homes[0], first
    known = [f"{name}.{field}" for name, table in SECTIONS.items() for field in table.model_fields]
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
