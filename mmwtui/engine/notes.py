"""Whether each flow has settled, and the sentences that a result's reader must see.

A note has one cause: what it did to the flows, and then what to do. `study/digest.py` knows the
notes by their opening words, since those are all that a stored run has.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mmwtui.capacity.solver import is_solvable
from mmwtui.common.arrays import Bools, Floats
from mmwtui.common.text import name_list
from mmwtui.engine.engine import Engine
from mmwtui.engine.overload import Load
from mmwtui.engine.settling_advice import Doubt, Unsettled, settling_advice
from mmwtui.engine.transfer_rates import Transfers
from mmwtui.network.notes import network_notes
from mmwtui.network.reachability import network_note
from mmwtui.network.topology import Network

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
    counted, entries = state != "unreachable", len(engine.histogram.counts)
    notes = [
        engine.control.scheduler.note,
        _blockage_note(network, engine.window_frames),
        network_note(network, counted),
        _naming("Cut off by a blockage", network, counted & ~engine.channel.reachable),
        *_diagnosis(engine, state, transfers, load),
        f"The schedule table overflowed: only the first {entries:,} were counted." * overflowed,
    ]
    return (*filter(None, notes), *network_notes(network))


def _diagnosis(
    engine: Engine, state: NDArray[np.str_], transfers: Transfers, load: Load
) -> list[str | None]:
    """What ails the flows goes with its cause. Only the last of these causes ends by waiting."""
    network, caveat = engine.network, engine.control.scheduler.caveat
    has_path = (state != "unreachable") & engine.channel.reachable
    starved = has_path & (engine.meter.delivered_bits == 0)
    filling, draining = has_path & (state == "filling"), state == "draining"
    nothing, unfinished = _naming("Delivered nothing", network, starved), _unfinished(transfers)
    if load.most_that_fits is not None:
        cause = _overload(engine, load.growing, load.most_that_fits)
        advice = "Lower rate_bps; `mmwtui capacity` says how much fits."
        return [caveat, _joined(cause, nothing, unfinished, advice)]
    if caveat:
        cause, _, advice = caveat.rpartition(". ")
        unsettled = _naming("Not settled", network, (filling | draining) & ~starved)
        return [_joined(f"{cause}.", nothing, unsettled, unfinished, advice)]
    signs = _joined(
        nothing,
        _naming("Not settled, still filling", network, filling),
        _naming("Not settled, draining earlier queues, which flatters the rate", network, draining),
        unfinished,
    )
    return [signs and f"{signs} {_advice(engine, filling, load)}"]


def _naming(what: str, network: Network, flows: Bools) -> str:
    labels = name_list(network.flow_label(flow) for flow in np.flatnonzero(flows).tolist())
    return labels and f"{what}: {labels}."


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _unfinished(transfers: Transfers) -> str:
    finished, unfinished = transfers.packets_finished or 0, transfers.packets_unfinished or 0
    if unfinished <= _FEW_UNFINISHED * finished:
        return ""
    return _MANY_UNFINISHED if finished else "Every packet is unfinished."


def _blockage_note(network: Network, window_frames: int) -> str | None:
    blockage = network.scenario.blockage
    fades = window_frames * network.frame_s * blockage.per_s * (1 - blockage.faded_share)
    if blockage.is_on and 0 < fades < _FEW_FADES:
        return (
            f"A link fades only about {fades:.2g} times in the window, so one run owes much to "
            f"chance. Run {np.ceil(_FEW_FADES / fades):,.0f} times as many frames."
        )
    return None


def _overload(engine: Engine, growing: Bools, most_that_fits: float) -> str:
    flows = name_list(map(engine.network.flow_label, np.flatnonzero(growing).tolist()))
    percent = math.ceil(1000 * most_that_fits) / 10
    return (
        f"Overloaded: the queues grow without bound for {flows}, so a longer run has a longer "
        f"delay. At most {percent:g}% of the fixed rates fit {engine.policy.radio} radios."
    )


def _advice(engine: Engine, filling: Bools, load: Load) -> str:
    network, policy = engine.network, engine.policy
    is_fixed = any(network.flows[flow].rate_bps for flow in np.flatnonzero(filling))
    doubt: Doubt = ""
    if is_fixed and not load.fits:
        doubt = "load"
    elif (
        is_fixed
        and policy.under_next_control
        and not (policy.scheduler.is_exact or policy.control.has_v)
    ):
        doubt = "scheduler"
    may_start_warm = not is_fixed and policy.wants_optimum(network, "warm") and is_solvable(network)
    run = Unsettled(policy, engine.start, engine.frame, may_start_warm, doubt)
    return "The fixed rates fit. " * (is_fixed and load.fits) + settling_advice([run])
