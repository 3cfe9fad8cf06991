"""Finding and loading a user's scheduler: a Python object, `file.py:name`, or an entry point."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import entry_points
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from mmwtui.errors import InputError, nearest, suggest
from mmwtui.schedulers.user.checksum import inner_code
from mmwtui.schedulers.user.serialisation import PickledCode
from mmwtui.schedulers.user.sibling_imports import imports_from
from mmwtui.schedulers.user.signature import is_class, view_passing

ENTRY_POINT_GROUP = "mmwtui.schedulers"


@dataclass(frozen=True)
class UserCode:
    """A file travels as its source, so that every worker runs the very code that was hashed."""

    name: str
    path: str = ""
    source: str = ""
    pickled: PickledCode | None = None  # in place of a file
    folder: Path | None = None  # the file's, whatever a worker's working folder

    @property
    def sha256(self) -> str:
        if self.pickled and not self.source:
            return self.pickled.checksum
        return hashlib.sha256(self.source.encode()).hexdigest()

    def load(self) -> Callable[..., Any]:
        """The function or class. A file is run afresh, so no run sees the globals of another."""
        if self.pickled:
            return self.pickled.unpickled()
        assert self.folder
        module = ModuleType(f"mmwtui_user_{self.sha256[:12]}")
        module.__file__ = str(self.folder / Path(self.path).name)
        sys.modules[module.__name__] = module  # dataclasses look their module up
        try:
            with imports_from(self.folder):
                exec(compile(self.source, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(self.explain(error)) from error
        functions = {name: value for name, value in vars(module).items() if callable(value)}
        if self.name not in functions:
            homes = {name: getattr(each, "__module__", "") for name, each in functions.items()}
            own = [name for name, home in homes.items() if home == module.__name__]
            offered = nearest(self.name, functions) or own  # not all that the file imports
            advice = suggest(self.name, offered) if offered else "Define it there."
            raise InputError(f"{self.path}: there is no function {self.name!r}. {advice}")
        return functions[self.name]

    def describe(self) -> tuple[str, str]:
        """Its radio model, from the attribute `radio`, and the first line of its docstring."""
        from mmwtui.schedulers.radio_models import radio_named

        code = self.load()
        view_passing(code, self.name)
        try:
            radio = radio_named(
                getattr(code, "radio", getattr(inner_code(code), "radio", "water-filling"))
            )
        except InputError as error:
            raise InputError(f"scheduler {self.name}: {error}") from None
        return radio, (inspect.getdoc(code) or "your own scheduler").splitlines()[0]

    def explain(self, error: BaseException) -> str:
        """An exception in one line, at the last place in the user's file that it passed."""
        frames = traceback.extract_tb(error.__traceback__)
        file = _file_of(self.load()) if self.pickled else self.path
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == file]
        place = file if not self.pickled or Path(file).is_file() else self.name
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return f"{place}{''.join(lines[-1:])}: {kind}{error}"


def installed_names() -> list[str]:
    return sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def find_user_code(choice: object) -> UserCode | None:
    if callable(choice):
        name = str(getattr(choice, "__name__", type(choice).__name__))
        return UserCode(name, pickled=PickledCode(name, choice))
    text = str(choice).strip()
    if text.lower().endswith(".py"):
        raise InputError(f"{text}: name the function too, as in {text}:schedule.")
    path, _, name = text.rpartition(":")
    if path:
        return _from_file(Path(path).expanduser(), name)
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if entry.name.casefold() == text.casefold():
            try:
                return _from_package(entry.name, entry.load())
            except Exception as error:
                raise InputError(f"scheduler {entry.name} cannot be loaded: {error!r}") from error
    return None


def _from_file(path: Path, name: str) -> UserCode:
    try:
        source = decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{path}: Python cannot decode it. Save it as UTF-8.") from None
    return UserCode(name, str(path), source, folder=path.parent.absolute())


def _from_package(name: str, code: Callable[..., Any]) -> UserCode:
    try:
        source = "".join(inspect.findsource(code)[0])
    except (OSError, TypeError):
        source = ""
    return UserCode(name, source=source, pickled=PickledCode(name, code))


def _file_of(scheduler: object) -> str:
    """As a traceback names it; a class in a notebook knows no file, but its methods do."""
    code = inner_code(scheduler)
    function = code.__call__ if is_class(code) else code
    return function.__code__.co_filename if hasattr(function, "__code__") else ""
