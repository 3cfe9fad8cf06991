"""The data for the plots: samples that thin out with time, and the periods between changes."""

import math

from mmwtui.capacity.solution import Problem
from mmwtui.engine.result import Result
from mmwtui.tui.session.snapshot import OptimumSummary, Period, Sample

_MAX_SAMPLES = 600
_MAX_PERIODS = 100
_MAX_SOLVED_LATE = 8


class History:
    def __init__(self, problem: Problem) -> None:
        self.summed_bps = 0.0
        self.samples: list[Sample] = []
        self.periods = [Period(0, "", problem)]

    def begin_period(self, frame: int, change: str, problem: Problem) -> None:
        if self.periods[-1].first_frame == frame:
            self.periods.pop()
        self.periods = [*self.periods[1 - _MAX_PERIODS :], Period(frame, change, problem)]

    def merge_last_periods(self) -> None:
        """If they have the same name, as the many steps of one drag do."""
        if len(self.periods) > 1 and self.periods[-2].change == self.periods[-1].change:
            del self.periods[-2]

    def unsolved(self) -> list[Problem]:
        """The latest come first. A period may have ended before its optimum was known."""
        recent = reversed(self.periods[-_MAX_SOLVED_LATE:])
        return [period.problem for period in recent if period.optimum is None]

    def set_optimum(self, problem: Problem, optimum: OptimumSummary) -> None:
        self.periods = [
            period._replace(optimum=optimum) if period.problem == problem else period
            for period in self.periods
        ]

    def sample(self, frame: int, result: Result) -> None:
        if self.samples and self.samples[-1].frame == frame:
            return
        utility = math.nan if result.utility is None else result.utility
        self.samples.append(Sample(frame, self.summed_bps, result.bits.queued, utility))
        if len(self.samples) > _MAX_SAMPLES:
            slots = _MAX_SAMPLES // 2
            self.samples = list({-(-s.frame * slots // frame): s for s in self.samples}.values())
