"""Loading a user's scheduler or control: an object, `file.py:name`, or an entry point."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import entry_points
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from mmwtui.errors import InputError, nearest, suggest
from mmwtui.schedulers.user.checksum import inner_code
from mmwtui.schedulers.user.numba_errors import is_from_numba, numba_error_in_short
from mmwtui.schedulers.user.serialisation import PickledCode
from mmwtui.schedulers.user.sibling_imports import imports_from
from mmwtui.schedulers.user.signature import is_control, keywords_for, missing_parameters

ENTRY_POINT_GROUP = "mmwtui.schedulers"


@dataclass(frozen=True)
class UserCode:
    """A file travels as its source, so that every worker runs the very code that was hashed."""

    kind: str  # scheduler or control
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

    def load(self) -> Any:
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
        functions = {k: v for k, v in vars(module).items() if callable(v) or is_control(v)}
        if self.name not in functions:
            homes = {name: getattr(each, "__module__", "") for name, each in functions.items()}
            own = [name for name, home in homes.items() if home == module.__name__]
            offered = nearest(self.name, functions) or own  # not all that the file imports
            advice = suggest(self.name, offered) if offered else "Define it there."
            wanted = "function" if self.kind == "scheduler" else "class"
            raise InputError(f"{self.path}: there is no {wanted} {self.name!r}. {advice}")
        return functions[self.name]

    def for_a_run(self, parameters: Mapping[str, Any]) -> Any:
        """A new instance of a class, or else the code itself, with the parameters that it takes."""
        keywords = self.keywords(loaded := self.load(), parameters)
        if not isinstance(loaded, type):
            return partial(loaded, **keywords) if keywords else loaded
        try:
            made = loaded(**keywords)
        except (Exception, SystemExit) as error:
            raise InputError(self.explain(error)) from error
        if self.kind == "scheduler" and getattr(made, "radio", 0) != getattr(loaded, "radio", 0):
            raise InputError(f"scheduler {self.name}: set radio on the class, not in __init__.")
        return made

    def keywords(self, loaded: Any, parameters: Mapping[str, Any]) -> dict[str, Any]:
        keywords = {own: parameters[key] for key, own in keywords_for(loaded, parameters).items()}
        if missing := missing_parameters(loaded, keywords):
            other = ", or pass an instance" * isinstance(loaded, type)
            raise InputError(
                f"{self.kind} {self.name} has no value for its argument {missing[0]}. Set "
                f"parameters.{missing[0]}, or give the argument a default{other}."
            )
        return keywords

    def explain(self, error: BaseException) -> str:
        """An exception in one line, at the last place in the user's file that it passed."""
        file = _file_of(self.load()) if self.pickled else self.path
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        cause = f"{kind}{error}".strip().removesuffix(":")
        if is_from_numba(error):
            named_lines, cause = numba_error_in_short(str(error), file)
            lines += named_lines
        place = file if not self.pickled or Path(file).is_file() else self.name
        return f"{place}{f', line {lines[-1]}' if lines else ''}: {cause}"


def installed_names() -> list[str]:
    return sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def find_user_code(choice: object, kind: str) -> UserCode | None:
    """Only schedulers have entry points."""
    if callable(choice) or is_control(choice):
        name = str(getattr(choice, "__name__", type(choice).__name__))
        return UserCode(kind, name, pickled=PickledCode(f"{kind} {name}", choice))
    text = str(choice).strip()
    if text.lower().endswith(".py"):
        wanted, name = ("function", "schedule") if kind == "scheduler" else ("class", "Mine")
        raise InputError(f"{text}: name the {wanted} too, as in {text}:{name}.")
    path, _, name = text.rpartition(":")
    if path:
        return _from_file(Path(path).expanduser(), name, kind)
    for entry in entry_points(group=ENTRY_POINT_GROUP) if kind == "scheduler" else ():
        if entry.name.casefold() == text.casefold():
            try:
                return _from_package(entry.name, entry.load())
            except Exception as error:
                raise InputError(f"scheduler {entry.name} cannot be loaded: {error!r}") from error
    return None


def _from_file(path: Path, name: str, kind: str) -> UserCode:
    try:
        source = decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{path}: Python cannot decode it. Save it as UTF-8.") from None
    return UserCode(kind, name, str(path), source, folder=path.parent.absolute())


def _from_package(name: str, code: Callable[..., Any]) -> UserCode:
    try:
        source = "".join(inspect.findsource(code)[0])
    except (OSError, TypeError):
        source = ""
    return UserCode(
        "scheduler", name, source=source, pickled=PickledCode(f"scheduler {name}", code)
    )


def _file_of(loaded: object) -> str:
    """As a traceback names it; a class in a notebook knows no file, but its methods do."""
    code = inner_code(loaded)
    functions = code, *(getattr(code, name, None) for name in ("route", "admit", "__call__"))
    return next((each.__code__.co_filename for each in functions if inspect.isfunction(each)), "")
