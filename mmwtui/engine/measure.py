"""From an engine's meters to the result of its window."""

from typing import Any

import numpy as np

from mmwtui.capacity.solution import Problem
from mmwtui.capacity.utility import summarise_rates
from mmwtui.channel.window import Window
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.common.headline import (
    STARVED,
    RunFacts,
    delay_basis,
    run_caveats,
    unserved,
)
from mmwtui.engine.activity_meter import Activity, outage_share
from mmwtui.engine.delay_percentiles import compact_histogram, delay_figures
from mmwtui.engine.engine import Engine
from mmwtui.engine.flow_measures import (
    fairness_measures,
    mean_hops,
    rates_by_direction,
)
from mmwtui.engine.lateness import lateness_figures, satisfied_share
from mmwtui.engine.link_result import measure_links
from mmwtui.engine.notes import flow_states, run_notes
from mmwtui.engine.overload import assess_load
from mmwtui.engine.result import FlowResult, Result
from mmwtui.engine.shortfall import shortfall_causes
from mmwtui.engine.throughput_meter import ROUNDS, ROUNDS_END
from mmwtui.engine.transfer_rates import Transfers, transfer_figures


def problem_of(engine: Engine) -> Problem:
    """What the screen compares with, since its window grows from frame to frame."""
    return Problem(Window.long_run(engine.moment), engine.policy.radio)


def measure(engine: Engine, may_solve: bool = False) -> Result:
    """The result of the engine's present window. The optimum may say whether fixed rates fit."""
    network, meter, window = engine.network, engine.meter, engine.window_frames
    admitted, delivered = meter.admitted_bits, meter.delivered_bits
    activity = engine.activity_meter.until(engine.frame)
    on_frames, outage_frames, _ = activity
    was_on, counted = on_frames > 0 if window else engine.is_on, _counted_flows(engine, activity)
    on_share = on_frames / window if window else was_on.astype(np.float64)
    served = _served_bits(engine, activity)
    to_bps = 1 / (on_frames.clip(min=1) * network.frame_s)
    to_mean_bps = 1 / (max(window, 1) * network.frame_s)
    load = assess_load(engine, may_solve)
    geomean, utility = summarise_rates(network, served * to_bps, counted, on_share)
    counts = np.sort(engine.histogram.used_counts())[::-1]
    overflowed = bool(counts.sum() < window)
    waited, delay_meter = meter.waited(engine.state.queues), engine.delay_meter
    delays, timed = delay_meter.distribution(delay_meter.bits)
    packets = engine.packet_meter
    *flow_transfers, transfers = transfer_figures(
        packets.transfers(delay_meter, network.frame_s), packets.arrived - packets.finished
    )
    *flow_lateness, lateness = _lateness(engine, on_frames)
    of_flows = timed, waited.sum(axis=0), delivered
    all_timed, *all_sums = (part[..., counted].sum(axis=-1, keepdims=True) for part in of_flows)
    flow_delays = delay_figures(network.frame_s, delays, *of_flows)
    [run_delays] = delay_figures(network.frame_s, delays, all_timed, *all_sums)
    bits = engine.bit_balance.balance(meter, float(engine.queue_bits.sum()))
    run = RunFacts(engine.frame - engine.bit_balance.first_frame, began_empty=not bits.initial)
    causes, stuck = _unserved_flows(engine, flow_transfers, was_on)
    states = flow_states(admitted, delivered, was_on, counted, load.growing | stuck)
    unbounded = load.growing & (load.most_that_fits is not None)
    by_link = engine.state.queues.carried.as_array()
    carried = by_link.sum(axis=0)
    flows = tuple(
        FlowResult(
            *network.flow_ends(flow),
            rate_bps=float(served[flow] * to_bps[flow]),
            admitted_bps=float(admitted[flow] * to_bps[flow]),
            state=states[flow],
            label=network.flow_label(flow),
            unserved=causes[flow],
            delay_basis=delay_basis(
                run, own["delay_frames"], admitted[flow], delivered[flow], unbounded[flow]
            ),
            direction=network.directions[flow],
            mean_hops=mean_hops(carried[flow], delivered[flow]),
            outage_share=outage_share(on_frames[flow], outage_frames[flow]),
            on_share=float(on_share[flow]),
            arrivals=network.flows[flow].arrivals,
            offered_bps=network.flows[flow].rate_bps,
            deadline_s=network.flows[flow].deadline_s,
            **own | flow_transfers[flow] | flow_lateness[flow],
        )
        for flow, own in enumerate(flow_delays)
    )
    comes_and_goes = network.scenario.moves or network.starts_and_stops
    is_alive = bool(delivered[counted if comes_and_goes else engine.channel.reachable].any())
    return Result(
        **run_delays,
        **run_caveats(run, run_delays["delay_frames"], flows),
        **transfers,
        **lateness,
        satisfied_share=satisfied_share(network, [flow.late_share for flow in flows]),
        **rates_by_direction(served * to_mean_bps, network.directions),
        **fairness_measures((served * to_bps)[was_on | ~was_on.any()]),
        mean_hops=mean_hops(carried.sum(), delivered.sum()),
        outage_share=outage_share(on_frames.sum(), outage_frames.sum()),
        handovers=engine.handovers,
        scheduler=engine.policy.name,
        radio=engine.policy.radio,
        seed=network.seed,
        frames=run.frames,
        warmup=run.frames - window,
        start=engine.start,
        settled=is_alive and set(states) - {"unreachable", "off"} == {"settled"},
        sum_rate_bps=float(served.sum() * to_mean_bps),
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
        links=measure_links(engine, by_link, waited),
        delay_histogram=compact_histogram(delays, all_timed[:, 0]),
        redraws=network.redraws,
        _notes=tuple(run_notes(engine, flows, overflowed, Transfers(**transfers), load)),
        _shortfall_causes=tuple(shortfall_causes(engine)),
        _optimum=Problem(engine.window, engine.policy.radio),
    )


def _counted_flows(engine: Engine, activity: Activity) -> Bools:
    """Those that the means include: each was on with a path, for at least part of the window."""
    network, meter = engine.network, engine.meter
    if engine.window_frames and (network.can_gain_links or network.starts_and_stops):
        return activity.on_frames > activity.outage_frames
    had_bits = meter.admitted_bits + meter.delivered_bits > 0
    return engine.channel.reachable | (engine.changed_in_window & had_bits)


def _served_bits(engine: Engine, activity: Activity) -> Floats:
    """[flow]: delivered while it was on. A fixed rate's last packets may follow after its stop."""
    meter = engine.meter
    in_all = np.minimum(meter.delivered_bits, meter.admitted_bits) * engine.network.has_fixed_rate
    served = np.maximum(activity.delivered_bits, in_all)
    return np.where(activity.on_frames == engine.window_frames, meter.delivered_bits, served)


def _lateness(engine: Engine, on_frames: Floats) -> list[dict[str, Any]]:
    """A flow that never has a path sends nothing, so the packets that it would have are late."""
    network, sources, meter = engine.network, engine.sources, engine.deadline_meter
    is_lost = ~sources.may_send & (network.deadline_frames > 0)
    sizes = np.where(is_lost, engine.state.traffic.packet_bits, np.inf)
    unsent = np.ceil(np.round(on_frames * sources.fixed_bits / sizes, 6))
    return lateness_figures(network, meter.on_time, meter.late + unsent)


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
