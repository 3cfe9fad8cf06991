"""Steps: kernels bound to their arguments, and the one loop that calls them by pointer.

A step is compiled apart from the loop and from the other steps, so any scheduler runs under any
control with nothing more to compile. Its arguments are packed into memory once, not copied on each
call. A step returns its effort, roughly in nanoseconds, by which the loop comes back to Python
without reading a clock; or it returns GAVE_UP.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import FunctionType
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from mmwtui.compiled.jit import c_function, entry_point, kernel, type_of

GAVE_UP = -1
_SLICE_EFFORT = 10_000_000  # about 10 ms, after which Python gets to see Ctrl-C
_PACKED_WORDS = 1024
Words = NDArray[np.int64]
Progress = Callable[[int, int], None]  # steps compiled, and of how many; both zero once done
_compiled: dict[tuple[Any, Any], Any] = {}
_on_compiling: ContextVar[Progress] = ContextVar("on_compiling", default=lambda done, total: None)


@contextmanager
def compiling_shown(on_progress: Progress) -> Iterator[None]:
    """Of all that this thread compiles meanwhile. It may raise, to stop that."""
    token = _on_compiling.set(on_progress)
    try:
        yield
    finally:
        _on_compiling.reset(token)


class Step:
    def __init__(self, function: Callable[..., int], *arguments: Any) -> None:
        self._arguments = arguments  # the packed copy only points at their arrays
        self._packed = np.zeros(_PACKED_WORDS, dtype=np.int64)
        self.kind = function, type_of(arguments)

    def addresses(self) -> tuple[int, int]:
        """Of its code, which must have been compiled, and of its arguments."""
        packed = self._packed.ctypes.data
        entry_point(_pack, packed, self._arguments)(packed, self._arguments)
        return _compiled[self.kind].address, packed


class Loop:
    def __init__(self, steps: Sequence[Step]) -> None:
        new = [kind for kind in dict.fromkeys(step.kind for step in steps) if kind not in _compiled]
        for done, kind in enumerate(new):
            _on_compiling.get()(done, len(new))
            _compiled.setdefault(kind, _compile(*kind))  # another thread may be running its own
        self._steps = steps
        self._table = np.array([step.addresses() for step in steps], dtype=np.int64)
        self._repeat = entry_point(_repeat, self._table, 1)
        _on_compiling.get()(0, 0)

    def run(self, most_rounds: int = 1) -> int:
        """Call the steps in turn, for one short slice. Returns the rounds that were finished,
        which is zero only if a step gave up in the first."""
        return int(self._repeat(self._table, min(most_rounds, _SLICE_EFFORT)))


@kernel
def _repeat(table: Words, rounds: int) -> int:
    effort = 0
    for finished in range(rounds):
        if effort > _SLICE_EFFORT:
            return finished
        for step in range(len(table)):
            spent = _call(table[step, 0], table[step, 1])
            if spent == GAVE_UP:
                return finished
            effort += spent
    return rounds


@kernel
def _pack(address: int, arguments: Any) -> None:
    _write(address, arguments)


_function: Any = None
_arguments_type: Any = None


def _unpack_and_call(address: int) -> int:
    return _function(*_read(address, _arguments_type))


def _compile(function: Any, arguments_type: Any) -> Any:
    # As globals, because Numba cannot find a closure over a kernel in its cache again.
    names = globals() | {"_function": function, "_arguments_type": arguments_type}
    key = f"{function.__module__}.{function.__qualname__}{arguments_type!r}"
    return c_function(FunctionType(_unpack_and_call.__code__, names), types.int64(types.int64), key)


@intrinsic
def _write(typing: Any, address: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        layout = context.get_data_type(value)
        assert context.get_abi_sizeof(layout) <= 8 * _PACKED_WORDS
        pointer = builder.inttoptr(values[0], layout.as_pointer())
        context.pack_value(builder, value, values[1], pointer)

    return types.void(types.int64, value), generate


@intrinsic
def _read(typing: Any, address: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_data_type(kind.instance_type).as_pointer()
        return context.unpack_value(
            builder, kind.instance_type, builder.inttoptr(values[0], pointer)
        )

    return kind.instance_type(types.int64, kind), generate


@intrinsic
def _call(typing: Any, code: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = ir.FunctionType(ir.IntType(64), [ir.IntType(64)])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), values[1:])

    return types.int64(types.int64, types.int64), generate
