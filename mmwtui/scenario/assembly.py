"""Combining a scenario file and the files that it names into one unvalidated scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mmwtui.errors import InputError, suggest
from mmwtui.scenario.import_buildings import import_buildings
from mmwtui.scenario.import_rays import has_time_steps, import_rays
from mmwtui.scenario.import_sites import import_sites
from mmwtui.scenario.import_traces import import_traces
from mmwtui.scenario.import_tracks import import_tracks
from mmwtui.scenario.input_files import FILE_KEYS, NONE, PATH_KEYS, SOURCES, Buildings, Rays, Sites
from mmwtui.scenario.overrides import set_nested
from mmwtui.scenario.readers.bounded_reading import open_binary, read_bytes
from mmwtui.scenario.readers.decoding import decode
from mmwtui.scenario.readers.formats import KNOWN, is_network_file, read_network_file
from mmwtui.scenario.readers.headings import LINKS, SITES
from mmwtui.scenario.readers.python_dict import NO_FILE
from mmwtui.scenario.readers.qd_folder import TRACE_IN_FOLDER
from mmwtui.scenario.readers.qd_trace import is_trace, read_positions
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import NetworkTables
from mmwtui.scenario.readers.toml_file import load_toml, normalise_keys
from mmwtui.scenario.sections import DEFAULT_HARDWARE
from mmwtui.scenario.validation_errors import KeyPath, ScenarioError, combined_error, from_pydantic
from mmwtui.scenario.values import mcs_name

_NEEDS = {"sheet": "a workbook", "xy_unit": "columns x and y", "wired_bps": "a wire of no rate"}
_HEAD_BYTES = 4096


def assemble(given: Path | dict[str, Any], settings: Mapping[KeyPath, Any]) -> RawScenario:
    """`settings` override the SOURCES, with paths relative to the working folder."""
    if isinstance(given, Path):
        raw = _read_file(given, settings)
    else:
        raw = _with_full_paths(RawScenario(NO_FILE, normalise_keys(given, NO_FILE)))
    try:
        _import_files(raw, settings)
    except InputError as error:
        raise raw.with_left_out(error) from None
    for key, needs in _NEEDS.items():
        if getattr(raw.options, key) and key not in raw.used_options:
            raw.notes.append(f"sites.{key} has no effect without {needs}.")
    if "status" in raw.options.columns and "columns.status" not in raw.used_options:
        heading = raw.options.columns["status"]
        raise InputError(f"setting sites.columns.status: there is no column {heading!r}.")
    return raw


def _import_files(raw: RawScenario, settings: Mapping[KeyPath, Any]) -> None:
    tables = _source_tables(raw, settings)
    raw.options, rays = tables.get("sites", Sites()), tables.get("rays")
    buildings = tables.get("buildings", Buildings())
    source, network = _read_sites(raw, rays, settings)
    town = Path(buildings.file) if buildings.file not in (None, NONE) else None
    if network and network.polygons and not network.sites and source == raw.path and not town:
        town, town_tables, network = source, network, None  # a map of buildings alone
        raw.options = Sites(**raw.options.model_dump(exclude={"file"}, exclude_unset=True))
    else:
        town_tables = read_network_file(town, raw) if town else NetworkTables()
    if network and not town:
        advice = f"If they are buildings, set buildings.file={source}."
        places = [polygon.place for polygon in network.polygons]
        raw.leave_out(source, "polygon", "among the sites", places, advice)
    saved_settings = network.settings if network and source == raw.path else None
    if saved_settings:
        raw.data, _ = load_toml(saved_settings, raw.path)
    import_sites(network, source, raw)
    if saved_settings:
        _restore_defaults(raw.data)
    if rays:
        import_rays(rays, raw)
    if town:
        import_buildings(town_tables, town, raw)
    if (mobility := tables.get("mobility")) and mobility.file not in (None, NONE):
        import_tracks(Path(mobility.file), raw)
    import_traces(raw, raw.path.parent, raw.locate)
    for name in tables.keys() & {"buildings", "mobility"}:
        if others := tables[name].model_dump(exclude={"file"}, exclude_unset=True):
            raw.data[name] = others


def _read_sites(
    raw: RawScenario, rays: Rays | None, settings: Mapping[KeyPath, Any]
) -> tuple[Path, NetworkTables | None]:
    """The file that gives the nodes, and its contents, unless the scenario itself gives them."""
    source = Path(raw.options.file or raw.path)
    if ("sites", "file") in settings:
        raw.data = _without_layout(raw.data)
    if ("sites", "links") in settings and "node" in raw.data:
        raw.data.pop("link", None)
    if raw.options.file:
        for key in _layout_keys(raw.data):
            raise InputError(f"{raw.locate((key,))}: sites.file gives the nodes. Keep only one.")
        return source, read_network_file(source, raw)
    if rays and "node" not in raw.data and has_time_steps(rays):
        return source, NetworkTables(read_positions(Path(rays.file), rays.step))
    return source, None


def _layout_keys(data: dict[str, Any]) -> list[str]:
    """The tables that place nodes. `paired` places none."""
    only_pairs = isinstance(data.get("cell"), dict) and data["cell"].keys() <= {"paired"}
    return ["cell"] * ("cell" in data and not only_pairs) + ["node"] * ("node" in data)


def _without_layout(data: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in data.items() if key not in ("cell", "node", "link")}
    if isinstance(cell := data.get("cell"), dict) and "paired" in cell:
        kept["cell"] = {"paired": cell["paired"]}
    return kept


def _read_file(path: Path, settings: Mapping[KeyPath, Any]) -> RawScenario:
    """Read a TOML scenario, or wrap a network file in a scenario that only names it."""
    if os.path.isfile(path / TRACE_IN_FOLDER):  # noqa: PTH113 (Path's raises for an overlong name)
        return RawScenario(path, {"rays": {"file": str(path / TRACE_IN_FOLDER)}})
    with open_binary(path) as file:
        head = file.read(_HEAD_BYTES) if path.is_file() else b""  # a pipe can be read only once
    if is_network_file(path, head):
        return RawScenario(path, {"rays" if is_trace(head) else "sites": {"file": str(path)}})
    try:
        encoding = settings.get(("sites", "encoding"))
        text, guess = decode(read_bytes(path), path, str(encoding) if encoding else None)
        raw = RawScenario(path, *load_toml(text, path))
    except InputError as error:
        if path.suffix.lower() in (".toml", "") or "limit" in str(error) or not head.strip():
            raise
        reason = str(error).removeprefix(str(path)).lstrip(":, ")
        raise InputError(f"{path}: unknown format. {KNOWN} Tried as TOML: {reason}") from None
    if guess:
        raw.note(path, guess)
    return _with_full_paths(raw)


def _with_full_paths(raw: RawScenario) -> RawScenario:
    for table, key in FILE_KEYS:
        named = raw.data[table].get(key) if isinstance(raw.data.get(table), dict) else None
        if (
            isinstance(named, str)
            and named not in ("", NONE)
            and not (key == "mcs" and mcs_name(named))
        ):
            raw.data[table][key] = str(raw.path.parent / os.path.expanduser(named))  # noqa: PTH111
    return raw


def _source_tables(raw: RawScenario, settings: Mapping[KeyPath, Any]) -> dict[str, Any]:
    given = {name: raw.data.pop(name) for name in SOURCES if name in raw.data}
    for place, value in settings.items():
        try:
            is_path = place in PATH_KEYS and isinstance(value, str)
            set_nested(given, place, os.path.expanduser(value) if is_path else value)  # noqa: PTH111
        except (TypeError, AttributeError):  # not a table, which is reported below
            continue
    tables, errors = {}, list[ScenarioError]()
    for name, table in given.items():
        try:
            tables[name] = SOURCES[name].model_validate(table)
        except ValidationError as invalid:
            errors += from_pydantic(invalid.errors(), (name,))
    known = [*SITES.keys, *LINKS.keys]
    for key in [key for key in getattr(tables.get("sites"), "columns", ()) if key not in known]:
        message = (
            f"unknown key {key!r}. {suggest(key, known, 'docs/networks.md lists the columns.')}"
        )
        errors.append(ScenarioError(("sites", "columns", key), message))

    def locate(place: KeyPath) -> str:
        return f"setting {'.'.join(map(str, place))}" if place in settings else raw.locate(place)

    if errors:
        raise combined_error([error.describe(locate) for error in errors])
    return tables


def _restore_defaults(data: dict[str, Any]) -> None:
    """Remove the default hardware that an export lists, so that [bs], [rn] and [ue] apply."""
    radio = data["radio"] if isinstance(data.get("radio"), dict) else {}
    for node in data["node"]:
        if isinstance(of_kind := data.get(node.get("kind")), dict):
            defaults = (
                {"chains": radio.get("chains"), "facing_deg": 0}
                | DEFAULT_HARDWARE.get(node["kind"], {})
                | of_kind
            )
            if isinstance(shape := defaults.get("array"), list | tuple):
                defaults["array"] = "x".join(map(str, shape))
            for key in [key for key in defaults if key in node and node[key] == defaults[key]]:
                del node[key]
