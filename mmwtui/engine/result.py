"""What a run reports. Rates are delivered bits, never admitted ones."""

from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.solver import is_quick_to_solve
from mmwtui.capacity.utility import summarise_rates
from mmwtui.channel.window import Window
from mmwtui.common.arrays import Bools, Ints
from mmwtui.common.headline import (
    FAR_BELOW,
    MIN_FRAMES_TO_JUDGE,
    STARVED,
    RunFacts,
    delay_basis,
    is_far_below,
    run_caveats,
    unserved,
)
from mmwtui.common.notes import Note
from mmwtui.engine.bit_balance import Bits
from mmwtui.engine.column_order import in_column_order
from mmwtui.engine.delay_percentiles import Delays, compact_histogram, delay_figures
from mmwtui.engine.engine import Engine
from mmwtui.engine.flow_measures import (
    FlowMeasures,
    fairness_measures,
    mean_hops,
    rates_by_direction,
)
from mmwtui.engine.link_result import LinkResult, measure_links
from mmwtui.engine.notes import flow_states, run_notes
from mmwtui.engine.outage_meter import outage_share
from mmwtui.engine.overload import assess_load
from mmwtui.engine.share_of_optimum import Comparison, compare, solve_if_possible
from mmwtui.engine.shortfall import shortfall_causes
from mmwtui.engine.throughput_meter import ROUNDS, ROUNDS_END
from mmwtui.engine.transfer_rates import Transfers, transfer_figures


@dataclass(frozen=True)
class FlowResult(Transfers, Delays):
    source: str | tuple[str, ...]
    destination: str | tuple[str, ...]
    rate_bps: float
    admitted_bps: float
    delay_frames: float | None
    state: str  # settled, filling, draining or unreachable
    label: str
    unserved: str | None  # unreachable for all or part of the window, or starved
    delay_basis: str
    direction: str  # down, up or other
    mean_hops: float | None
    outage_share: float | None  # of the time for which its user was there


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
class Result(FlowMeasures, Transfers, Delays):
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


def problem_of(engine: Engine) -> Problem:
    """What the screen compares with, since its window grows from frame to frame."""
    return Problem(Window.long_run(engine.moment), engine.policy.radio)


def measure(engine: Engine, may_solve: bool = False) -> Result:
    """The result of the engine's present window. The optimum may say whether fixed rates fit."""
    network, meter, window = engine.network, engine.meter, engine.window_frames
    to_bps = 1 / (max(window, 1) * network.frame_s)
    admitted, delivered = meter.admitted_bits, meter.delivered_bits
    counted = engine.channel.reachable | (engine.changed_in_window & (admitted + delivered > 0))
    on_frames, outage_frames = engine.outage_meter.frames_until(engine.frame)
    was_on = on_frames > 0 if window else engine.is_on
    if window and network.can_gain_links:
        counted = on_frames > outage_frames
    load = assess_load(engine, may_solve)
    geomean, utility = summarise_rates(network, delivered * to_bps, counted)
    counts = np.sort(engine.histogram.used_counts())[::-1]
    overflowed = bool(counts.sum() < window)
    waited, delay_meter = meter.waited(engine.state.queues), engine.delay_meter
    delays, timed = delay_meter.distribution(delay_meter.bits)
    *flow_transfers, transfers = transfer_figures(delay_meter, network.frame_s)
    of_flows = timed, waited.sum(axis=0), delivered
    all_timed, *all_sums = (part[..., counted].sum(axis=-1, keepdims=True) for part in of_flows)
    flow_delays = delay_figures(network.frame_s, delays, *of_flows)
    [run_delays] = delay_figures(network.frame_s, delays, all_timed, *all_sums)
    bits = engine.bit_balance.balance(meter, float(engine.queue_bits.sum()))
    run = RunFacts(engine.frame - engine.bit_balance.first_frame, began_empty=not bits.initial)
    causes, stuck = _unserved_flows(engine, flow_transfers, was_on)
    states = flow_states(admitted, delivered, counted, load.growing | stuck)
    unbounded = load.growing & (load.most_that_fits is not None)
    carried = engine.state.queues.carried_bits.sum(axis=0)
    flows = tuple(
        FlowResult(
            *network.flow_ends(flow),
            rate_bps=float(delivered[flow] * to_bps),
            admitted_bps=float(admitted[flow] * to_bps),
            state=states[flow],
            label=network.flow_label(flow),
            unserved=causes[flow],
            delay_basis=delay_basis(
                run, own["delay_frames"], admitted[flow], delivered[flow], unbounded[flow]
            ),
            direction=network.directions[flow],
            mean_hops=mean_hops(carried[flow], delivered[flow]),
            outage_share=outage_share(on_frames[flow], outage_frames[flow]),
            **own | flow_transfers[flow],
        )
        for flow, own in enumerate(flow_delays)
    )
    is_alive = bool(
        delivered[counted if network.scenario.moves else engine.channel.reachable].any()
    )
    return Result(
        **run_delays,
        **run_caveats(run, run_delays["delay_frames"], flows),
        **transfers,
        **rates_by_direction(delivered * to_bps, network.directions),
        **fairness_measures((delivered * to_bps)[was_on | ~was_on.any()]),
        mean_hops=mean_hops(carried.sum(), delivered.sum()),
        outage_share=outage_share(on_frames.sum(), outage_frames.sum()),
        handovers=engine.handovers,
        scheduler=engine.policy.name,
        radio=engine.policy.radio,
        seed=network.seed,
        frames=run.frames,
        warmup=run.frames - window,
        start=engine.start,
        settled=is_alive and set(states) - {"unreachable"} == {"settled"},
        sum_rate_bps=float(delivered.sum() * to_bps),
        geomean_rate_bps=geomean,
        utility=utility,
        schedules_95=_covering(counts, 0.95 * window),
        schedules_overflowed=overflowed,
        scheduling_length_frames=_scheduling_length(engine),
        bits=bits,
        flows=flows,
        schedule_histogram=tuple(
            zip(
                *(part[::-1].tolist() for part in np.unique(counts, return_counts=True)),
                strict=True,
            )
        ),
        control=engine.policy.control.name,
        links=measure_links(engine, waited),
        delay_histogram=compact_histogram(delays, all_timed[:, 0]),
        redraws=network.redraws,
        _notes=tuple(run_notes(engine, flows, overflowed, Transfers(**transfers), load)),
        _shortfall_causes=tuple(shortfall_causes(engine)),
        _optimum=Problem(engine.window, engine.policy.radio),
    )


def _unserved_flows(
    engine: Engine, transfers: list[dict[str, Any]], was_on: Bools
) -> tuple[list[str | None], Bools]:
    """Each flow's `unserved`, and the starved ones that cannot be settled.

    Linear utility starves elastic flows on purpose, as long as it serves another.
    """
    traffic, delivered = engine.state.traffic, engine.meter.delivered_bits
    is_elastic = ~engine.network.has_fixed_rate & engine.had_path
    may_starve = is_elastic & (traffic.alpha == 0) & delivered.any()
    # An elastic flow that draws no packet was held back; a fixed rate draws none only by chance.
    had_traffic = is_elastic | [each["packets_unfinished"] != 0 for each in transfers]
    causes = list(map(unserved, engine.had_path, was_on & had_traffic, delivered))
    return causes, ~may_starve & [cause == STARVED for cause in causes]


def _scheduling_length(engine: Engine) -> float | None:
    """The mean round; the unfinished one counts once it has outlasted that mean."""
    rounds, ended = (int(engine.meter.clock[key]) for key in (ROUNDS, ROUNDS_END))
    if not rounds or engine.changed_in_window:
        return None
    return max(ended / rounds, engine.window_frames / (rounds + 1))


def _covering(falling_counts: Ints, frames: float) -> int | None:
    """How many schedules it takes to cover these frames; None if the table holds too few."""
    needed = int(np.searchsorted(np.cumsum(falling_counts), frames - 1e-9)) + 1
    return needed if needed <= len(falling_counts) else None
