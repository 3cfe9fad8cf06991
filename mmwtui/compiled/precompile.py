"""Compiling on all cores: worker processes fill the cache, starting with the steps needed last.

Nothing depends on the workers. A step that they have not compiled when it is needed is compiled by
the process that needs it.
"""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field

from mmwtui.common.machine import cores
from mmwtui.compiled.cache import is_locked, is_missing
from mmwtui.compiled.step_compiler import StepSignature, compile_step

_STEPS_PER_WORKER = 3  # with fewer, starting a worker takes longer than compiling them here


@dataclass
class _Precompilation:
    upcoming: Callable[[], Iterable[StepSignature]] | None
    workers: list[subprocess.Popen[bytes]] = field(default_factory=list)


_current: ContextVar[_Precompilation | None] = ContextVar("precompilation", default=None)


@contextmanager
def compiling_in_parallel(upcoming: Callable[[], Iterable[StepSignature]]) -> Iterator[None]:
    """If this thread has to compile inside the block, workers compile the `upcoming` steps too."""
    is_in_a_pool = multiprocessing.parent_process() is not None
    token = _current.set(state := _Precompilation(None if is_in_a_pool else upcoming))
    try:
        yield
    finally:
        _current.reset(token)
        for worker in state.workers:
            worker.kill()
            with suppress(OSError):
                worker.communicate()


def start_workers(signatures: list[StepSignature]) -> None:
    state = _current.get()
    if not (state and state.upcoming and any(is_missing(each.key) for each in signatures)):
        return
    upcoming, state.upcoming = state.upcoming, None
    known = list(signatures)
    with suppress(Exception):  # an error in a later run is reported when that run starts
        known += upcoming()
    wanted = [signature for signature in dict.fromkeys(known) if is_missing(signature.key)]
    command = [sys.executable, "-P", "-m", __name__]
    variables = {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    for _ in range(min(cores() - 1, len(wanted) // _STEPS_PER_WORKER)):
        with suppress(OSError):
            worker = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | variables,
            )
            state.workers.append(worker)
            assert worker.stdin
            pickle.dump(wanted, worker.stdin)
            worker.stdin.flush()


def _end_with_parent() -> None:
    """The parent's end of the pipe closes when it exits, even if it is killed."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    to_compile = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # A scheduler takes longest to compile, and the optimum needs it before the run's other steps.
    to_compile.sort(key=lambda step: step.key.startswith("mmwtui.schedulers."))
    for each in reversed(to_compile):
        if is_missing(each.key) and not is_locked(each.key):
            compile_step(each)
