"""Steps: kernels bound to their arguments, and the one loop that calls them by pointer.

A step is compiled apart from the loop and from the other steps, so any scheduler runs under any
control with nothing more to compile. Its arguments are packed into memory once, not copied on each
call.

A step returns its *effort*, a rough estimate of the nanoseconds that it took, or else GAVE_UP. The
loop adds up the efforts, so it knows when to return to Python without reading a clock.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from mmwtui.compiled.cache import is_locked, is_missing
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.precompile import start_workers
from mmwtui.compiled.record_type import layout_of, words_of
from mmwtui.compiled.step_compiler import StepSignature, call, compile_step

GAVE_UP = -1
_SLICE_EFFORT = 10_000_000  # about 10 ms, after which Python gets to see Ctrl-C
Words = NDArray[np.int64]
Progress = Callable[[int, int], None]  # steps compiled, and of how many; both zero once done
_compiled: dict[StepSignature, Any] = {}
_on_compiling: ContextVar[Progress] = ContextVar("on_compiling", default=lambda done, total: None)


@contextmanager
def compiling_shown(on_progress: Progress) -> Iterator[None]:
    """Report the progress of what this thread compiles. `on_progress` may raise to stop it."""
    token = _on_compiling.set(on_progress)
    try:
        yield
    finally:
        _on_compiling.reset(token)


class Step:
    def __init__(self, function: Callable[..., int], *arguments: Any) -> None:
        self.arguments = arguments  # the packed copy only points at their arrays
        self._packed = np.array(list(words_of(arguments)), dtype=np.int64)
        self.signature = StepSignature(function, layout_of(arguments))

    def addresses(self) -> tuple[int, int]:
        """The addresses of its code, which must have been compiled, and of its arguments."""
        return _compiled[self.signature].address, self._packed.ctypes.data


class Loop:
    """Under NUMBA_DISABLE_JIT=1 it calls the kernels as Python, for a debugger to step through."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self._steps, self._is_compiled = steps, not numba.config.DISABLE_JIT
        if self._is_compiled:
            table, self._rounds = np.zeros((len(steps), 2), np.int64), np.zeros(1, np.int64)
            self._repeat = repeat = Step(_repeat, table, self._rounds)
            _compile_new(step.signature for step in (*steps, repeat))
            table[:] = [step.addresses() for step in steps]
            self._call = partial(_compiled[repeat.signature].ctypes, repeat.addresses()[1])

    def run(self, most_rounds: int = 1) -> int:
        """Call the steps in turn, for one short slice. Returns the rounds that were finished,
        which is zero only if a step gave up in the first."""
        if self._is_compiled:
            self._rounds[0] = min(most_rounds, _SLICE_EFFORT)
            return self._call()
        with np.errstate(all="ignore"):
            return int(
                all(step.signature.function(*step.arguments) != GAVE_UP for step in self._steps)
            )


def _compile_new(signatures: Iterable[StepSignature]) -> None:
    """Compile the steps that are new. Those that another process is compiling come last."""
    new = [signature for signature in dict.fromkeys(signatures) if signature not in _compiled]
    start_workers(new)
    missing = {signature for signature in new if is_missing(signature.key)}  # the rest only load
    while new:
        _on_compiling.get()(len(missing.difference(new)), len(missing) * bool(missing & set(new)))
        new.remove(signature := next((each for each in new if not is_locked(each.key)), new[0]))
        # Another thread may already be running its own copy, which must stay alive.
        _compiled.setdefault(signature, compile_step(signature))
    _on_compiling.get()(0, 0)


@kernel
def _repeat(table: Words, most: Words) -> int:
    """Run up to most[0] rounds. Each row of the table holds the two addresses of a step."""
    effort = 0
    for finished in range(most[0]):
        if effort > _SLICE_EFFORT:
            return finished
        for step in table:
            spent = call(step[0], step[1])
            if spent == GAVE_UP:
                return finished
            effort += spent
    return most[0]
