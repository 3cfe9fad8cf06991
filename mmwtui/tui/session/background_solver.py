"""Solves for the optimum on its own thread, reports the progress of any solve, and stops it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.errors import SolverError

if TYPE_CHECKING:
    from mmwtui.capacity.solution import Problem, Solution
    from mmwtui.tui.session.experiment import Experiment


class Cancelled(BaseException):
    """It is not an Exception, so that no handler on the way mistakes it for an error."""


class BackgroundSolver:
    def __init__(
        self,
        submit: "Callable[[Callable[[Experiment], object]], None]",
        on_progress: Callable[[], None],
        on_error: Callable[[Exception, bool], None],
    ) -> None:
        self._submit, self._on_progress, self._on_error = submit, on_progress, on_error
        self._stopped_early: dict[Problem, Solution] = {}
        self._progress: dict[SolveMonitor, str] = {}
        self._problem: Problem | None = None  # being solved; None abandons the solve
        self.thread: threading.Thread | None = None

    @property
    def progress(self) -> str | None:
        """The progress message of a solve that is taking long."""
        return next(filter(None, list(self._progress.values())), None)

    @contextmanager
    def monitored(self, check: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Let this thread's solves report progress and be stopped. `check` may raise."""

        def show(progress: str) -> None:
            if progress:
                check()
            if self._progress[monitor] != progress:
                self._progress[monitor] = progress
                self._on_progress()

        monitor = SolveMonitor(None, show, self._stopped_early)
        self._progress[monitor] = ""
        try:
            with monitor.active():
                yield
        finally:
            show("")
            del self._progress[monitor]

    def stop(self) -> None:
        for monitor in list(self._progress):
            monitor.is_stopped = True

    def forget_stopped(self, experiment: "Experiment") -> bool:
        """Discard the solves that were stopped early, and return whether any was shown."""
        shown = self._stopped_early.keys() & experiment.optima.keys()
        for problem in shown:
            del experiment.optima[problem]
        self._stopped_early.clear()
        return bool(shown)

    def start_next(self, experiment: "Experiment") -> None:
        """Start the next solve, or abandon the running one if it is no longer needed."""
        unsolved, present = experiment.unsolved(), experiment.present_problems
        can_go_on = self._problem in unsolved and unsolved[0] not in present
        if self.thread is None and unsolved:
            self._problem = unsolved[0]
            self.thread = threading.Thread(target=self._solve, args=unsolved[:1], daemon=True)
            self.thread.start()
        elif self._problem not in present and not can_go_on:
            self._problem = None

    def _solve(self, problem: "Problem") -> None:
        from mmwtui.capacity.upper_bound import ceiling_of
        from mmwtui.engine.share_of_optimum import solve_if_possible
        from mmwtui.tui.session.scheduler_run import Optimum

        def check() -> None:
            if self._problem != problem:
                raise Cancelled

        solution, gap = None, None
        try:
            with self.monitored(check):
                solution = solve_if_possible(problem)
                if solution and solution.is_lower_bound:
                    so_far = {problem: Optimum(solution)}
                    self._submit(lambda experiment: experiment.optima.update(so_far))
                    gap = ceiling_of(solution).gap
        except Cancelled:
            self._submit(lambda experiment: setattr(self, "thread", None))
            return
        except Exception as error:
            is_fatal = not isinstance(error, SolverError)
            self._on_error(error, is_fatal)

        def finish(experiment: "Experiment") -> None:
            experiment.optima[problem], self.thread = Optimum(solution, gap), None

        self._submit(finish)
