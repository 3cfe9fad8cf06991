"""Steps: kernels bound to their arguments, and the one loop that calls them by pointer.

A step is compiled apart from the loop and from the other steps, so any scheduler runs under any
control with nothing more to compile. Its arguments are packed into memory once, not copied on each
call. A step returns its effort, roughly in nanoseconds, by which the loop comes back to Python
without reading a clock; or it returns GAVE_UP.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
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
        self._packed = np.array(list(_words_of(arguments)), dtype=np.int64)
        self.kind = function, type_of(arguments)

    def addresses(self) -> tuple[int, int]:
        """Of its code, which must have been compiled, and of its arguments."""
        return _compiled[self.kind].address, self._packed.ctypes.data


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


def _words_of(value: Any) -> Iterator[int]:
    """As `_read` takes them. An array is Numba's own record of one, with no owner."""
    if isinstance(value, tuple):
        for part in value:
            yield from _words_of(part)
    elif isinstance(value, np.ndarray):
        yield from (
            0,
            0,
            value.size,
            value.itemsize,
            value.ctypes.data,
            *value.shape,
            *value.strides,
        )
    else:
        yield int(np.float64(value).view(np.int64)) if isinstance(value, float) else int(value)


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
def _read(typing: Any, address: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words, places = builder.inttoptr(values[0], ir.IntType(64).as_pointer()), count()

        def take(part: Any) -> Any:
            if isinstance(part, types.BaseTuple):
                return context.make_tuple(builder, part, [take(each) for each in part])
            word = builder.gep(words, [ir.IntType(64)(next(places))])
            if isinstance(part, types.Array):
                for _ in range(4 + 2 * part.ndim):
                    next(places)
            elif part != types.float64:
                return context.cast(builder, builder.load(word), types.int64, part)
            pointer = builder.bitcast(word, context.get_data_type(part).as_pointer())
            return context.unpack_value(builder, part, pointer)

        return take(kind.instance_type)

    return kind.instance_type(types.int64, kind), generate


@intrinsic
def _call(typing: Any, code: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = ir.FunctionType(ir.IntType(64), [ir.IntType(64)])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), values[1:])

    return types.int64(types.int64, types.int64), generate
