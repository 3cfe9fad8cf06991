"""Whether each flow has settled, and the notes on a run, one for each cause."""

import math
from collections.abc import Sequence

import numpy as np

from mmwtui.capacity.size_limits import is_solvable
from mmwtui.capacity.utility import fixed_weight_note
from mmwtui.common.arrays import Bools, Floats
from mmwtui.common.headline import (
    MOST_PACKET_ERROR,
    SETTLED_WITHIN,
    STARVED,
    Keyed,
    count_error,
    packet_error,
    packets_seen,
)
from mmwtui.common.notes import Note
from mmwtui.common.settling_advice import UnsettledRun
from mmwtui.engine.deadline_notes import deadline_notes
from mmwtui.engine.engine import Engine
from mmwtui.engine.overload import Load
from mmwtui.engine.starvation import burst_interval, is_idle, never_scheduled
from mmwtui.engine.transfer_rates import Transfers
from mmwtui.engine.unused_links import unused_link_notes
from mmwtui.network.notes import network_notes, no_path_note, not_there_note
from mmwtui.network.topology import Network

_FEW_UNFINISHED = 0.05  # of the finished packets: more could be the whole 5th percentile
_FEW_FADES = 20


def flow_states(
    admitted: Floats, delivered: Floats, was_on: Bools, counted: Bools, stuck: Bools
) -> list[str]:
    """Delivering too much is unsettled too: those bits came out of a warm start's queues.

    The `stuck` flows are filling whatever they admitted, since a full window admits nothing.
    """
    surplus, allowed = delivered - admitted, SETTLED_WITHIN * admitted
    cases = [~was_on, ~counted, stuck | (surplus < -allowed), surplus > allowed]
    return np.select(cases, ["off", "unreachable", "filling", "draining"], "settled").tolist()


def run_notes(
    engine: Engine, flows: Sequence[Keyed], overflowed: bool, transfers: Transfers, load: Load
) -> list[Note]:
    network, entries = engine.network, len(engine.histogram.counts)
    was_on = np.array([flow["state"] != "off" for flow in flows])
    counted = was_on & [flow["state"] != "unreachable" for flow in flows]
    cut_off, is_mobile = network.flow_labels(counted & ~engine.had_path), network.is_movable
    notes = [
        *unused_link_notes(engine),
        engine.control.scheduler.note,
        _few_fades(network, engine.window_frames),
        no_path_note(network, counted | ~was_on),
        not_there_note(network, was_on),
        Note.of("outage" if is_mobile else "cut_off", flows=cut_off) if cut_off else None,
        *_diagnosis(engine, flows, transfers, load),
        *deadline_notes(engine, flows),
        _few_packets(flows),
        fixed_weight_note(network),
        Note.of("schedule_overflow", entries=entries) if overflowed else None,
    ]
    return [*filter(None, notes), *network_notes(network)]


def _diagnosis(
    engine: Engine, flows: Sequence[Keyed], transfers: Transfers, load: Load
) -> list[Note | None]:
    """Only the last of these causes ends by waiting."""
    labels, caveat = engine.network.flow_labels, engine.control.scheduler.caveat
    state = np.array([flow["state"] for flow in flows])
    starved = np.array([flow["unserved"] == STARVED for flow in flows])
    filling, draining = engine.channel.reachable & (state == "filling"), state == "draining"
    symptoms = {"starved": labels(starved), "unfinished": _unfinished(transfers)}
    if (skipped := never_scheduled(engine, starved)).any():
        return [caveat, Note.of("never_scheduled", starved=labels(skipped), idle=is_idle(engine))]
    if load.most_that_fits is not None:
        cause = {"share_that_fits": float(load.most_that_fits), "radio": engine.policy.radio}
        return [caveat, Note.of("overload", growing=labels(load.growing), **cause, **symptoms)]
    if caveat and not engine.policy.control.code:  # which is as likely a cause
        symptoms["unsettled"] = labels((filling | draining) & ~starved)
        return [Note(caveat.code, caveat.values | symptoms)]
    notes: list[Note | None] = [caveat]
    if (given_up := starved & (state == "settled")).any():
        notes.append(Note.of("linear_utility", starved=labels(given_up)))
    symptoms["starved"] = labels(starved & ~given_up)
    has_bits = engine.queue_bits.any(axis=0)  # a control may admit nothing
    symptoms |= {"filling": labels(filling & has_bits), "draining": labels(draining)}
    if any(symptoms.values()):
        is_fixed = bool((filling & (engine.state.traffic.fixed_bits > 0)).any())
        have_paths = engine.channel.reachable[engine.network.has_fixed_rate]
        cause = {
            "run": _as_unsettled(engine, is_fixed, load)._asdict(),
            "fixed_rates_fit": is_fixed and load.fits and bool(have_paths.all()),
            "burst_frames": burst_interval(engine, filling | draining, starved),
        }
        notes.append(Note.of("unsettled", **cause, **symptoms))
    return notes


def _unfinished(transfers: Transfers) -> str:
    finished, unfinished = transfers.packets_finished or 0, transfers.packets_unfinished or 0
    if unfinished <= _FEW_UNFINISHED * finished:
        return ""
    return "many" if finished else "all"


def _few_packets(flows: Sequence[Keyed]) -> Note | None:
    if (excess := packet_error(flows) / MOST_PACKET_ERROR) <= 1:
        return None
    _, packets, flow = min(
        (-count_error(f), n, f["label"]) for f in flows if (n := packets_seen(f)) is not None
    )
    times_longer = math.ceil(excess**2) if packets else None
    return Note.of("few_packets", flow=flow, packets=packets, times_longer=times_longer)


def _few_fades(network: Network, window_frames: int) -> Note | None:
    blockage = network.scenario.blockage
    fades = window_frames * network.frame_s * blockage.per_s * (1 - blockage.faded_share)
    if blockage.is_on and 0 < fades < _FEW_FADES:
        return Note.of(
            "few_fades", fades=fades, times_longer=math.ceil(min(_FEW_FADES / fades, 1e99))
        )
    return None


def _as_unsettled(engine: Engine, is_fixed: bool, load: Load) -> UnsettledRun:
    """`is_fixed` says whether the queue of a fixed-rate flow is filling."""
    network, policy, doubt = engine.network, engine.policy, ""
    is_exact = policy.scheduler.is_exact
    if is_fixed and not load.fits:
        doubt = "load"
    elif policy.control.code:
        doubt = "control"
    elif is_fixed and policy.takes_any_control and not (is_exact or policy.control.has_v):
        doubt = "scheduler"
    may_start_warm = not is_fixed and policy.wants_optimum(network, "warm") and is_solvable(network)
    return UnsettledRun(
        policy.under_prices, is_exact, engine.start, engine.frame, may_start_warm, doubt
    )
