"""The radio settings that a network file sets. Older releases took none of them from it."""

from contextlib import suppress
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.overrides import with_settings
from mmwtui.scenario.schema import Scenario

_KEYS = "path_loss", "carrier_hz", "bandwidth_hz", "mcs"
_Radio = dict[str, Any]


def radio_of_files(scenario: Scenario, key: str, files: list[Any]) -> dict[str, _Radio]:
    """What each swept file changes, if anything."""
    usual, found = scenario.resolved()["radio"], {}
    for file in files if key != "radio.mcs" else ():
        with suppress(InputError):  # it may need another swept value
            radio = with_settings(scenario, {key: file}).resolved()["radio"]
            found[str(file)] = {k: radio.get(k) for k in _KEYS if radio.get(k) != usual.get(k)}
    return {file: changed for file, changed in found.items() if changed}


def way_to_resume(stored: _Radio, wanted: _Radio) -> str:
    """Empty unless they differ in settings that a file could have given."""
    changed = {
        key: stored.get(key) or "none" for key in _KEYS if stored.get(key) != wanted.get(key)
    }
    if not changed or any(isinstance(value, list) for value in changed.values()):
        return ""
    options = " ".join(
        f"--set {key}={value if isinstance(value, str) else format(value, '.12g')}"
        for key, value in changed.items()
    )
    why = "A file's surveyed links now default to free space. " * (
        wanted.get("path_loss") == "free-space" and changed.get("path_loss") == "three-state"
    )
    return f"{why}To go on as it was made, add {options}. Otherwise use another folder."
