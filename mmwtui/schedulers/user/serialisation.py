"""Pickles user code that was given as a Python object, so that other processes can run it."""

import copy
import inspect
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property, lru_cache
from typing import Any

from mmwtui.errors import InputError
from mmwtui.schedulers.user.checksum import checksum_of, inner_code, is_the_users

_ADVICE = 'Use one job, or put it in a file and give "file.py:name".'
_ORIGINAL_CHECKSUMS: dict[str, str] = {}  # a scheduler's checksum before its runs, by that after


class PickledCode:
    """It is pickled with its code, so a worker needs no notebook and uses no outdated import."""

    def __init__(self, name: str, code: Any) -> None:
        """`name` is for errors, such as 'scheduler greedy'."""
        self._name, self._code = name, code
        self._packed, self._is_shared = b"", False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PickledCode) and self._code is other._code

    def __hash__(self) -> int:
        return hash(self._name)

    def __getstate__(self) -> dict[str, Any]:
        return {"_name": self._name, "_code": None, "_packed": self.pack(), "_is_shared": False}

    @cached_property
    def checksum(self) -> str:
        found = checksum_of(self._code)
        return _ORIGINAL_CHECKSUMS.get(found, found)

    @contextmanager
    def shared(self, is_stored: bool) -> Iterator[None]:
        """Shares it among this process's runs. Each gets its own copy of an instance.

        What the runs themselves change, such as a counter, does not make it another scheduler.
        """
        self._is_shared, before = True, self.checksum if is_stored else None
        try:
            yield
        finally:
            if before:
                _ORIGINAL_CHECKSUMS[checksum_of(self._code)] = before

    def pack(self) -> bytes:
        if not self._packed:
            try:
                self._packed = _pickled(self._code)
            except Exception as error:
                raise InputError(
                    f"{self._name} cannot go to another process: {error}. {_ADVICE}"
                ) from error
        return self._packed

    def unpickled(self) -> Any:
        if self._code is not None:
            with suppress(TypeError, pickle.PicklingError):
                if self._is_shared and not inspect.isfunction(self._code):
                    return copy.deepcopy(self._code)
            return self._code
        try:
            return pickle.loads(self._packed)
        except Exception as error:
            raise InputError(
                f"{self._name} cannot be loaded on a worker: {error!r}. "
                "Install what it imports there."
            ) from error


def _pickled(code: object) -> bytes:
    import cloudpickle

    from mmwtui.schedulers.user.jit_copies import is_jitted, jit_options, jitted

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, type(cache(len))) and is_the_users(value.__module__):
                return _cached, (value.__wrapped__, value.cache_parameters())
            if is_jitted(value) and is_the_users(value.__module__):
                # Numba's own way would give a worker the copy that it had before an edit.
                return jitted, (value.py_func, jit_options(value))
            return super().reducer_override(value)

    def dumps() -> bytes:
        Pickler(file := io.BytesIO()).dump(code)
        return file.getvalue()

    home = getattr(inner_code(code), "__module__", "")
    if is_the_users(home) and home not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(sys.modules[home])
        try:
            with suppress(TypeError, pickle.PicklingError):  # then a worker imports it
                return dumps()
        finally:
            cloudpickle.unregister_pickle_by_value(sys.modules[home])
    return dumps()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> object:
    return lru_cache(**parameters)(function)
