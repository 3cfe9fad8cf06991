"""How far some runs have come, and how long the rest will take."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from mmwtui.study.campaign import Run, settings_label
from mmwtui.study.task_queue import OptimumTask, Task

_Kind = tuple[str, str]  # a policy and a swept point: such runs take about equally long
_LEAST_TIMED_SECONDS = 0.5


@dataclass
class _Running:
    run: Run
    began: float
    frames: int = 0
    first_report: tuple[float, int] | None = None  # its time and frames, once it has compiled


class Progress:
    """Schedulers differ in speed a hundredfold, so each kind of run is timed by itself."""

    def __init__(
        self, runs: Iterable[Run], slots: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        runs = list(runs)
        self.activity, self.runs, self.finished, self.frames = "", len(runs), 0, 0
        self._all_frames, self._slots, self._clock = sum(r.frames for r in runs), slots, clock
        self._waiting = Counter(map(_kind, runs))
        self._seconds: dict[_Kind, float] = {}  # that the last run of each kind took
        self._running: dict[int, _Running] = {}
        self._optima_left = 0
        self._solving: dict[int, float] = {}  # when each began
        self._solve_seconds: list[float] = []

    @property
    def share(self) -> float:
        return self.frames / max(self._all_frames, 1)

    def expect_optima(self, count: int) -> None:
        self._optima_left += count

    def start(self, task: Task) -> None:
        self.activity = task.label
        if isinstance(task, OptimumTask):
            self._solving[id(task)] = self._clock()
        else:
            self._waiting[_kind(task)] -= 1
            self._running[id(task)] = _Running(task, self._clock())

    def advance(self, task: Task, frames: int, doing: str = "") -> None:
        self.activity = f"{task.label}. {doing}" if doing else task.label
        if frames and (running := self._running.get(id(task))):
            frames = min(frames, running.run.frames - running.frames)
            running.frames, self.frames = running.frames + frames, self.frames + frames
            running.first_report = running.first_report or (self._clock(), running.frames)

    def finish(self, task: Task) -> None:
        if isinstance(task, OptimumTask):
            self._solve_seconds.append(self._clock() - self._solving.pop(id(task)))
            self._optima_left -= 1
            return
        running = self._running.pop(id(task))
        self.finished, self.frames = self.finished + 1, self.frames + task.frames - running.frames
        self._seconds[_kind(task)] = self._clock() - running.began

    def time_left(self) -> tuple[float, bool]:
        """The seconds, and whether they are only a lower bound, since some kind is not timed."""
        seconds, current, is_bound = dict(self._seconds), [0.0], False
        for running in self._running.values():
            if (per_frame := self._seconds_per_frame(running)) is not None:
                seconds.setdefault(_kind(running.run), per_frame * running.run.frames)
                current.append(per_frame * (running.run.frames - running.frames))
            elif (known := seconds.get(_kind(running.run))) is not None:
                current.append(max(0.0, known - (self._clock() - running.began)))
            else:
                is_bound = True
        waiting = [(count, seconds.get(kind)) for kind, count in self._waiting.items() if count]
        waiting.append(
            (self._optima_left, self._solve_seconds[-1] if self._solve_seconds else None)
        )
        is_bound |= any(count and each is None for count, each in waiting)
        work = sum(current) + sum(count * (each or 0.0) for count, each in waiting)
        return max(work / self._slots, *current), is_bound

    def time_left_words(self) -> str:
        """Empty while nothing is known."""
        seconds, is_bound = self.time_left()
        if seconds < 1:
            return ""
        scale, unit = (
            (1, "s") if seconds < 100 else (60, "min") if seconds < 6_000 else (3_600, "h")
        )
        return f"{'at least' if is_bound else 'about'} {seconds / scale:.0f} {unit} left"

    def _seconds_per_frame(self, running: _Running) -> float | None:
        since, frames = running.first_report or (self._clock(), 0)
        taken, done = self._clock() - since, running.frames - frames
        return taken / done if taken >= _LEAST_TIMED_SECONDS and done else None


def _kind(run: Run) -> _Kind:
    return run.policy.name, settings_label(run.settings)
