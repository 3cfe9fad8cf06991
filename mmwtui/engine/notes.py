"""Whether each flow has settled, and the sentences that a result's reader must see."""

import math

import numpy as np

from mmwtui.common.text import name_list
from mmwtui.engine.core import Engine
from mmwtui.engine.overload import Load
from mmwtui.engine.transfers import Transfers
from mmwtui.network.model import Bools, Floats, Network
from mmwtui.network.notes import network_notes
from mmwtui.network.reach import network_note

SETTLED_WITHIN = 0.1
_FEW_UNFINISHED = 0.05  # of the finished packets: more could be the whole 5th percentile
_MANY_UNFINISHED = "The transfer rates are too high: they leave out many unfinished packets."
_FEW_FADES = 20


def flow_states(admitted: Floats, delivered: Floats, counted: Bools, growing: Bools) -> list[str]:
    """Delivering too much is unsettled too: those bits came out of a warm start's queues."""
    surplus, allowed = delivered - admitted, SETTLED_WITHIN * admitted
    cases = [~counted, growing | (surplus < -allowed), surplus > allowed]
    return np.select(cases, ["unreachable", "filling", "draining"], "settled").tolist()


def run_notes(
    engine: Engine, states: list[str], overflowed: bool, transfers: Transfers, load: Load
) -> tuple[str, ...]:
    network, state = engine.network, np.array(states)

    def labels(flows: Bools) -> str:
        return name_list(network.flow_label(flow) for flow in np.flatnonzero(flows).tolist())

    scheduler = engine.control.scheduler
    notes = [scheduler.note, scheduler.caveat]
    notes.append(_blockage_note(network, engine.window_frames))
    notes.append(network_note(network, state != "unreachable"))
    starved = (state != "unreachable") & (engine.meter.delivered_bits == 0)
    if starved.any():
        notes.append(f"Delivered nothing: {labels(starved)}.")
    if (cut_off := (state != "unreachable") & ~engine.conditions.reachable).any():
        notes.append(f"Cut off by a blockage: {labels(cut_off)}.")
    if load.most_that_fits is not None:
        notes.append(_overload_note(labels(load.growing), load.most_that_fits, engine.policy.radio))
    if scheduler.caveat or load.most_that_fits is not None:  # the cause; no more frames will help
        state[:] = ""
    if (filling := (state == "filling") & engine.conditions.reachable).any():
        advice = _advice(engine, filling, load)
        notes.append(f"Not settled, still filling: {labels(filling)}. {advice}")
    if (state == "draining").any():
        notes.append(
            f"Not settled, draining earlier queues, which flatters the rate: "
            f"{labels(state == 'draining')}. Run more frames."
        )
    finished, unfinished = transfers.packets_finished or 0, transfers.packets_unfinished or 0
    if unfinished > _FEW_UNFINISHED * finished:
        notes.append(_MANY_UNFINISHED if finished else "Every packet is unfinished.")
    if overflowed:
        entries = len(engine.histogram.counts)
        notes.append(f"The schedule table overflowed: only the first {entries:,} were counted.")
    return (*filter(None, notes), *network_notes(network))


def _blockage_note(network: Network, window_frames: int) -> str | None:
    blockage = network.scenario.blockage
    fades = window_frames * network.frame_s * blockage.per_s * (1 - blockage.faded_share)
    if blockage.is_on and fades < _FEW_FADES:
        return (
            f"A link fades only about {fades:.2g} times in the window, so one run owes much to "
            "chance. Run more frames, or more drops."
        )
    return None


def _overload_note(flows: str, most_that_fits: float, radio: str) -> str:
    percent = math.ceil(1000 * most_that_fits) / 10
    return (
        f"Overloaded: the queues grow without bound for {flows}, so a longer run has a longer "
        f"delay. At most {percent:g}% of the fixed rates fit {radio} radios. Lower rate_bps; "
        "`mmwtui capacity` says how much fits."
    )


def _advice(engine: Engine, filling: Bools, load: Load) -> str:
    if not any(engine.network.flows[flow].rate_bps for flow in np.flatnonzero(filling)):
        return engine.control.advice(engine.start)
    name = engine.policy.name
    if not load.fits:
        return (
            f"If the fixed rates are more than {name} can carry, that will never end: lower "
            "rate_bps. If `mmwtui capacity` says that they fit, try more frames."
        )
    if engine.policy.scheduler.is_exact:
        return f"The fixed rates fit. {engine.control.advice(engine.start)}"
    return f"The fixed rates fit, but {name} may fall short. Try more frames, or lower rate_bps."
