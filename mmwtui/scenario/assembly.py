"""From a file, and the files that it names, to the plain data of one scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mmwtui.errors import InputError, suggest
from mmwtui.scenario.faults import Fault, Place, from_pydantic, listed
from mmwtui.scenario.overrides import put
from mmwtui.scenario.ray_links import has_time_steps, take_rays
from mmwtui.scenario.readers.containers import opened, read_bytes
from mmwtui.scenario.readers.decoding import decoded
from mmwtui.scenario.readers.draft import Draft
from mmwtui.scenario.readers.formats import KNOWN, is_network_file, read_plan
from mmwtui.scenario.readers.headings import LINKS, SITES
from mmwtui.scenario.readers.python_dict import NO_FILE
from mmwtui.scenario.readers.qd_trace import is_trace, read_positions
from mmwtui.scenario.readers.table import Plan
from mmwtui.scenario.readers.toml_file import toml_in, with_plain_keys
from mmwtui.scenario.sections import DEFAULT_HARDWARE
from mmwtui.scenario.site_lists import take_sites
from mmwtui.scenario.sources import NOTHING, PATH_KEYS, SOURCES, Rays, Sites

_LAYOUT = ("cell", "node")
_NEEDS = {"sheet": "a workbook", "xy_unit": "columns x and y", "wired_bps": "a wire of no rate"}
_HEAD_BYTES = 4096


def assemble(given: Path | dict[str, Any], settings: Mapping[Place, Any]) -> Draft:
    """`settings` are those of [sites] and [rays]. Their paths are from the working folder."""
    if isinstance(given, Path):
        draft = _opened(given, settings)
    else:
        draft = _with_full_paths(Draft(NO_FILE, with_plain_keys(given, NO_FILE)))
    path, tables = draft.path, _source_tables(draft, settings)
    draft.sites, rays = tables.get("sites", Sites()), tables.get("rays")
    source, plan = Path(draft.sites.file or path), None
    if ("sites", "file") in settings:
        draft.data = {k: value for k, value in draft.data.items() if k not in (*_LAYOUT, "link")}
    if ("sites", "links") in settings and "node" in draft.data:
        draft.data.pop("link", None)
    if draft.sites.file:
        for key in [key for key in _LAYOUT if key in draft.data]:
            raise InputError(f"{draft.locate((key,))}: sites.file gives the nodes. Keep only one.")
        plan = read_plan(source, draft)
    elif isinstance(rays, Rays) and "node" not in draft.data and has_time_steps(rays):
        plan = Plan(read_positions(Path(rays.file), rays.step))
    saved_settings = plan.settings if plan and source == path else None
    if saved_settings:
        draft.data, _ = toml_in(saved_settings, path)
    take_sites(plan, source, draft)
    if saved_settings:
        _restore_defaults(draft.data)
    if rays:
        take_rays(rays, draft)
    for key, needs in _NEEDS.items():
        if getattr(draft.sites, key) and key not in draft.used:
            draft.notes.append(f"sites.{key} has no effect without {needs}.")
    return draft


def _opened(path: Path, settings: Mapping[Place, Any]) -> Draft:
    """A network's own file stands for a scenario that names only it."""
    with opened(path) as file:
        head = file.read(_HEAD_BYTES) if path.is_file() else b""  # a pipe can be read only once
    if is_network_file(path, head):
        return Draft(path, {"rays" if is_trace(head) else "sites": {"file": str(path)}})
    try:
        encoding = settings.get(("sites", "encoding"))
        text, guess = decoded(read_bytes(path), path, str(encoding) if encoding else None)
        draft = Draft(path, *toml_in(text, path))
    except InputError as error:
        if path.suffix.lower() in (".toml", "") or "limit" in str(error) or not head.strip():
            raise
        reason = str(error).removeprefix(str(path)).lstrip(":, ")
        raise InputError(f"{path}: unknown format. {KNOWN} Tried as TOML: {reason}") from None
    if guess:
        draft.note(path, guess)
    return _with_full_paths(draft)


def _with_full_paths(draft: Draft) -> Draft:
    for table, key in PATH_KEYS:
        named = draft.data[table].get(key) if isinstance(draft.data.get(table), dict) else None
        if isinstance(named, str) and named not in ("", NOTHING):
            draft.data[table][key] = str(draft.path.parent / os.path.expanduser(named))  # noqa: PTH111
    return draft


def _source_tables(draft: Draft, settings: Mapping[Place, Any]) -> dict[str, Any]:
    given = {name: draft.data.pop(name) for name in SOURCES if name in draft.data}
    for place, value in settings.items():
        try:
            is_path = place in PATH_KEYS and isinstance(value, str)
            put(given, place, os.path.expanduser(value) if is_path else value)  # noqa: PTH111
        except (TypeError, AttributeError):  # no table, as the check below will say
            continue
    tables, faults = {}, list[Fault]()
    for name, table in given.items():
        try:
            tables[name] = SOURCES[name].model_validate(table)
        except ValidationError as invalid:
            faults += from_pydantic(invalid.errors(), (name,))
    known = [*SITES.keys, *LINKS.keys]
    for key in [key for key in getattr(tables.get("sites"), "columns", ()) if key not in known]:
        message = f"unknown key {key!r}. {suggest(key, known)}"
        faults.append(Fault(("sites", "columns", key), message))

    def locate(place: Place) -> str:
        return f"setting {'.'.join(map(str, place))}" if place in settings else draft.locate(place)

    if faults:
        raise listed([fault.told(locate) for fault in faults])
    return tables


def _restore_defaults(data: dict[str, Any]) -> None:
    """An export spells out each node's hardware, which would then shut out [bs], [rn] and [ue]."""
    radio = data["radio"] if isinstance(data.get("radio"), dict) else {}
    for node in data["node"]:
        if isinstance(of_kind := data.get(node.get("kind")), dict):
            usual = (
                {"chains": radio.get("chains"), "facing_deg": 0}
                | DEFAULT_HARDWARE.get(node["kind"], {})
                | of_kind
            )
            if isinstance(shape := usual.get("array"), list | tuple):
                usual["array"] = "x".join(map(str, shape))
            for key in [key for key in usual if key in node and node[key] == usual[key]]:
                del node[key]
