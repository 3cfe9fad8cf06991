"""Loading a scenario from a preset's name, a TOML file or a CSV of sites."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mmwtui.common.files import shipped_folder
from mmwtui.common.text import printable
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.faults import Fault
from mmwtui.scenario.limits import MAX_NAME_LENGTH
from mmwtui.scenario.readers.formats import read_source
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.settings import with_settings
from mmwtui.scenario.validate import validate


def load_scenario(
    source: str | os.PathLike[str], settings: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a preset by name, a `.toml` scenario or a `.csv` of sites.

    `settings` overrides single values, as in `{"traffic.v_factor": 1}`. Anything wrong raises
    InputError, with the file, the place and the mend.
    """
    path = _find(source)
    data, locate = read_source(path)
    try:
        scenario = validate(_default_name(path) | data)
    except Fault as fault:
        raise InputError(f"{path}, {locate(fault.place)}: {fault}") from None
    return with_settings(scenario, settings or {})


def preset_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("presets").glob("*.toml"))}


def preset_descriptions() -> dict[str, str]:
    return {name: load_scenario(name).description for name in preset_paths()}


def _find(source: str | os.PathLike[str]) -> Path:
    presets = preset_paths()
    if isinstance(source, str) and source.strip().lower() in presets:
        return presets[source.strip().lower()]
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises for an unknown user)
    if path.suffix or os.path.exists(path):  # noqa: PTH110 (Path's raises for an overlong name)
        return path
    raise InputError(f"{source}: no such preset or file. {suggest(str(source), presets)}")


def _default_name(path: Path) -> dict[str, str]:
    return {"name": printable(path.stem).strip()[:MAX_NAME_LENGTH] or "scenario"}
