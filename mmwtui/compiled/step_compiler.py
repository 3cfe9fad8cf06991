"""Compiles a kernel into a function that takes one pointer, to its packed arguments."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mmwtui.compiled.array_type import WORD
from mmwtui.compiled.cache import with_cache
from mmwtui.compiled.numba_options import STEP_OPTIONS
from mmwtui.compiled.record_type import Layout, type_of, unpack


class StepSignature(NamedTuple):
    """Steps with the same signature share their machine code."""

    function: Callable[..., int]
    layout: Layout

    @property
    def key(self) -> str:
        return f"{self.function.__module__}.{self.function.__qualname__}{self.layout!r}"


def compile_step(step: StepSignature) -> Any:
    """Compile it, or load it from the cache. The result has an `address` and a `ctypes` handle."""
    # These are passed as globals, because Numba never finds a closure over a kernel in its cache.
    names = globals() | {"_function": step.function, "_arguments_type": type_of(step.layout)}

    def compile_it(is_cached: bool) -> Any:
        wrapper = FunctionType(_unpack_and_call.__code__, names)
        return numba.cfunc(types.int64(types.int64), cache=is_cached, **STEP_OPTIONS)(wrapper)

    return with_cache(compile_it, step.key)


_function: Any = None
_arguments_type: Any = None


def _unpack_and_call(address: int) -> int:
    return _function(*_read(address, _arguments_type))


@intrinsic
def _read(typing: Any, address: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = builder.inttoptr(values[0], WORD.as_pointer())
        return unpack(context, builder, kind.instance_type, words)

    return kind.instance_type(types.int64, kind), generate


@intrinsic
def call(typing: Any, code: Any, address: Any) -> Any:
    """Call a compiled step from a kernel, given the addresses of its code and its arguments."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = ir.FunctionType(WORD, [WORD])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), values[1:])

    return types.int64(types.int64, types.int64), generate
