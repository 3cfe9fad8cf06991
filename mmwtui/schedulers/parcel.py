"""A scheduler that was given as a Python object, on its way to other processes."""

import copy
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from types import ModuleType
from typing import Any

from mmwtui.errors import InputError
from mmwtui.schedulers.fingerprint import fingerprint, inner_code

_WAYS_OUT = 'Use one job, or put it in a file and give "file.py:name".'


class Parcel:
    """It travels with its code, so a worker needs no notebook, and holds no stale import."""

    def __init__(self, name: str, code: Callable[..., Any] | None) -> None:
        self._name, self._code = name, code
        self._packed, self._is_shared = b"", False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parcel) and self._code is other._code

    def __hash__(self) -> int:
        return hash(self._name)

    def __getstate__(self) -> dict[str, Any]:
        return {"_name": self._name, "_code": None, "_packed": self.pack(), "_is_shared": False}

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self._code)

    def share(self) -> None:
        """Among several runs, each of which then gets an instance as a copy, as it would apart."""
        self._is_shared = True

    def pack(self) -> bytes:
        if not self._packed:
            try:
                self._packed = _pickled(self._code)
            except Exception as error:
                raise InputError(
                    f"scheduler {self._name} cannot go to another process: {error}. {_WAYS_OUT}"
                ) from error
        return self._packed

    def opened(self) -> Callable[..., Any]:
        if self._code is not None:
            with suppress(TypeError, pickle.PicklingError):
                if self._is_shared and not inspect.isfunction(self._code):
                    return copy.deepcopy(self._code)
            return self._code
        try:
            return pickle.loads(self._packed)
        except Exception as error:
            raise InputError(
                f"scheduler {self._name} cannot be loaded on a worker: {error!r}. "
                "Install what it imports there."
            ) from error


def _pickled(code: object) -> bytes:
    import cloudpickle

    module = sys.modules.get(getattr(inner_code(code), "__module__", None) or "")
    if (
        module
        and _is_the_users(module)
        and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ):
        cloudpickle.register_pickle_by_value(module)
        try:
            with suppress(TypeError, pickle.PicklingError):  # then a worker imports it
                return cloudpickle.dumps(code)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    return cloudpickle.dumps(code)


def _is_the_users(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None) or ""
    return file.endswith(".py") and "site-packages" not in file and "dist-packages" not in file
