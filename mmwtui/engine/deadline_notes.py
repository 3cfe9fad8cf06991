"""Why flows were late."""

from collections.abc import Sequence

import numpy as np

from mmwtui.common.arrays import Bools
from mmwtui.common.headline import MIN_PACKETS_TO_JUDGE, Keyed, is_on_time, packets_judged
from mmwtui.common.notes import Note
from mmwtui.engine.engine import Engine
from mmwtui.network.shortest_paths import ShortestPaths
from mmwtui.traffic.transmission_time import hop_frames, open_shares


def deadline_notes(engine: Engine, flows: Sequence[Keyed]) -> list[Note]:
    network, policy, notes = engine.network, engine.policy, []
    if not network.deadline_frames.any():
        return []
    is_late = np.array(
        [f["late_share"] is not None and not is_on_time(f["late_share"]) for f in flows]
    )
    is_late &= [flow["state"] != "unreachable" for flow in flows]
    is_too_slow = _too_slow(engine, is_late)
    if is_too_slow.any():
        notes.append(Note.of("impossible_deadline", flows=network.flow_labels(is_too_slow)))
    if late := network.flow_labels(is_late & ~is_too_slow):
        notes.append(Note.of("late", flows=late, knows_deadlines=policy.control.knows_deadlines))
    counts = [(n, f["label"]) for f in flows if (n := packets_judged(f)) is not None]
    if counts and min(counts)[0] < MIN_PACKETS_TO_JUDGE:
        notes.append(Note.of("few_deadlines", packets=min(counts)[0], flow=min(counts)[1]))
    return notes


def _too_slow(engine: Engine, is_late: Bools) -> Bools:
    """Those late flows whose mean packet would be late even alone, without random blockage."""
    network, channel, found = engine.network, engine.moment, np.zeros_like(is_late)
    links = list(zip(channel.budget.capacity_bits.tolist(), open_shares(network), strict=True))
    for entry in {network.flows[flow].entry for flow in np.flatnonzero(is_late)}:
        is_own = is_late & [flow.entry == entry for flow in network.flows]
        flow, deadline = network.flows[is_own.argmax()], network.deadline_frames[is_own.argmax()]
        traffic = flow.packet_bits or 0.0, (flow.rate_bps or 0.0) * network.frame_s, deadline
        frames = [hop_frames(*traffic, *link) for link in links]
        least = ShortestPaths(network).price(np.where(channel.is_up, frames, np.inf))
        found |= is_own & (least > deadline + 1e-9) & np.isfinite(least)
    return found
