"""How this package uses Numba.

Kernels allocate nothing, so they are compiled without reference counting, which would otherwise
cost more than the scheduling itself. They are inlined into a few steps, and only those
are cached on disk.
"""

from collections.abc import Callable, Hashable
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload_method
from numpy.typing import NDArray

from mmwtui.compiled.cache import with_cache
from mmwtui.compiled.inlining import ForInlining

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
INLINED = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
INLINED["pipeline_class"] = ForInlining
_method_names: set[str] = set()
_types: dict[Hashable, Any] = {}

# In a kernel, int() leaves an unsigned number unsigned, and mixing the two kinds gives a float.
signed = cast(Callable[[Any], int], np.int64)

# Unsigned, so that compiled code need not test each index for counting from the end.
Indices = NDArray[np.uint32]


def indices(values: Any) -> Indices:
    return np.array(values, dtype=np.uint32)


def kernel(function: _Function) -> _Function:
    """Mark a function as compiled code. Python reaches it as a `Step`."""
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


def entry_point(function: Any, *examples: Any) -> Callable[..., Any]:
    """A kernel that Python can call with arguments like these. It does not check them again."""
    return _entry_point(function, tuple(map(type_of, examples)))


def type_of(value: Any) -> Any:
    """Numba's typeof, remembered: on nested records it takes longer than a thousand frames."""
    if (key := _type_key(value)) not in _types:
        _types[key] = numba.typeof(value)
    return _types[key]


def _type_key(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    if isinstance(value, tuple):
        return type(value), *map(_type_key, value)
    is_small = type(value) in (bool, float) or (type(value) is int and abs(value) < 2**63)
    return type(value) if is_small else numba.typeof(value)


@cache
def _entry_point(function: Any, argument_types: tuple[Any, ...]) -> Callable[..., Any]:
    def compile_it(is_cached: bool) -> Any:
        dispatcher = numba.njit(nogil=True, cache=is_cached, **_OPTIONS)(function.py_func)
        dispatcher.compile(argument_types)
        return dispatcher

    dispatcher = with_cache(compile_it, repr(argument_types))
    return lambda *arguments: dispatcher.overloads[argument_types].entry_point(*arguments)


def c_function(function: Callable[..., Any], signature: Any, key: str) -> Any:
    """Compiled code with an `address`. `key` tells it from others of the same source."""
    return with_cache(
        lambda is_cached: numba.cfunc(signature, cache=is_cached, **_OPTIONS)(function), key
    )
