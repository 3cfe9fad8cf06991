"""What a run reports. Rates are delivered bits, never admitted ones."""

from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.capacity.solution import Problem
from mmwtui.capacity.utility import summarise_rates
from mmwtui.common.arrays import Ints
from mmwtui.engine.bit_balance import Bits
from mmwtui.engine.delay_percentiles import DELAY_KEYS, Delays, compact_histogram, delay_figures
from mmwtui.engine.engine import Engine
from mmwtui.engine.link_result import LinkResult, measure_links
from mmwtui.engine.notes import flow_states, run_notes
from mmwtui.engine.overload import assess_load
from mmwtui.engine.share_of_optimum import share_of, solve_if_possible
from mmwtui.engine.throughput_meter import ROUNDS, ROUNDS_END
from mmwtui.engine.transfer_rates import TRANSFER_KEYS, Transfers, transfer_figures

_LATER_KEYS = (*DELAY_KEYS, *TRANSFER_KEYS, "label", "redraws", "note_data")


@dataclass(frozen=True)
class FlowResult(Transfers, Delays):
    source: str | tuple[str, ...]
    destination: str | tuple[str, ...]
    rate_bps: float
    admitted_bps: float
    delay_frames: float | None
    state: str  # settled, filling, draining or unreachable
    label: str


@dataclass(frozen=True)
class Result(Transfers, Delays):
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
    notes: tuple[str, ...]
    control: str
    links: tuple[LinkResult, ...] = field(repr=False)
    delay_histogram: tuple[tuple[float, float], ...] = field(repr=False)  # (frames, share of bits)
    redraws: int  # of the drop, until every flow had a path
    note_data: tuple[dict[str, Any], ...] = field(
        repr=False, compare=False
    )  # each note's code, values
    _problem: Problem | Basis = field(repr=False, compare=False)  # or why there is none

    @property
    def share_of_optimum(self) -> float | None:
        """The optimum is solved when this is first read."""
        return self._comparison[0]

    @property
    def optimum_basis(self) -> str:
        """What the share is a share of, or why there is none."""
        return self._comparison[1].value

    @cached_property
    def _comparison(self) -> tuple[float | None, Basis]:
        if isinstance(self._problem, Basis):
            return None, self._problem
        return share_of(
            solve_if_possible(self._problem), np.array([f.rate_bps for f in self.flows])
        )

    def as_dict(self) -> dict[str, Any]:
        """One of the runs of `mmwtui batch --json`."""
        names = [item.name for item in fields(self) if not item.name.startswith("_")]
        names[names.index("utility") + 1 : 0] = ["share_of_optimum", "optimum_basis"]
        solution = None if isinstance(self._problem, Basis) else solve_if_possible(self._problem)
        best = (solution.rates_bits / solution.network.frame_s).tolist() if solution else None
        flows = [
            _later_keys_last(asdict(flow) | {"optimum_bps": best and best[k]})
            for k, flow in enumerate(self.flows)
        ]
        plain = {"bits": asdict(self.bits), "flows": flows, "links": list(map(asdict, self.links))}
        return _later_keys_last({name: self[name] for name in names} | plain)


def _later_keys_last(record: dict[str, Any]) -> dict[str, Any]:
    """Keys become columns, and scripts may count on the places of the older ones."""
    return dict(sorted(record.items(), key=lambda item: item[0] in _LATER_KEYS))


def without_optimum(result: Result) -> Result:
    return replace(result, _problem=Basis.NOT_ASKED)


def problem_of(engine: Engine) -> Problem:
    return Problem(engine.channel, engine.policy.radio)


def measure(engine: Engine, may_solve: bool = False) -> Result:
    """The result of the engine's present window. The optimum may say whether fixed rates fit."""
    network, meter, window = engine.network, engine.meter, engine.window_frames
    to_bps = 1 / (max(window, 1) * network.frame_s)
    admitted, delivered = meter.admitted_bits, meter.delivered_bits
    counted = engine.channel.reachable | (engine.changed_in_window & (admitted + delivered > 0))
    load = assess_load(engine, may_solve)
    states = flow_states(admitted, delivered, counted, load.growing)
    alpha = network.scenario.traffic.fairness
    geomean, utility = summarise_rates(delivered[counted] * to_bps, network.weights[counted], alpha)
    counts = np.sort(engine.histogram.used_counts())[::-1]
    overflowed = bool(counts.sum() < window)
    waited, delay_meter = meter.waited(engine.state.queues), engine.delay_meter
    delays, timed = delay_meter.distribution(delay_meter.bits)
    *flow_transfers, transfers = transfer_figures(delay_meter, network.frame_s)
    of_flows = timed, waited.sum(axis=0), delivered
    all_timed, *all_sums = (part[..., counted].sum(axis=-1, keepdims=True) for part in of_flows)
    flow_delays = delay_figures(network.frame_s, delays, *of_flows)
    notes = run_notes(engine, states, overflowed, Transfers(**transfers), load)
    return Result(
        **delay_figures(network.frame_s, delays, all_timed, *all_sums)[0],
        **transfers,
        scheduler=engine.policy.name,
        radio=engine.policy.radio,
        seed=network.seed,
        frames=engine.frame - engine.bit_balance.first_frame,
        warmup=engine.frame - engine.bit_balance.first_frame - window,
        start=engine.start,
        settled=set(states) - {"unreachable"} == {"settled"},
        sum_rate_bps=float(delivered.sum() * to_bps),
        geomean_rate_bps=geomean,
        utility=utility,
        schedules_95=_covering(counts, 0.95 * window),
        schedules_overflowed=overflowed,
        scheduling_length_frames=_scheduling_length(engine),
        bits=engine.bit_balance.balance(meter, float(engine.queue_bits.sum())),
        flows=tuple(
            FlowResult(
                *network.flow_ends(flow),
                rate_bps=float(delivered[flow] * to_bps),
                admitted_bps=float(admitted[flow] * to_bps),
                state=state,
                label=network.flow_label(flow),
                **flow_delays[flow] | flow_transfers[flow],
            )
            for flow, state in enumerate(states)
        ),
        schedule_histogram=tuple(
            zip(
                *(part[::-1].tolist() for part in np.unique(counts, return_counts=True)),
                strict=True,
            )
        ),
        notes=tuple(map(str, notes)),
        note_data=tuple({"code": note.code, **note.values} for note in notes),
        control=engine.policy.control.name,
        links=measure_links(engine, waited),
        delay_histogram=compact_histogram(delays, all_timed[:, 0]),
        redraws=network.redraws,
        _problem=Basis.CHANGED if engine.changed_in_window else problem_of(engine),
    )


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
