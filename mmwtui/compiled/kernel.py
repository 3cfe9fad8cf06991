"""The decorators that make a function a kernel.

A kernel is a plain function that compiled code may call. It must allocate nothing, because
reference counting would cost more than the scheduling itself. Kernels are inlined into a few steps
(see `steps`), and only those are cached on disk.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload, overload_method
from numpy.typing import NDArray

from mmwtui.compiled.numba_options import KERNEL_OPTIONS
from mmwtui.compiled.record_type import RecordType

_Function = TypeVar("_Function", bound=Callable[..., Any])

_method_names: set[str] = set()

Indices = NDArray[np.int32]


def indices(values: Any) -> Indices:
    return np.array(values, dtype=np.int32, order="C")


def kernel(function: _Function) -> _Function:
    """Let compiled code call this function. Python reaches its compiled form as a `Step`."""

    @wraps(function)  # Numba reads the parameters from here
    def resolve(*arguments: Any) -> Any:
        return function

    overload(function, strict=False, jit_options=KERNEL_OPTIONS)(resolve)
    return function


def kernel_method(method: _Function) -> _Function:
    """Let kernels call this method of a NamedTuple.

    Methods that share a name must share their parameters, and no field may have that name.
    """
    name = method.__name__
    if name not in _method_names:
        _method_names.add(name)

        @wraps(method)
        def resolve(record: Any, *arguments: Any) -> Any:
            return getattr(record.instance_class, name, None)

        overload_method(RecordType, name, strict=False, jit_options=KERNEL_OPTIONS)(resolve)
    return method
