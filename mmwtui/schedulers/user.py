"""Finding and loading a user's scheduler: a function, `file.py:name`, or an entry point."""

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

from mmwtui.errors import InputError, suggest

ENTRY_POINT_GROUP = "mmwtui.schedulers"


@dataclass(frozen=True)
class UserCode:
    """A file travels as its source, so that every worker runs the very code that was hashed."""

    name: str
    path: str = ""
    source: str = ""
    function: Callable[..., Any] | None = None

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()

    def load(self) -> Callable[..., Any]:
        """The function. A file is run afresh, so that no run sees the globals of another."""
        if self.function:
            return self.function
        module = ModuleType(f"mmwtui_user_{self.sha256[:12]}")
        module.__file__ = self.path
        sys.modules[module.__name__] = module  # dataclasses look their module up
        if (folder := str(Path(self.path).parent.absolute())) not in sys.path:
            sys.path.append(folder)  # as a script can, it may import the files beside it
        try:
            exec(compile(self.source, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(self.explain(error)) from error
        functions = {name: value for name, value in vars(module).items() if callable(value)}
        if self.name not in functions:
            advice = suggest(self.name, functions) if functions else "Define it there."
            raise InputError(f"{self.path}: there is no function {self.name!r}. {advice}")
        return functions[self.name]

    def describe(self) -> tuple[str, str]:
        """Its radio model, from the attribute `radio`, and the first line of its docstring."""
        from mmwtui.schedulers.radio import radio_named

        function = self.load()
        try:
            inspect.signature(function).bind("links", "pressure", "rng")
            radio = radio_named(getattr(function, "radio", "water-filling"))
        except InputError as error:
            raise InputError(f"scheduler {self.name}: {error}") from None
        except (TypeError, ValueError):
            raise InputError(f"scheduler {self.name} should take (links, pressure, rng).") from None
        return radio, (inspect.getdoc(function) or "your own scheduler").splitlines()[0]

    def explain(self, error: BaseException) -> str:
        """An exception in one line, at the last place in the user's file that it passed."""
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == self.path]
        return f"{self.path or self.name}{''.join(lines[-1:])}: {type(error).__name__}: {error}"


def installed_names() -> list[str]:
    return sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def find_user_code(choice: object) -> UserCode | None:
    if callable(choice):
        return _from_function(getattr(choice, "__name__", type(choice).__name__), choice)
    text = str(choice).strip()
    if text.lower().endswith(".py"):
        raise InputError(f"{text}: name the function too, as in {text}:schedule.")
    path, _, name = text.rpartition(":")
    if path:
        return _from_file(Path(path).expanduser(), name)
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if entry.name.casefold() == text.casefold():
            try:
                return _from_function(entry.name, entry.load())
            except Exception as error:
                raise InputError(f"scheduler {entry.name} cannot be loaded: {error!r}") from error
    return None


def _from_file(path: Path, name: str) -> UserCode:
    try:
        return UserCode(name, str(path), decode_source(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{path}: Python cannot decode it. Save it as UTF-8.") from None


def _from_function(name: str, function: Callable[..., Any]) -> UserCode:
    try:
        path, source = inspect.getfile(function), "".join(inspect.findsource(function)[0])
    except (OSError, TypeError):
        path, source = "", ""
    return UserCode(name, path, source, function)
