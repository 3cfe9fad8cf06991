"""A checksum of user code that was given as a Python object, so has no file of its own.

It covers the scheduler's compiled code, and the functions and values of the user's that this code
names. The rest of the script or notebook may change, as it must for a campaign to grow. Source
would not do: the file may have been edited since it was imported.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_PLAIN = bool, int, float, complex, str, bytes, range, type(None)
_MAX_DEPTH = 100


def checksum_of(scheduler: object) -> str:
    parts = _Walk(getattr(inner_code(scheduler), "__module__", None)).parts_of(scheduler, 0)
    return hashlib.sha256(ascii(list(parts)).encode()).hexdigest()


def inner_code(scheduler: Any) -> Any:
    """The function or class that a partial, a method or an instance stands for."""
    while isinstance(scheduler, partial | MethodType):
        scheduler = scheduler.func if isinstance(scheduler, partial) else scheduler.__func__
    return inspect.unwrap(scheduler) if hasattr(scheduler, "__qualname__") else type(scheduler)


def is_the_users(module: str | None) -> bool:
    """Whether the module is the user's, and not Python's, ours or an installed package's."""
    top = str(module).partition(".")[0]
    file = getattr(sys.modules.get(module or ""), "__file__", "")
    is_installed = top in sys.stdlib_module_names or top == "mmwtui" or "-packages" in str(file)
    return module == "__main__" or (str(file).endswith(".py") and not is_installed)


class _Walk:
    def __init__(self, home: str | None) -> None:
        self._home = home
        self._seen: dict[int, tuple[int, object]] = {}  # held, so that no id is used twice

    def parts_of(self, value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif id(value) in self._seen:
            yield f"as {self._seen[id(value)][0]}"
        elif depth < _MAX_DEPTH:
            if type(value) is not tuple:  # equal ones may or may not be shared
                self._seen[id(value)] = len(self._seen), value
            yield type(value).__name__
            for inner in self._contents(value):
                yield from self.parts_of(inner, depth + 1)
            yield "end"

    def _contents(self, value: Any) -> Iterator[object]:
        if isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, FunctionType):
            yield from self._function(value)
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, list | tuple | set | frozenset):
            yield from value if isinstance(value, list | tuple) else sorted(value, key=repr)
        elif hasattr(value, "__wrapped__"):  # cached, compiled or static
            yield from (value.__wrapped__, getattr(value, "radio", None))
        elif hasattr(type(value), "tolist"):  # a tensor's pickle holds addresses
            yield repr(value.tolist())
        else:
            yield _as_pickled(value)

    def _is_own(self, module: str | None) -> bool:
        """Other code counts by its name alone."""
        return module == self._home or is_the_users(module)

    def _function(self, function: FunctionType) -> Iterator[object]:
        yield from (function.__name__, vars(function))
        if not self._is_own(function.__module__):
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                yield cell.cell_contents
        names = sorted(set(names_in(function.__code__)))
        named = [function.__globals__[name] for name in names if name in function.__globals__]
        yield named
        for module in named:
            if isinstance(module, ModuleType) and is_the_users(module.__name__):
                yield [vars(module).get(name) for name in names]

    def _class(self, kind: type) -> Iterator[object]:
        yield kind.__name__
        if self._is_own(kind.__module__):
            for name, part in vars(kind).items():
                if isinstance(part, FunctionType) or not name.startswith(("__", "_abc")):
                    yield name, part
            yield kind.__bases__


def _as_pickled(value: Any) -> object:
    """What it would be made again from. A lock or a file has no such thing, and no bearing."""
    with suppress(Exception):
        recipe = value.__reduce_ex__(4)
        if isinstance(recipe, str):
            return recipe
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]
    return getattr(value, "__dict__", None)


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)
