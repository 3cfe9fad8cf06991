"""The order of a campaign's tasks: each optimum is solved once, before the runs that share it."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

from mmwtui.scenario.parameters import Parameters
from mmwtui.scenario.sections import Blockage, SchedulerOptions
from mmwtui.study.campaign import Run, run_label


@dataclass(frozen=True)
class OptimumTask:
    """Solving the optima of some runs that differ in nothing that an optimum depends on."""

    runs: tuple[Run, ...]  # one of each policy

    @property
    def label(self) -> str:
        return run_label("The optimum", self.runs[0].seed, self.runs[0].settings)


Task = Run | OptimumTask


class TaskQueue:
    """Hands out an optimum to solve, and then the runs that waited for it, before the next."""

    def __init__(self, runs: Iterable[Run]) -> None:
        self._waiting: dict[Hashable, list[Run]] = defaultdict(list)
        for run in runs:
            self._waiting[_optimum_key(run)].append(run)
        self._unsolved = deque(self._waiting.values())
        self._ready: deque[Run] = deque()

    @property
    def unsolved(self) -> int:
        return len(self._unsolved)

    def take(self) -> Task | None:
        """Return None if all the remaining runs are waiting for an optimum."""
        if self._ready:
            return self._ready.popleft()
        if self._unsolved:
            return OptimumTask(
                tuple({run.policy: run for run in self._unsolved.popleft()}.values())
            )
        return None

    def release(self, task: OptimumTask, packed: tuple[bytes, ...]) -> None:
        runs = self._waiting.pop(_optimum_key(task.runs[0]))
        self._ready += [replace(run, optima=packed) for run in runs]


def _optimum_key(run: Run) -> Hashable:
    traffic = run.scenario.traffic.model_copy(update={"v_factor": 1.0})
    others = {"scheduler": SchedulerOptions(), "parameters": Parameters()}
    if not run.with_optimum:  # a warm start takes no account of it
        others["blockage"] = Blockage()
    same = run.scenario.model_copy(update={"traffic": traffic, **others})
    return same, run.seed, run.policy.radio
