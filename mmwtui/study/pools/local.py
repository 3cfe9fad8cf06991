"""Pools on this machine: one that uses this process, and one that starts others."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from types import ModuleType
from typing import Any

from mmwtui.common.machine import cores
from mmwtui.study.pools.base import Pending, Pool
from mmwtui.study.task_queue import Task
from mmwtui.study.worker import Report, TaskResult, execute

_BLAS_THREADS = "OPENBLAS_NUM_THREADS"


class InProcessPool(Pool):
    """Executes each task in this process, as it is submitted."""

    slots = 1

    def submit(self, task: Task, report: Report) -> Pending:
        future: Pending = Future()
        future.set_result(execute(task, report))
        return future


class ProcessPool(Pool):
    """An executor per process, so that a crash costs only the run that caused it."""

    def __init__(self, jobs: int) -> None:
        self.slots = jobs
        self._workers: list[_WorkerProcess] = []

    def submit(self, task: Task, report: Report) -> Pending:
        for worker in [worker for worker in self._workers if worker.pending.done()]:
            try:
                return worker.submit(task, report)
            except BrokenExecutor:
                self._workers.remove(worker)
                worker.close()
        self._workers.append(_WorkerProcess())
        return self._workers[-1].submit(task, report)

    def poll(self) -> None:
        for worker in self._workers:
            worker.poll()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def each_in_processes(
    function: Callable[..., object], tasks: Sequence[tuple[Any, ...]], jobs: int
) -> Iterator[object]:
    """Yield the results as they come, for work other than runs. `jobs=0` uses every core."""
    context = multiprocessing.get_context("spawn")
    with _sigint_blocked(), _light_start_up():
        pool = context.Pool(min(jobs or cores(), len(tasks)))
    with pool:
        yield from pool.imap_unordered(partial(_call, function), tasks)


def _call(function: Callable[..., object], arguments: tuple[Any, ...]) -> object:
    return function(*arguments)


class _SharedProgress(ctypes.Structure):
    """Shared memory, which a worker process writes and its parent reads."""

    _fields_ = (("frames", ctypes.c_int64), ("doing", ctypes.c_char * 100))


class _WorkerProcess:
    pending: Pending

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        child_end, self._parent_end = context.Pipe(duplex=False)
        self._progress = context.RawValue(_SharedProgress)
        self._executor = ProcessPoolExecutor(
            1, context, _start_process, (child_end, self._progress)
        )

    def submit(self, task: Task, report: Report) -> Pending:
        self._reported, self._report, self._progress.doing = self._progress.frames, report, b""
        with _sigint_blocked(), _light_start_up():
            self.pending = self._executor.submit(_execute_in_process, task)
        return self.pending

    def poll(self) -> None:
        frames, doing = self._progress.frames, self._progress.doing.decode()
        if frames > self._reported or (doing and not self.pending.done()):
            self._report(frames - self._reported, doing)
        self._reported = frames

    def close(self) -> None:
        self._parent_end.close()
        self._executor.shutdown(cancel_futures=True)


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """A new process inherits the mask, so Ctrl-C cannot hit it while it still imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _light_start_up() -> Iterator[None]:
    """Keep a new process from running the user's script again, and limit it to one BLAS thread.

    It does not need the script, because a user's scheduler is sent to it together with its code.
    """
    main, threads = sys.modules["__main__"], os.environ.get(_BLAS_THREADS)
    sys.modules["__main__"], os.environ[_BLAS_THREADS] = ModuleType("__main__"), threads or "1"
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        if threads is None:
            del os.environ[_BLAS_THREADS]


_report: Report


def _start_process(child_end: Any, progress: _SharedProgress) -> None:
    """The process ends when the pipe to its parent closes, even if the parent was killed."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            child_end.recv()
        os._exit(1)

    global _report
    _report = partial(_write_progress, progress)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _write_progress(progress: _SharedProgress, frames: int, doing: str) -> None:
    progress.frames, progress.doing = progress.frames + frames, doing.encode()


def _execute_in_process(task: Task) -> TaskResult:
    try:
        return execute(task, _report)
    finally:  # what the scheduler printed would be lost as the process ends
        sys.stdout.flush()
