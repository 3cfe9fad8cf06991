"""What a run reports. Rates are delivered bits, never admitted ones."""

from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.capacity.size_limits import is_quick_to_solve
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.common.headline import (
    FAR_BELOW,
    MIN_FRAMES_TO_JUDGE,
    is_far_below,
)
from mmwtui.common.notes import Note
from mmwtui.engine.bit_balance import Bits
from mmwtui.engine.column_order import in_column_order
from mmwtui.engine.delay_percentiles import Delays
from mmwtui.engine.flow_measures import (
    FlowMeasures,
)
from mmwtui.engine.lateness import Lateness
from mmwtui.engine.link_result import LinkResult
from mmwtui.engine.share_of_optimum import Comparison, compare, solve_if_possible
from mmwtui.engine.transfer_rates import Transfers


@dataclass(frozen=True)
class FlowResult(Lateness, Transfers, Delays):
    """Its rates are over the time for which it was on."""

    source: str | tuple[str, ...]
    destination: str | tuple[str, ...]
    rate_bps: float
    admitted_bps: float
    delay_frames: float | None
    state: str  # settled, filling, draining, unreachable or off
    label: str
    unserved: str | None  # unreachable for all or part of the window, or starved
    delay_basis: str
    direction: str  # down, up or other
    mean_hops: float | None
    outage_share: float | None  # of the time for which it was on
    on_share: float  # of the window
    arrivals: str  # fluid, poisson, periodic, video or trace
    offered_bps: float | None  # its fixed rate
    deadline_s: float | None


class _Sentences:
    """`Result.notes`, worded when read, since telling of a shortfall may solve the optimum.

    It is a field and not a property, because programs pass it to `dataclasses.replace`.
    """

    def __get__(self, result: "Result | None", owner: type) -> tuple[str, ...]:
        if result is None:
            return ()
        given = vars(result).get("notes")
        return tuple(map(str, result._all_notes())) if given is None else given

    def __set__(self, result: "Result", value: "tuple[str, ...] | _Sentences | None") -> None:
        vars(result)["notes"] = None if value is self else value


@dataclass(frozen=True)
class Result(FlowMeasures, Lateness, Transfers, Delays):
    """Averages over the frames after the warm-up. What is undefined is None."""

    scheduler: str
    radio: str
    seed: int
    frames: int
    warmup: int
    start: str
    settled: bool
    sum_rate_bps: float
    geomean_rate_bps: float | None
    utility: float | None
    delay_frames: float | None
    schedules_95: int | None
    schedules_overflowed: bool
    scheduling_length_frames: float | None
    bits: Bits
    flows: tuple[FlowResult, ...]
    schedule_histogram: tuple[tuple[int, int], ...] = field(repr=False)  # (frames, schedules)
    control: str
    links: tuple[LinkResult, ...] = field(repr=False)
    delay_histogram: tuple[tuple[float, float], ...] = field(repr=False)  # (frames, share of bits)
    redraws: int  # of the drop, until every flow had a path
    unreachable_flows: int  # that had no path, for all or part of the window
    starved_flows: int  # that had a path, and delivered nothing
    few_packets: bool  # so few that chance moves the rates by a tenth
    delay_basis: str  # measured, longer than the run, or unbounded
    _notes: tuple[Note, ...] = field(compare=False)  # those that need no optimum
    _shortfall_causes: tuple[str, ...] = field(repr=False, compare=False)
    _optimum: Problem | Comparison = field(repr=False, compare=False)  # to solve, or known
    notes: _Sentences = field(default=_Sentences(), repr=False, compare=False)

    @property
    def share_of_optimum(self) -> float | None:
        """The optimum is solved when this is first read."""
        return self._comparison.share

    @property
    def optimum_basis(self) -> str:
        """What the share is a share of, or why there is none."""
        return self._comparison.basis.value

    @property
    def far_below_optimum(self) -> bool:
        """Whether it settled under 90% of the optimum, which is solved to tell."""
        comparison = self._comparison
        return is_far_below(self, comparison.basis.misses_fades, comparison.elastic_share)

    @property
    def note_data(self) -> tuple[dict[str, Any], ...]:
        """Each note's code and values."""
        return tuple({"code": note.code, **note.values} for note in self._all_notes())

    def _all_notes(self) -> tuple[Note, ...]:
        may_be_low = self.settled and self.frames - self.warmup >= MIN_FRAMES_TO_JUDGE
        if not (may_be_low and self._is_quick_to_compare() and self.far_below_optimum):
            return self._notes
        share, basis, _, elastic_share = self._comparison
        causes = list(self._shortfall_causes)
        low = Note.of("far_below", share=share, is_best_found=basis.is_lower_bound, causes=causes)
        if share is None or share >= FAR_BELOW:
            low.values.update(share=elastic_share, is_of_elastic=True)
        return (low, *self._notes)

    def _is_quick_to_compare(self) -> bool:
        if isinstance(self._optimum, Comparison) or "_comparison" in vars(self):
            return True
        return is_quick_to_solve(self._optimum.window.network, self._optimum.radio)

    @cached_property
    def _comparison(self) -> Comparison:
        if isinstance(self._optimum, Comparison):
            return self._optimum
        return compare_with(self, solve_if_possible(self._optimum))

    def as_dict(self) -> dict[str, Any]:
        """One of the runs of `mmwtui batch --json`."""
        names = [item.name for item in fields(self) if not item.name.startswith("_")]
        names[names.index("utility") + 1 : 0] = ["share_of_optimum", "optimum_basis"]
        names.insert(names.index("control"), names.pop())  # the notes
        names += ["note_data", "far_below_optimum"]
        best = self._comparison.rates_bps
        flows = [
            in_column_order(asdict(flow) | {"optimum_bps": None if best is None else best.item(k)})
            for k, flow in enumerate(self.flows)
        ]
        plain = {"bits": asdict(self.bits), "flows": flows, "links": list(map(asdict, self.links))}
        return in_column_order({name: self[name] for name in names} | plain)


def compare_with(result: Result, solution: Solution | None) -> Comparison:
    delivered, admitted = np.array([(f.rate_bps, f.admitted_bps) for f in result.flows]).T
    return compare(solution, delivered, admitted, result.few_packets)


def with_comparison(result: Result, comparison: Comparison) -> Result:
    """Reading it then solves nothing."""
    return replace(result, _optimum=comparison, notes=None)


def without_optimum(result: Result) -> Result:
    return with_comparison(result, Comparison(None, Basis.NOT_ASKED))
