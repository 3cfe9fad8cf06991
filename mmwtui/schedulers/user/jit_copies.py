"""Copies of a user's `@numba.njit` function, and of every such function that it calls.

Numba checks no index unless it is asked to, so a wrong one would crash the process or change the
run's memory. It also keeps the globals that a function had when it was first compiled. So the
user's own functions are never run: fresh copies are, compiled with checks or left as Python.
"""

import builtins
import dis
from collections.abc import Callable
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba

from mmwtui.errors import InputError
from mmwtui.schedulers.user.checksum import is_the_users, names_in

_KEPT_OPTIONS = "fastmath", "error_model"  # which change the results


def is_jitted(value: object) -> bool:
    return numba.extending.is_jitted(value) and not vars(value)["targetoptions"].get("forceobj")


def jit_options(function: Any) -> dict[str, Any]:
    options = {
        key: function.targetoptions[key] for key in _KEPT_OPTIONS & function.targetoptions.keys()
    }
    return options | {"locals": function.locals}


def place_of(function: Any) -> str:
    code = function.py_func.__code__
    return f"{code.co_filename}, line {code.co_firstlineno}"


def jitted(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return numba.njit(function, boundscheck=True, **options)


def checked_copy(function: Any) -> Any:
    """Compiled when it is first called, with every index checked."""
    return _copy(function, lambda plain, old: jitted(plain, jit_options(old)))


def python_copy(function: Any) -> Callable[..., Any]:
    """Its errors have a traceback, which compiled code does not keep."""
    return _copy(function, lambda plain, old: plain)


def _copy(root: Any, finish: Callable[[FunctionType, Any], Any]) -> Any:
    copies: dict[int, Any] = {}  # None while it is being made

    def replaced(value: Any, names: set[str], modules: tuple[ModuleType, ...] = ()) -> Any:
        if is_jitted(value):
            return copied(value)
        if (
            not isinstance(value, ModuleType)
            or value in modules
            or not is_the_users(value.__name__)
        ):
            return value
        module = ModuleType(value.__name__)
        vars(module).update(with_copies(vars(value), names, (*modules, value)))
        return module

    def with_copies(scope: dict[str, Any], names: set[str], modules: Any = ()) -> dict[str, Any]:
        return scope | {
            name: replaced(scope[name], names, modules) for name in names & scope.keys()
        }

    def copied(function: Any) -> Any:
        old = function.py_func
        if id(function) not in copies:
            _check_names(old.__code__, old.__globals__)
            copies[id(function)], names = None, set(names_in(old.__code__))
            cells = tuple(CellType(replaced(c.cell_contents, names)) for c in old.__closure__ or ())
            scope = with_copies(old.__globals__, names)
            plain = FunctionType(old.__code__, scope, old.__name__, old.__defaults__, cells)
            plain.__kwdefaults__ = old.__kwdefaults__
            copies[id(function)] = finish(plain, function)
        if copies[id(function)] is None:
            raise InputError(
                f"{place_of(function)}: {old.__name__} calls itself, and compiled code crashes if "
                "that goes too deep. Use a loop, or leave out @numba.njit."
            )
        return copies[id(function)]

    return copied(root)


def _check_names(code: CodeType, scope: dict[str, Any]) -> None:
    """For the first of these Numba would name no line, and for the second it would crash."""
    for step in dis.get_instructions(code):
        name, where = (
            step.argval,
            f"{code.co_filename}, line {step.positions and step.positions.lineno}",
        )
        if step.opname == "LOAD_GLOBAL" and name not in scope and not hasattr(builtins, name):
            raise InputError(f"{where}: NameError: name {name!r} is not defined")
        if step.opname == "LOAD_ATTR" and name == "flat":
            raise InputError(f"{where}: Numba checks no index of .flat. Use .ravel() instead.")
        if isinstance(name, CodeType):
            _check_names(name, scope)
