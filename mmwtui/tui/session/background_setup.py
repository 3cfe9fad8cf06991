"""Slow preparations, on a thread that can be left behind, since a compiler cannot be stopped."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from mmwtui.tui.session.optimum_thread import Cancelled, Solving
from mmwtui.tui.session.snapshot import Wait

_SECONDS_BETWEEN_TICKS = 0.25
_T = TypeVar("_T")


class Preparing:
    def __init__(self, solving: Solving, on_progress: Callable[[], None]) -> None:
        self._solving, self._on_progress = solving, on_progress
        self._cancelled = threading.Event()
        self._threads: list[threading.Thread] = []
        self.wait: Wait | None = None

    @property
    def is_at_work(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def cancel(self) -> None:
        self._cancelled.set()

    def __call__(self, work: Callable[[], _T]) -> _T:
        """`work` must change nothing that is in use. Once cancelled, it ends at its next step."""
        from mmwtui.compiled.steps import compiling_shown

        cancelled = self._cancelled = threading.Event()
        outcome: Future[_T] = Future()
        began, parts = time.monotonic(), [0, 0]

        def check() -> None:
            if cancelled.is_set():
                raise Cancelled

        def count(done: int, total: int) -> None:
            check()
            parts[:] = done, total

        def run() -> None:
            try:
                with self._solving.watched(check), compiling_shown(count):
                    outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=run, name="preparing", daemon=True))
        self._threads[-1].start()
        try:
            while not wait([outcome], _SECONDS_BETWEEN_TICKS).done:
                check()
                self.wait = Wait(time.monotonic() - began, *parts)
                self._on_progress()
        finally:
            self.wait = None
        return outcome.result()
