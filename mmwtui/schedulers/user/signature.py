"""How a user's function or class is called."""

import inspect
from collections.abc import Callable
from typing import Any, Literal

from mmwtui.errors import InputError

_ARGUMENTS = "links", "pressure", "rng"


def is_class(code: Callable[..., Any]) -> bool:
    """One whose instances can be called."""
    return isinstance(code, type) and "__call__" in dir(code)


def view_passing(code: Callable[..., Any], name: str) -> Literal["by name", "by place"] | None:
    """How it takes the view. An argument with a default is its own, but for `view=None`."""
    if is_class(code) and not _takes(code):
        raise InputError(
            f"scheduler {name}: a class is made with no arguments. Give its __init__ defaults, "
            "or pass an instance."
        )
    called = _as_called(code)
    if _takes(called, *_ARGUMENTS):
        parameters = inspect.signature(called).parameters
        if "view" not in parameters or parameters["view"].default is not None:
            return None
        is_fourth = list(parameters)[3:4] == ["view"] and _takes(called, *_ARGUMENTS, "view")
        return "by place" if is_fourth else "by name"
    if _takes(called, *_ARGUMENTS, "view"):
        return "by place"
    if _takes(called, *_ARGUMENTS, view=None):
        return "by name"
    has_method = " have a method __call__ to" * isinstance(code, type)
    raise InputError(
        f"scheduler {name} should{has_method} take (links, pressure, rng), and may take view too."
    )


def _as_called(code: Callable[..., Any]) -> Callable[..., Any]:
    """For its signature: a class's __call__, as an instance would have it."""
    if not is_class(code):
        return code
    method = inspect.getattr_static(code, "__call__")
    return method.__get__(object(), code) if hasattr(method, "__get__") else method


def _takes(code: Callable[..., Any], *arguments: object, **named: object) -> bool:
    try:
        inspect.signature(code).bind(*arguments, **named)
    except (TypeError, ValueError):
        return False
    return True
