"""Where runs execute: in this process, in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import closing, contextmanager, redirect_stdout, suppress
from functools import partial
from typing import Any, Protocol

from mmwtui.errors import InputError
from mmwtui.study.campaign import Run
from mmwtui.study.worker import Failed, Finished, execute

Pending = Future[Finished | Failed]
_CONNECT_SECONDS = 10


class Pool(Protocol):
    slots: int  # how many runs it takes at once

    def submit(self, run: Run, on_progress: Callable[[int], None]) -> Pending: ...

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

    def submit(self, run: Run, on_progress: Callable[[int], None]) -> Pending:
        future: Pending = Future()
        with redirect_stdout(sys.stderr):  # a user's print() must not end up in the JSON
            future.set_result(execute(run, on_progress))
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

    def submit(self, run: Run, on_progress: Callable[[int], None]) -> Pending:
        return self._executor.submit(execute, run)

    def close(self) -> None:
        self._client.close()


class _Processes(Pool):
    """An executor per process, so that a crash costs only the run that caused it."""

    def __init__(self, jobs: int) -> None:
        self.slots = jobs
        self._lanes: list[_Lane] = []

    def submit(self, run: Run, on_progress: Callable[[int], None]) -> Pending:
        for lane in [lane for lane in self._lanes if lane.pending.done()]:
            try:
                return lane.submit(run, on_progress)
            except BrokenExecutor:
                self._lanes.remove(lane)
                lane.close()
        self._lanes.append(_Lane())
        return self._lanes[-1].submit(run, on_progress)

    def poll(self) -> None:
        for lane in self._lanes:
            lane.poll()

    def close(self) -> None:
        for lane in self._lanes:
            lane.close()


class _Lane:
    pending: Pending

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        listening, self._lifeline = context.Pipe(duplex=False)
        self._frames = context.RawValue("q", 0)
        self._executor = ProcessPoolExecutor(1, context, _start_process, (listening, self._frames))

    def submit(self, run: Run, on_progress: Callable[[int], None]) -> Pending:
        self._reported, self._on_progress = self._frames.value, on_progress
        with _interrupts_held():
            self.pending = self._executor.submit(_execute_in_process, run)
        return self.pending

    def poll(self) -> None:
        frames = self._frames.value
        self._on_progress(frames - self._reported)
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


_count_frames: Callable[[int], None] | None = None


def _start_process(lifeline: Any, frames: Any) -> None:
    """The process ends when its lifeline closes, which even kill -9 of the parent does."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    global _count_frames
    _count_frames = partial(_add, frames)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr
    threading.Thread(target=end_with_parent, daemon=True).start()


def _add(counter: Any, frames: int) -> None:
    counter.value += frames


def _execute_in_process(run: Run) -> Finished | Failed:
    return execute(run, _count_frames)
