"""Pools on this machine: this process, or several of their own."""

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
from mmwtui.study.worker import Answer, Report, execute

_THREADS = "OPENBLAS_NUM_THREADS"


class Here(Pool):
    slots = 1

    def submit(self, task: Task, report: Report) -> Pending:
        future: Pending = Future()
        future.set_result(execute(task, report))
        return future

    def close(self) -> None:
        """Nothing is held."""


class Processes(Pool):
    """An executor per process, so that a crash costs only the run that caused it."""

    def __init__(self, jobs: int) -> None:
        self.slots = jobs
        self._lanes: list[_Lane] = []

    def submit(self, task: Task, report: Report) -> Pending:
        for lane in [lane for lane in self._lanes if lane.pending.done()]:
            try:
                return lane.submit(task, report)
            except BrokenExecutor:
                self._lanes.remove(lane)
                lane.close()
        self._lanes.append(_Lane())
        return self._lanes[-1].submit(task, report)

    def poll(self) -> None:
        for lane in self._lanes:
            lane.poll()

    def close(self) -> None:
        for lane in self._lanes:
            lane.close()


def each_in_processes(
    function: Callable[..., object], tasks: Sequence[tuple[Any, ...]], jobs: int
) -> Iterator[object]:
    """The results as they come, for work other than runs. `jobs` may be 0, for one a core."""
    context = multiprocessing.get_context("spawn")
    with _interrupts_held(), _bare_start():
        pool = context.Pool(min(jobs or cores(), len(tasks)))
    with pool:
        yield from pool.imap_unordered(partial(_call, function), tasks)


def _call(function: Callable[..., object], arguments: tuple[Any, ...]) -> object:
    return function(*arguments)


class _Gauge(ctypes.Structure):
    """What a process writes and its parent reads."""

    _fields_ = (("frames", ctypes.c_int64), ("doing", ctypes.c_char * 100))


class _Lane:
    pending: Pending

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        listening, self._lifeline = context.Pipe(duplex=False)
        self._gauge = context.RawValue(_Gauge)
        self._executor = ProcessPoolExecutor(1, context, _start_process, (listening, self._gauge))

    def submit(self, task: Task, report: Report) -> Pending:
        self._reported, self._report, self._gauge.doing = self._gauge.frames, report, b""
        with _interrupts_held(), _bare_start():
            self.pending = self._executor.submit(_execute_in_process, task)
        return self.pending

    def poll(self) -> None:
        frames, doing = self._gauge.frames, self._gauge.doing.decode()
        if frames > self._reported or (doing and not self.pending.done()):
            self._report(frames - self._reported, doing)
        self._reported = frames

    def close(self) -> None:
        self._lifeline.close()
        self._executor.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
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
def _bare_start() -> Iterator[None]:
    """A new process would run the user's script again, and start a thread a core for algebra.

    It needs nothing of the script, for a scheduler travels with its code.
    """
    main, threads = sys.modules["__main__"], os.environ.get(_THREADS)
    sys.modules["__main__"], os.environ[_THREADS] = ModuleType("__main__"), threads or "1"
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        if threads is None:
            del os.environ[_THREADS]


_report: Report


def _start_process(lifeline: Any, gauge: _Gauge) -> None:
    """The process ends when its lifeline closes, which even kill -9 of the parent does."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    global _report
    _report = partial(_write, gauge)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _write(gauge: _Gauge, frames: int, doing: str) -> None:
    gauge.frames, gauge.doing = gauge.frames + frames, doing.encode()


def _execute_in_process(task: Task) -> Answer:
    try:
        return execute(task, _report)
    finally:  # what the scheduler printed would be lost as the process ends
        sys.stdout.flush()
