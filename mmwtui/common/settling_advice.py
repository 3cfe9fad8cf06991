"""What to do about runs that have not settled, said alike for one run and for a campaign.

Back-pressure's queues may take millions of frames to fill, at any V that serves the weak flows, so
more frames are advised only where a warm start has already put them where they belong.
"""

from collections.abc import Sequence
from typing import NamedTuple

ENOUGH_FRAMES = 20_000  # for prices, or a warm start, to settle a picocell


class UnsettledRun(NamedTuple):
    under_prices: str | None  # its scheduler's name under prices, if it ran under back-pressure
    is_exact: bool
    start: str
    frames: int
    may_start_warm: bool
    doubt: str  # what may fall short: "load", a heuristic "scheduler", or a user's "control"


def settling_advice(runs: Sequence[UnsettledRun]) -> str:
    """What works for all of these. Either all ran under back-pressure, or none did."""
    remedy, doubts = _remedy(runs), {run.doubt for run in runs}
    if "load" in doubts:
        return f"If the load fits (see `mmwtui capacity`), {remedy}; if not, lower rate_bps."
    if "control" in doubts:
        return "Run more frames. If that does not end it, your control may be at fault."
    if "scheduler" in doubts:
        return "If more frames do not end that, the heuristic must fall short: lower rate_bps."
    return f"{remedy[0].upper()}{remedy[1:]}."


def _remedy(runs: Sequence[UnsettledRun]) -> str:
    if not (name := runs[0].under_prices):
        return "run more frames"
    is_one = all(run.under_prices == name for run in runs)
    remedy = f"use {name}" if is_one else "add +prices to each"
    is_short = min(run.frames for run in runs) < ENOUGH_FRAMES
    longer = f"run {ENOUGH_FRAMES:,} frames or more"
    # The optimum's queues are not those at which a heuristic settles.
    if all(run.is_exact for run in runs):
        if all(run.start == "warm" for run in runs):
            return longer if is_short else f"{remedy}, or run more frames"
        if all(run.start == "cold" and run.may_start_warm for run in runs):
            remedy += " or start warm"
    return f"{longer}, and {remedy}" if is_short else remedy
