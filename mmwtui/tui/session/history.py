"""The whole run so far, for the plots: samples that thin out, and what changed when."""

import math
from typing import NamedTuple

from mmwtui.capacity.solution import Problem
from mmwtui.engine.result import Result
from mmwtui.tui.session.snapshot import Best, Era, Sample

_MOST_SAMPLES = 600
_MOST_ERAS = 100
_MOST_SOLVED_LATE = 8


class _Entry(NamedTuple):
    era: Era
    problem: Problem
    is_solved: bool = False


class History:
    def __init__(self, problem: Problem) -> None:
        self.summed_bps = 0.0
        self.samples: list[Sample] = []
        self._entries = [_Entry(Era(0, ""), problem)]

    @property
    def eras(self) -> tuple[Era, ...]:
        return tuple(entry.era for entry in self._entries)

    def begin_era(self, frame: int, change: str, problem: Problem) -> None:
        if self._entries[-1].era.first_frame == frame:
            self._entries.pop()
        self._entries = [*self._entries[1 - _MOST_ERAS :], _Entry(Era(frame, change), problem)]

    def unsolved(self) -> list[Problem]:
        """The latest first: an era may have ended before its optimum was known."""
        recent = reversed(self._entries[-_MOST_SOLVED_LATE:])
        return [entry.problem for entry in recent if not entry.is_solved]

    def note_best(self, problem: Problem, best: Best) -> None:
        rate_bps = math.nan if best.rates_bps is None else float(best.rates_bps.sum())
        utility = math.nan if best.utility is None else best.utility
        for place, entry in enumerate(self._entries):
            if entry.problem == problem:
                era = entry.era._replace(best_bps=rate_bps, best_utility=utility)
                self._entries[place] = _Entry(era, problem, is_solved=True)

    def sample(self, frame: int, result: Result) -> None:
        if self.samples and self.samples[-1].frame == frame:
            return
        utility = math.nan if result.utility is None else result.utility
        self.samples.append(Sample(frame, self.summed_bps, result.bits.queued, utility))
        if len(self.samples) > _MOST_SAMPLES:
            slots = _MOST_SAMPLES // 2
            self.samples = list({-(-s.frame * slots // frame): s for s in self.samples}.values())
