"""Checking that a scenario's [parameters] and the users' code in a comparison fit each other."""

from collections.abc import Iterable, Mapping
from typing import Any

from mmwtui.errors import InputError, suggest
from mmwtui.schedulers.user.loading import UserCode
from mmwtui.schedulers.user.signature import keywords_for, parameters_of


def check_parameters(codes: Iterable[UserCode], parameters: Mapping[str, Any]) -> None:
    """Something must take each one, or a misspelt name would sweep nothing, in silence."""
    loaded = {code: code.load() for code in dict.fromkeys(codes)}
    taken = {key for each in loaded.values() for key in keywords_for(each, parameters)}
    for key in parameters:
        if key not in taken:
            raise InputError(f"nothing takes parameters.{key}. {_advice(key, loaded)}")
    for code, each in loaded.items():
        code.keywords(each, parameters)


def _advice(key: str, loaded: Mapping[UserCode, Any]) -> str:
    if not loaded:
        return "A parameter goes to a scheduler or a control of your own, and none is named."
    if offered := [name for each in loaded.values() for name in parameters_of(each)]:
        return suggest(key, offered)
    code, first = next(iter(loaded.items()))
    if isinstance(first, type):
        return f"Give {code.name}.__init__ an argument {key}."
    if hasattr(first, "__qualname__"):
        return f"Give {code.name} an argument {key}."
    return f"{code.name} is an instance, which is already made. Pass its class."
