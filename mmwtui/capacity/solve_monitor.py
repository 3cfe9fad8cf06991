"""How a caller follows long solves, limits their time and stops them.

Solves begin deep inside the controls, so a monitor is set around them, for one thread, and is not
passed down. This is the engine's only clock; without a limit it changes no result.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from mmwtui.common.run_length import is_number
from mmwtui.errors import InputError

if TYPE_CHECKING:
    from mmwtui.capacity.solution import Problem, Solution

QUIET_SECONDS = 1.0  # a quick solve reports nothing


class SolveMonitor:
    def __init__(
        self,
        time_limit_s: float | None = None,
        on_progress: Callable[[str], None] | None = None,
        solved: "dict[Problem, Solution] | None" = None,
    ) -> None:
        """`solved` has answers to use as they are, and gains those that were cut short."""
        self.solved = {} if solved is None else solved
        self.is_stopped = False  # any thread, or a signal handler, may set it
        self._limit_s, self._on_progress = checked_limit(time_limit_s) or math.inf, on_progress
        self._began = self._deadline = math.inf
        self._stage = ""

    def is_over(self) -> bool:
        return self.is_stopped or time.monotonic() > self._deadline

    def report(self, doing: str) -> None:
        if self._on_progress and time.monotonic() - self._began >= QUIET_SECONDS:
            self._on_progress(f"{self._stage}. {doing}" if self._stage else doing)

    def begin(self, stage: str) -> None:
        """One of many solves, such as "Case 3 of 46"."""
        self._stage = stage
        if self._on_progress and stage:
            self._on_progress(stage)

    @contextmanager
    def timed(self, part: float) -> Iterator[None]:
        """Allow this part of the time limit, or of the enclosing part."""
        outer, now = (self._limit_s, self._began, self._deadline), time.monotonic()
        self._limit_s *= part
        self._began = min(self._began, now)
        self._deadline = min(self._deadline, now + self._limit_s)
        try:
            yield
        finally:
            self._limit_s, self._began, self._deadline = outer

    @contextmanager
    def active(self) -> Iterator[None]:
        """Makes this the monitor of everything that this thread solves meanwhile."""
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)


_CURRENT: ContextVar[SolveMonitor | None] = ContextVar("monitor", default=None)


def current_monitor() -> SolveMonitor:
    return _CURRENT.get() or SolveMonitor()


def checked_limit(seconds: float | None) -> float | None:
    if seconds is not None and not (is_number(seconds) and 0 < seconds < math.inf):
        raise InputError(
            f"the time limit should be a number of seconds above 0; found {seconds!r}."
        )
    return None if seconds is None else float(seconds)
