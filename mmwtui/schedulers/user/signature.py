"""How a user's code is called: which [parameters] it takes, and how it takes the view."""

import inspect
from collections.abc import Callable, Mapping
from inspect import Parameter
from typing import Any, Literal

from mmwtui.errors import InputError
from mmwtui.scenario.readers.toml_file import normalise_key

_ARGUMENTS = "links", "pressure", "rng"
_BY_PLACE = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD


def is_control(code: object) -> bool:
    return any(callable(getattr(code, method, None)) for method in ("route", "admit"))


def check_scheduler(code: Any, name: str) -> None:
    """Any further arguments may be parameters, so they are checked once those are known."""
    is_class = isinstance(code, type)
    if callable(code) and (not is_class or "__call__" in dir(code)):
        if _takes(_as_called(code), *_ARGUMENTS, may_lack_some=True):
            return
    elif is_control(code):
        raise InputError(
            f"{name} is a control, so it needs a scheduler. Write MBP+FILE.py:{name}, or in "
            f"Python control={name} for a Simulation and ('MBP', {name}) for a campaign."
        )
    raise _wrong_arguments(name, is_class)


def check_control(code: Any, name: str) -> None:
    if not is_control(code):
        raise InputError(
            f"control {name} should be a class with a method route(self, links, view), "
            "admit(self, links, view) or both."
        )


def check_method(method: Callable[..., Any], name: str) -> None:
    if not _takes(method, "links", "view"):
        raise InputError(f"control {name} should take (self, links, view).")


def parameters_of(code: Any) -> dict[str, Parameter]:
    """The arguments that [parameters] may fill: a class's, or a function's after the third."""
    try:
        found = list(inspect.signature(code).parameters.values())
    except (TypeError, ValueError):  # such as an instance of a control
        return {}
    if not isinstance(code, type):
        ours = [each for each in found[: len(_ARGUMENTS)] if each.kind in _BY_PLACE]
        found = [each for each in found if each not in ours and each.name != "view"]
    return {each.name: each for each in found if each.kind != Parameter.VAR_POSITIONAL}


def keywords_for(code: Any, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """By the key of each parameter that it takes, its own spelling: a setting has no capitals."""
    own = parameters_of(code)
    takes_any = any(each.kind == Parameter.VAR_KEYWORD for each in own.values())
    named = (name for name, each in own.items() if each.kind != Parameter.VAR_KEYWORD)
    spelling = {normalise_key(name): name for name in sorted(named)}
    return {key: spelling.get(key, key) for key in parameters if takes_any or key in spelling}


def missing_parameters(code: Any, keywords: Mapping[str, Any]) -> list[str]:
    """Those with no default and no value. A scheduler's fourth argument is then its view."""
    own = parameters_of(code)
    missing = [
        name
        for name, each in own.items()
        if each.default is each.empty and each.kind != each.VAR_KEYWORD and name not in keywords
    ]
    if missing and not isinstance(code, type) and own[missing[0]].kind in _BY_PLACE:
        names = list(inspect.signature(code).parameters)
        return missing[names[3:4] == missing[:1] and "view" not in names :]
    return missing


def view_passing(code: Callable[..., Any], name: str) -> Literal["by name", "by place"] | None:
    """How it takes the view. An argument with a default is its own, but for `view=None`."""
    if _takes(code, *_ARGUMENTS):
        parameters = inspect.signature(code).parameters
        if "view" not in parameters or parameters["view"].default is not None:
            return None
        is_fourth = list(parameters)[3:4] == ["view"] and _takes(code, *_ARGUMENTS, "view")
        return "by place" if is_fourth else "by name"
    if _takes(code, *_ARGUMENTS, view=None):
        return "by name"
    if _takes(code, *_ARGUMENTS, "view"):
        return "by place"
    raise _wrong_arguments(name, False)


def _wrong_arguments(name: str, is_class: bool) -> InputError:
    has_method = " have a method __call__ to" * is_class
    return InputError(
        f"scheduler {name} should{has_method} take (links, pressure, rng), and may take view too."
    )


def _as_called(code: Callable[..., Any]) -> Callable[..., Any]:
    """For its signature: a class's __call__, as an instance would have it."""
    if not isinstance(code, type):
        return code
    method = inspect.getattr_static(code, "__call__")
    return method.__get__(object(), code) if hasattr(method, "__get__") else method


def _takes(
    code: Callable[..., Any], *arguments: object, may_lack_some: bool = False, **named: object
) -> bool:
    try:
        signature = inspect.signature(code)
        (signature.bind_partial if may_lack_some else signature.bind)(*arguments, **named)
    except (TypeError, ValueError):
        return False
    return True
