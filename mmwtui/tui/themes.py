"""Themes: a colour for each role, from a shipped TOML file or the user's own."""

import os
from dataclasses import dataclass
from pathlib import Path

from rich.color import Color, ColorParseError

from mmwtui.common.files import shipped_folder
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.readers.toml_file import read_toml

FORMAT = 1
ROLES = "background text dim border accent downlink uplink sender receiver warning".split()  # noqa: SIM905
_OTHER_KEYS = ["format", "description", "base"]


@dataclass(frozen=True, eq=False)
class Theme:
    name: str
    description: str
    colours: dict[str, Color]


def users_folder() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "mmwtui", "themes")


def theme_paths() -> dict[str, Path]:
    return _paths_in(shipped_folder("themes")) | _paths_in(users_folder())


def theme_descriptions() -> dict[str, str]:
    descriptions = {}
    for name in theme_paths():
        try:
            descriptions[name] = load_theme(name).description
        except InputError as error:
            descriptions[name] = str(error)
    return descriptions


def load_theme(choice: str | None) -> Theme:
    """A theme by name or path; by default, the one that suits the terminal."""
    choice, paths = choice or _default_name(), theme_paths()
    if _key(choice) in paths:
        return _read(paths[_key(choice)])
    if choice.lower().endswith(".toml"):
        return _read(Path(choice))
    raise InputError(f"there is no theme {choice!r}. {suggest(choice, paths)}")


def _key(name: str) -> str:
    return name.strip().lower().replace("color", "colour")


def _paths_in(folder: Path) -> dict[str, Path]:
    return {_key(path.stem): path for path in sorted(folder.glob("*.[tT][oO][mM][lL]"))}


def _default_name() -> str:
    kind = os.environ.get("TERM", "")
    has_many = os.environ.get("COLORTERM") or not kind or "256" in kind or "kitty" in kind
    return "dark" if has_many and not os.environ.get("NO_COLOR") else "16-colour"


def _read(path: Path) -> Theme:
    (data, locate), shipped = read_toml(path), _paths_in(shipped_folder("themes"))

    def error_at(key: str, problem: str) -> InputError:
        return InputError(f"{path}, {locate((key,))}: {problem}")

    if str(data.get("format", FORMAT)) != str(FORMAT):
        raise error_at("format", f"this release reads only format {FORMAT}. Upgrade mmwtui.")
    for key in [key for key in data if key not in ROLES + _OTHER_KEYS]:
        raise error_at(key, f"there is no such role. {suggest(key, ROLES + _OTHER_KEYS)}")
    base = _key(str(data.get("base", "dark")))
    if base not in shipped:
        raise error_at("base", f"there is no shipped theme {base!r}. {suggest(base, shipped)}")
    colours = {} if all(role in data for role in ROLES) else dict(_read(shipped[base]).colours)
    for role in [role for role in ROLES if role in data]:
        try:
            colours[role] = Color.parse(str(data[role]).strip())
        except ColorParseError:
            advice = 'Write "#rrggbb", a name such as "bright_blue", or "default".'
            raise error_at(role, f"{data[role]!r} is not a colour. {advice}") from None
    return Theme(_key(path.stem), str(data.get("description", "Your own theme")), colours)
