"""What to do about runs that have not settled, said alike for one run and for a campaign.

Back-pressure's queues may take millions of frames to fill, at any V that serves the weak flows, so
more frames are advised only where a warm start has already put them where they belong.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from mmwtui.control.registry import Policy

_ENOUGH_FRAMES = 20_000  # for prices, or a warm start, to settle a picocell

Doubt = Literal["", "load", "scheduler"]


class Unsettled(NamedTuple):
    policy: Policy
    start: str
    frames: int
    may_start_warm: bool
    doubt: Doubt = ""  # the fixed rates may not fit at all, or may be past this heuristic


def settling_advice(runs: Sequence[Unsettled]) -> str:
    """What works for all of these. Either each has a V, or none has."""
    remedy, doubts = _remedy(runs), {run.doubt for run in runs}
    if "load" in doubts:
        return f"If the load fits (see `mmwtui capacity`), {remedy}; if not, lower rate_bps."
    if "scheduler" in doubts:
        return "If more frames do not end that, the heuristic must fall short: lower rate_bps."
    return f"{remedy[0].upper()}{remedy[1:]}."


def _remedy(runs: Sequence[Unsettled]) -> str:
    policy = runs[0].policy
    if not (policy.control.has_v and policy.under_next_control):
        return "run more frames"
    is_one = all(run.policy.name == policy.name for run in runs)
    remedy = (
        f"use {policy.under_next_control.name}"
        if is_one
        else f"add {policy.under_next_control.control.suffix} to each"
    )
    is_short = min(run.frames for run in runs) < _ENOUGH_FRAMES
    longer = f"run {_ENOUGH_FRAMES:,} frames or more"
    # The optimum's queues are not those at which a heuristic settles.
    if all(run.policy.scheduler.is_exact for run in runs):
        if all(run.start == "warm" for run in runs):
            return longer if is_short else f"{remedy}, or run more frames"
        if all(run.start == "cold" and run.may_start_warm for run in runs):
            remedy += " or start warm"
    return f"{longer}, and {remedy}" if is_short else remedy
