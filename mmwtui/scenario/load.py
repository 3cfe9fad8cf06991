"""Loading a scenario from a preset's name, a file or a dictionary."""

import os
import reprlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from mmwtui.common.files import shipped_folder
from mmwtui.common.text import printable
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.assembly import assemble
from mmwtui.scenario.limits import MAX_NAME_LENGTH
from mmwtui.scenario.overrides import source_key_path, with_settings
from mmwtui.scenario.provenance import Provenance
from mmwtui.scenario.readers.bounded_reading import without_gz
from mmwtui.scenario.readers.python_dict import as_toml_data
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.validate import validate
from mmwtui.scenario.validation_errors import ScenarioErrors, combined_error

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def load_scenario(source: Source, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Read a preset by name, a file in any format that the manual lists, or a dictionary.

    A dictionary holds what a TOML file would, and a key's name gives its unit. `settings` overrides
    single values, also of a scenario that is already loaded. Anything wrong raises InputError,
    which says where each error is and how to fix it.

    >>> import mmwtui
    >>> scenario = mmwtui.load_scenario({"cell": {"ues": 6}}, {"radio.bandwidth_hz": "400MHz"})
    >>> scenario.cell.ues, scenario.radio.bandwidth_hz
    (6, 400000000.0)
    """
    if not isinstance(settings or {}, Mapping):
        raise InputError("settings should be a dictionary, as in {'traffic.v_factor': 3}.")
    settings = {key: as_toml_data(value) for key, value in (settings or {}).items()}
    if isinstance(source, Scenario):
        return with_settings(source, settings)
    found = as_toml_data(source) if isinstance(source, Mapping) else _find(source)
    path = found if isinstance(found, Path) else None
    for_files = {key: value for key, value in settings.items() if source_key_path(key)}
    raw = assemble(found, {source_key_path(key) or (): value for key, value in for_files.items()})
    default_name = printable(without_gz(raw.path).stem).strip()[:MAX_NAME_LENGTH] or "scenario"
    try:
        scenario = validate({"name": default_name} | raw.data)
    except ScenarioErrors as invalid:
        raw.errors += [error.describe(raw.locate) for error in invalid.found]
    if raw.errors:
        raise raw.with_left_out(combined_error(raw.errors))
    path = path and path.absolute()
    reload = partial(load_scenario, path or found)
    is_preset = path in preset_paths().values()
    scenario._provenance = Provenance(
        tuple(raw.notes), raw.geo_positions, for_files, path, reload, is_preset
    )
    return with_settings(scenario, {k: v for k, v in settings.items() if k not in for_files})


def preset_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("presets").glob("*.toml"))}


def preset_descriptions() -> dict[str, str]:
    return {name: load_scenario(name).description for name in preset_paths()}


def _find(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a scenario is a preset's name, a path or a dictionary; found {reprlib.repr(source)}."
        )
    presets = preset_paths()
    if isinstance(source, str) and source.strip().lower() in presets:
        return presets[source.strip().lower()]
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises for an unknown user)
    if path.suffix or os.path.exists(path):  # noqa: PTH110 (Path's raises for an overlong name)
        return path
    advice = suggest(str(source), presets, "`mmwtui list` shows the presets.")
    raise InputError(f"{source}: no such preset or file. {advice}")
