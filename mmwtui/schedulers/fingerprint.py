"""A checksum of a scheduler that was given as a Python object, so has no file of its own.

It covers the scheduler's code, and the functions and values of the user's that this code names.
The rest of the script or notebook may change, as it must for a campaign to grow. A value that the
code itself writes to, such as a counter, is its state and is left out.
"""

import ast
import hashlib
import inspect
import logging
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_PLAIN = bool, int, float, complex, str, bytes, range, PurePath, type(None)
_WRITING_METHODS = {"append", "extend", "insert", "add", "update", "setdefault", "pop", "clear"}
_DEEPEST = 40


def fingerprint(scheduler: object) -> str:
    parts = _Walk(getattr(inner_code(scheduler), "__module__", None)).parts_of(scheduler, 0)
    return hashlib.sha256(ascii(list(parts)).encode()).hexdigest()


def inner_code(scheduler: Any) -> Any:
    """The function or class that a partial, a method or an instance stands for."""
    while isinstance(scheduler, partial | MethodType):
        scheduler = scheduler.func if isinstance(scheduler, partial) else scheduler.__func__
    return inspect.unwrap(scheduler) if hasattr(scheduler, "__qualname__") else type(scheduler)


class _Walk:
    def __init__(self, home: str | None) -> None:
        self._homes = {home, "__main__"}  # other modules' code counts by its name alone
        self._seen: dict[int, object] = {}  # held, so that no id is used twice
        self._state: set[str] = set()

    def parts_of(self, value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif id(value) not in self._seen and depth < _DEEPEST:
            self._seen[id(value)] = value
            yield type(value).__name__
            for inner in self._contents(value):
                yield from self.parts_of(inner, depth + 1)

    def _contents(self, value: Any) -> Iterator[object]:
        if isinstance(value, ModuleType | logging.Logger):
            return
        if isinstance(value, FunctionType):
            yield from self._function(value)
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, list | tuple | set | frozenset):
            yield from value if isinstance(value, list | tuple) else sorted(value, key=repr)
        elif hasattr(value, "tolist"):
            yield repr(value.tolist())
        elif hasattr(value, "__wrapped__"):
            yield from (value.__wrapped__, getattr(value, "radio", None))
        else:
            slots = getattr(type(value), "__slots__", ())
            yield from (type(value), getattr(value, "__dict__", None))
            yield [getattr(value, slot, None) for slot in slots if not slot.startswith("__")]

    def _function(self, function: FunctionType) -> Iterator[object]:
        yield from (function.__name__, vars(function))
        if function.__module__ not in self._homes:
            return
        code = function.__code__
        tree = _tree_of(code)
        self._state |= set(_written_names(tree)) if tree else set()
        yield ast.unparse(tree) if tree else list(_compiled_parts(code))
        named = {n: function.__globals__[n] for n in _names_in(code) if n in function.__globals__}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet assigned
                named[name] = cell.cell_contents
        defaults = inspect.signature(function, follow_wrapped=False).parameters.values()
        yield from self._settings(
            named | {each.name: each.default for each in defaults if each.default is not each.empty}
        )

    def _class(self, kind: type) -> Iterator[object]:
        yield kind.__name__
        if kind.__module__ in self._homes:
            own = {name: part for name, part in vars(kind).items() if name != "_abc_impl"}
            yield from (part for part in own.values() if isinstance(part, FunctionType))
            yield from self._settings({n: p for n, p in own.items() if not n.startswith("__")})
            yield kind.__bases__

    def _settings(self, named: Mapping[str, Any]) -> Iterator[object]:
        """Code goes first, since it tells which of the values are state."""
        for name in sorted(named, key=lambda name: (not callable(named[name]), name)):
            if callable(named[name]) or name not in self._state:
                yield name, named[name]


def _tree_of(code: CodeType) -> ast.AST | None:
    """A lambda's source is the whole line that it stands on, so is no use."""
    with suppress(OSError, SyntaxError):
        if code.co_name != "<lambda>":
            return ast.parse(textwrap.dedent(inspect.getsource(code)))
    return None


def _compiled_parts(code: CodeType) -> Iterator[object]:
    yield from (code.co_code, code.co_names)
    for constant in code.co_consts:
        yield list(_compiled_parts(constant)) if isinstance(constant, CodeType) else constant


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _written_names(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            yield from node.names
        elif isinstance(node, ast.Attribute | ast.Subscript):
            is_stored = not isinstance(node.ctx, ast.Load)
            if is_stored or getattr(node, "attr", "") in _WRITING_METHODS:
                path = ast.unparse(node).partition("[")[0].split(".")
                yield from path * (path[0] != "self" or not is_stored)
