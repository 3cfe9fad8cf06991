"""Where runs execute: in this process, in local processes, or on a Dask cluster."""

import ctypes
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import closing, contextmanager, redirect_stdout, suppress
from functools import partial
from typing import Any, Protocol

from mmwtui.errors import InputError
from mmwtui.study.optima import Task
from mmwtui.study.worker import Answer, Report, execute

Pending = Future[Answer]
_CONNECT_SECONDS = 10


class Pool(Protocol):
    slots: int  # how many tasks it takes at once

    def submit(self, task: Task, report: Report) -> Pending: ...

    def poll(self) -> None:
        """Report the progress of the runs under way, where that can be known."""
        return

    def close(self) -> None: ...


@contextmanager
def open_pool(jobs: int, cluster: str | None = None) -> Iterator[Pool]:
    pool = _Cluster(cluster) if cluster else _Processes(jobs) if jobs > 1 else _Here()
    with closing(pool):
        yield pool


class _Here(Pool):
    slots = 1

    def submit(self, task: Task, report: Report) -> Pending:
        future: Pending = Future()
        with redirect_stdout(sys.stderr):  # a user's print() must not end up in the JSON
            future.set_result(execute(task, report))
        return future

    def close(self) -> None:
        """Nothing is held."""


class _Cluster(Pool):
    slots = 2_000

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--cluster needs Dask: install mmwtui with its extra "cluster".'
            ) from None
        for noisy in ("distributed", "distributed.client", "tornado"):  # they repeat our errors
            logging.getLogger(noisy).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--cluster {address}: no Dask scheduler answers there ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        if not self._client.nthreads():
            print(f"Waiting for workers: start some with `dask worker {address}`.", file=sys.stderr)
        self._executor = self._client.get_executor(pure=False)

    def submit(self, task: Task, report: Report) -> Pending:
        return self._executor.submit(execute, task)

    def close(self) -> None:
        self._client.close()


class _Processes(Pool):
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
        with _interrupts_held():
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
    sys.stdout = sys.stderr
    threading.Thread(target=end_with_parent, daemon=True).start()


def _write(gauge: _Gauge, frames: int, doing: str) -> None:
    gauge.frames, gauge.doing = gauge.frames + frames, doing.encode()


def _execute_in_process(task: Task) -> Answer:
    return execute(task, _report)
