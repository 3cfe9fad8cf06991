"""Letting a scheduler's file import the files beside it, as they now stand.

Notebooks and the live view outlive an edit, and Python keeps what it has imported.
"""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_folders: list[str] = []  # that were added to sys.path, the latest first
_imported: dict[Path, dict[str, tuple[Path, object]]] = {}  # by folder and name: file and stamp


@contextmanager
def imports_from(folder: Path) -> Iterator[None]:
    """Puts the folder on the path after installed packages, and before earlier such folders."""
    if str(folder) not in sys.path or str(folder) in _folders:
        _folders[:] = dict.fromkeys([str(folder), *_folders])
        sys.path[:] = [each for each in sys.path if each not in _folders] + _folders
    _unload_changed_modules(folder)
    importlib.invalidate_caches()
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in set(sys.modules) - before:
            file = Path(str(getattr(sys.modules[name], "__dict__", {}).get("__file__")))
            if file.suffix == ".py" and _possible_paths(folder, name) & {file, *file.parents}:
                _imported.setdefault(folder, {})[name] = file, _stamp(file)


def _unload_changed_modules(folder: Path) -> None:
    """A folder's modules are unloaded together, since one may hold names from another."""
    for home, modules in list(_imported.items()):
        if home == folder:
            is_stale = any(_stamp(file) != stamp for file, stamp in modules.values())
        else:
            is_stale = any(
                path.exists() for name in modules for path in _possible_paths(folder, name)
            )
        for name in _imported.pop(home) if is_stale else ():
            sys.modules.pop(name, None)


def _possible_paths(folder: Path, module: str) -> set[Path]:
    top = module.partition(".")[0]
    return set() if top == "mmwtui" else {folder / f"{top}.py", folder / top}


def _stamp(file: Path) -> object:
    with suppress(OSError):
        return file.stat().st_mtime_ns, file.stat().st_size
    return None
