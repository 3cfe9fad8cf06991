"""How this package uses Numba.

Kernels allocate nothing, so they are compiled without reference counting, which would otherwise
cost more than the scheduling itself. They are inlined into a few entry points, and only those
are cached on disk.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload_method

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
INLINED = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_KERNEL_FOLDERS = ("compiled", "schedulers", "engine")
_method_names: set[str] = set()

# In a kernel, int() leaves an unsigned number unsigned, and mixing the two kinds gives a float.
signed = cast(Callable[[Any], int], np.int64)


def kernel(function: _Function) -> _Function:
    """Mark a function as compiled code. Python reaches it through `entry_point`."""
    return numba.njit(**INLINED)(function)


def kernel_method(method: _Function) -> _Function:
    """Let kernels call this method of a NamedTuple.

    Methods that share a name must share their parameters, and no field may have that name.
    """
    name = method.__name__
    if name not in _method_names:
        _method_names.add(name)

        @wraps(method)  # Numba reads the parameters from here
        def resolve(record: Any, *arguments: Any) -> Any:
            return getattr(record.instance_class, name, None)

        overload_method(numba.types.BaseNamedTuple, name, strict=False, jit_options=INLINED)(
            resolve
        )
    return method


class EntryPoint:
    """A kernel compiled for one set of argument types. `call` does not check them again."""

    def __init__(self, function: Any, argument_types: tuple[Any, ...]) -> None:
        self.dispatcher = numba.njit(nogil=True, **_OPTIONS)(function.py_func)
        _enable_cache(self.dispatcher, argument_types)
        # A cache that cannot be written, on a full disk say, only costs time.
        with suppress(OSError):
            self.dispatcher.compile(argument_types)
        if not self.dispatcher.signatures:
            self.dispatcher = numba.njit(nogil=True, **_OPTIONS)(function.py_func)
        self.call: Callable[..., Any] = self.dispatcher.compile(argument_types)
        self.type = numba.types.FunctionType(self.dispatcher.nopython_signatures[0])


def entry_point(function: Callable[..., Any], *examples: Any) -> EntryPoint:
    """Compile a kernel, or load it from the cache, for arguments like these."""
    types = tuple(e.type if isinstance(e, EntryPoint) else numba.typeof(e) for e in examples)
    return _entry_point(function, types)


_entry_point = cache(EntryPoint)


def _enable_cache(dispatcher: Any, argument_types: tuple[Any, ...]) -> None:
    """Cache in a folder named after all kernels' source and these types.

    Numba's own key misses a change to a callee in another file, and two processes that add
    different signatures to one index can overwrite each other's code.
    """
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mmwtui")
    types_key = hashlib.sha256(repr(argument_types).encode()).hexdigest()[:12]
    with global_compiler_lock, suppress(RuntimeError):  # raised when no folder is writable
        users_setting = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(Path(root, _source_key(), types_key))
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_setting


@cache
def _source_key() -> str:
    package = Path(__file__).parent.parent
    files = sorted(file for name in _KERNEL_FOLDERS for file in (package / name).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]
