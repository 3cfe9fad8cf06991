"""The screen's solves: their progress, stopping them, and the thread that finds the optimum."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mmwtui.capacity.solve_monitor import SolveMonitor

if TYPE_CHECKING:
    from mmwtui.capacity.solution import Problem, Solution
    from mmwtui.tui.session.experiment import Lab


class Cancelled(BaseException):
    """Not an Exception, so that nothing on its way takes it for a fault."""


class Solving:
    def __init__(
        self,
        order: "Callable[[Callable[[Lab], object]], None]",
        on_progress: Callable[[], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        self._order, self._on_progress, self._on_error = order, on_progress, on_error
        self._cut_short: dict[Problem, Solution] = {}
        self._doing: dict[SolveMonitor, str] = {}
        self._problem: Problem | None = None  # the thread's, for as long as it is wanted
        self.thread: threading.Thread | None = None

    @property
    def progress(self) -> str | None:
        """Of a solve that is taking long."""
        return next(filter(None, list(self._doing.values())), None)

    @contextmanager
    def watched(self, check: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Whatever this thread solves meanwhile is shown, and can be stopped; `check` may raise."""

        def show(doing: str) -> None:
            if doing:
                check()
            if self._doing[monitor] != doing:
                self._doing[monitor] = doing
                self._on_progress()

        monitor = SolveMonitor(None, show, self._cut_short)
        self._doing[monitor] = ""
        try:
            with monitor.active():
                yield
        finally:
            show("")
            del self._doing[monitor]

    def stop(self) -> None:
        for monitor in list(self._doing):
            monitor.is_stopped = True

    def forget_stopped(self, lab: "Lab") -> bool:
        """Whether an optimum on the screen was among them, and is now to be solved again."""
        shown = [lab.optima.pop(each) for each in list(self._cut_short) if each in lab.optima]
        self._cut_short.clear()
        return bool(shown)

    def start_next(self, lab: "Lab") -> None:
        """On a thread of its own, so that neither the frames nor the screen wait for it."""
        unsolved, present = lab.unsolved(), lab.present_problems
        if self.thread is None and unsolved:
            self._problem = unsolved[0]
            self.thread = threading.Thread(target=self._solve, args=unsolved[:1], daemon=True)
            self.thread.start()
        elif self._problem not in present and (
            self._problem not in unsolved or unsolved[0] in present
        ):
            self._problem = None

    def _solve(self, problem: "Problem") -> None:
        from mmwtui.capacity.upper_bound import ceiling_of
        from mmwtui.engine.share_of_optimum import solve_if_possible
        from mmwtui.tui.session.scheduler_run import Yardstick

        def check() -> None:
            if self._problem != problem:
                raise Cancelled

        solution, gap = None, None
        try:
            with self.watched(check):
                solution = solve_if_possible(problem)
                if solution and solution.is_lower_bound:
                    self._order(lambda lab: lab.optima.update({problem: Yardstick(solution)}))
                    gap = ceiling_of(solution).gap
        except Cancelled:
            self._order(lambda lab: setattr(self, "thread", None))
            return
        except Exception as error:
            self._on_error(error)

        def finish(lab: "Lab") -> None:
            lab.optima[problem], self.thread = Yardstick(solution, gap), None

        self._order(finish)
