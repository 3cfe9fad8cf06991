"""Compiling on all cores: other processes fill the cache, from the far end of what is wanted.

Nothing depends on them. What they have not compiled by the time it is needed is compiled here.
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
from mmwtui.compiled.cache import is_missing, is_taken
from mmwtui.compiled.step_compiler import StepSignature, compile_step

_STEPS_PER_HELPER = 3  # fewer are compiled in the time that it takes to start


@dataclass
class _Crew:
    upcoming: Callable[[], Iterable[StepSignature]] | None
    helpers: list[subprocess.Popen[bytes]] = field(default_factory=list)


_crew: ContextVar[_Crew | None] = ContextVar("crew", default=None)


@contextmanager
def compiling_in_parallel(upcoming: Callable[[], Iterable[StepSignature]]) -> Iterator[None]:
    """`upcoming` is asked only if this thread has to compile something meanwhile."""
    is_one_of_many = multiprocessing.parent_process() is not None
    token = _crew.set(crew := _Crew(None if is_one_of_many else upcoming))
    try:
        yield
    finally:
        _crew.reset(token)
        for helper in crew.helpers:
            helper.kill()
            with suppress(OSError):
                helper.communicate()


def start_workers(signatures: list[StepSignature]) -> None:
    crew = _crew.get()
    if not (crew and crew.upcoming and any(is_missing(signature.key) for signature in signatures)):
        return
    upcoming, crew.upcoming = crew.upcoming, None
    known = list(signatures)
    with suppress(Exception):  # a later run's fault is for that run to report
        known += upcoming()
    wanted = [signature for signature in dict.fromkeys(known) if is_missing(signature.key)]
    command = [sys.executable, "-P", "-m", __name__]
    surroundings = {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    for _ in range(min(cores() - 1, len(wanted) // _STEPS_PER_HELPER)):
        with suppress(OSError):
            helper = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | surroundings,
            )
            crew.helpers.append(helper)
            assert helper.stdin
            pickle.dump(wanted, helper.stdin)
            helper.stdin.flush()


def _end_with_parent() -> None:
    """Its end of the pipe closes however it leaves."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    to_compile = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for each in reversed(to_compile):
        if is_missing(each.key) and not is_taken(each.key):
            compile_step(each)
