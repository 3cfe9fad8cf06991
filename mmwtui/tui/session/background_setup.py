"""Sets up a run on a thread that can be abandoned, since the compiler cannot be interrupted."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from mmwtui.tui.session.background_solver import BackgroundSolver, Cancelled
from mmwtui.tui.session.snapshot import SetupProgress

_SECONDS_BETWEEN_TICKS = 0.25
_T = TypeVar("_T")


class BackgroundSetup:
    def __init__(self, solver: BackgroundSolver, on_progress: Callable[[], None]) -> None:
        self._solver, self._on_progress = solver, on_progress
        self._cancelled = threading.Event()
        self.threads: list[threading.Thread] = []
        self.progress: SetupProgress | None = None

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
                with self._solver.monitored(check), compiling_shown(count):
                    outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        self.threads = [thread for thread in self.threads if thread.is_alive()]
        self.threads.append(threading.Thread(target=run, name="setup", daemon=True))
        self.threads[-1].start()
        try:
            while not wait([outcome], _SECONDS_BETWEEN_TICKS).done:
                check()
                self.progress = SetupProgress(time.monotonic() - began, *parts)
                self._on_progress()
        finally:
            self.progress = None
        return outcome.result()
