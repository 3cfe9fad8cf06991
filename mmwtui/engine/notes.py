"""Whether each flow has settled, and the sentences that a result's reader must see."""

import numpy as np

from mmwtui.common.text import name_list
from mmwtui.engine.core import Engine
from mmwtui.engine.transfers import Transfers
from mmwtui.network.model import Bools, Floats, Network
from mmwtui.network.reach import network_note
from mmwtui.network.wording import precoding_note
from mmwtui.scenario.schema import Blockage

SETTLED_WITHIN = 0.1
_FEW_UNFINISHED = 0.05  # of the finished packets: more could be the whole 5th percentile
_MANY_UNFINISHED = "The transfer rates are too high: they leave out many unfinished packets."
_FEW_FADES = 20


def flow_states(admitted: Floats, delivered: Floats, counted: Bools) -> list[str]:
    """Delivering too much is unsettled too: those bits came out of a warm start's queues."""
    surplus, allowed = delivered - admitted, SETTLED_WITHIN * admitted
    cases = [~counted, surplus < -allowed, surplus > allowed]
    return np.select(cases, ["unreachable", "filling", "draining"], "settled").tolist()


def run_notes(
    engine: Engine, states: list[str], overflowed: bool, transfers: Transfers
) -> tuple[str, ...]:
    network, state = engine.network, np.array(states)

    def labels(flows: Bools) -> str:
        return name_list(network.flow_label(flow) for flow in np.flatnonzero(flows).tolist())

    scheduler = engine.control.scheduler
    notes = [scheduler.note, scheduler.caveat, precoding_note(network.scenario)]
    notes.append(_blockage_note(network, engine.window_frames))
    notes.append(network_note(network, state != "unreachable"))
    starved = (state != "unreachable") & (engine.meter.delivered_bits == 0)
    if starved.any():
        notes.append(f"Delivered nothing: {labels(starved)}.")
    if (cut_off := (state != "unreachable") & ~engine.conditions.reachable).any():
        notes.append(f"Cut off by a blockage: {labels(cut_off)}.")
    if scheduler.caveat:  # which is then the cause, and no more frames will help
        state[:] = ""
    if (filling := (state == "filling") & engine.conditions.reachable).any():
        notes.append(f"Not settled, still filling: {labels(filling)}. {_advice(engine, filling)}")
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
    return tuple(note for note in notes if note)


def _blockage_note(network: Network, window_frames: int) -> str | None:
    blockage = network.scenario.blockage
    if not blockage.per_s and blockage != Blockage():
        return "[blockage] has no effect while blockage.per_s is 0."
    fades = window_frames * network.frame_s * blockage.per_s * (1 - blockage.faded_share)
    if blockage.is_on and fades < _FEW_FADES:
        return (
            f"A link fades only about {fades:.2g} times in the window, so one run owes much to "
            "chance. Run more frames, or more drops."
        )
    return None


def _advice(engine: Engine, filling: Bools) -> str:
    if any(engine.network.flows[flow].rate_bps for flow in np.flatnonzero(filling)):
        return "Run more frames, or see in `mmwtui capacity` whether the fixed rates fit."
    return engine.control.advice(engine.start)
