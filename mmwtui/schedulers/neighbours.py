"""Letting a scheduler's file import the files beside it, as they now stand."""

import importlib
import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class _Visits:
    """Workers, notebooks and the live view outlive an edit, and Python keeps what it imported."""

    folders: dict[Path, set[str]] = field(default_factory=dict)  # and the modules from before
    added: list[str] = field(default_factory=list)  # to sys.path
    stamps: dict[Path, object] = field(default_factory=dict)


_visits = _Visits()


def allow_imports_from(folder: Path) -> None:
    """After the installed packages, and before the folders of earlier schedulers."""
    _visits.folders.setdefault(folder, set(sys.modules))
    if str(folder) not in sys.path or str(folder) in _visits.added:
        _visits.added = [str(folder), *(each for each in _visits.added if each != str(folder))]
        sys.path[:] = [each for each in sys.path if each not in _visits.added] + _visits.added
    for home, older in _visits.folders.items():
        own = {name: file for name in set(sys.modules) - older if (file := _file_in(home, name))}
        is_stale = any(_stamp(file) != _visits.stamps.get(file) for file in own.values())
        for name in own if is_stale or home != folder else ():
            del sys.modules[name]
    importlib.invalidate_caches()


def note_imports_from(folder: Path) -> None:
    """What is imported later, inside a function, has no stamp and is read again for each run."""
    for name in set(sys.modules) - _visits.folders[folder]:
        if file := _file_in(folder, name):
            _visits.stamps[file] = _stamp(file)


def _file_in(folder: Path, module: str) -> Path | None:
    """The module's source, if it was found in this very folder."""
    top, file = (
        module.partition(".")[0],
        str(getattr(sys.modules.get(module), "__dict__", {}).get("__file__")),
    )
    start = f"{folder}{os.sep}{top}"
    is_there = file == f"{start}.py" or (file.startswith(start + os.sep) and file.endswith(".py"))
    return Path(file) if is_there and top != "mmwtui" else None


def _stamp(file: Path) -> object:
    with suppress(OSError):
        return file.stat().st_mtime_ns, file.stat().st_size
    return "gone"
