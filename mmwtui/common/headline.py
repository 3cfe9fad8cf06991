"""The rule for every headline: whatever could flatter a number stands beside it.

These functions read a run and its flows by key, so they judge a fresh result and a stored one
alike. Every table, figure and view takes its caveats, and their words, from here.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from mmwtui.common.text import counted

UNSERVED_COLUMNS = {"Cut off": "unreachable_flows", "Starved": "starved_flows"}

SETTLED_WITHIN = 0.1
MIN_FRAMES_TO_JUDGE = 200  # in the window; over fewer, much is down to chance
FAR_BELOW = 0.9  # of the optimum
MOST_PACKET_ERROR = SETTLED_WITHIN / 2  # a standard error, so two of them are that tolerance
MOST_LATE = 0.01  # of a flow's packets; with so many, its UE is not satisfied
MIN_PACKETS_TO_JUDGE = 100  # of a flow with a deadline, for that share to show

UNREACHABLE, STARVED = "unreachable", "starved"  # a flow's `unserved`
OFF = "off"  # the state of a flow that was not on in the window
MEASURED, LONGER_THAN_RUN, UNBOUNDED = "measured", "longer than the run", "unbounded"


class Keyed(Protocol):
    def __getitem__(self, key: str, /) -> Any: ...


class RunFacts(NamedTuple):
    frames: int
    began_empty: bool  # so that no bit is older than the run


def unserved(had_path: bool, had_traffic: bool, rate_bps: float) -> str | None:
    """`had_path` holds for the whole window. A flow that drew no packet had no traffic."""
    if not had_path:
        return UNREACHABLE
    return STARVED if had_traffic and not rate_bps else None


def delay_basis(
    run: RunFacts, delay_frames: float | None, admitted: float, delivered: float, overloaded: bool
) -> str:
    """Little's law holds for a steady queue, even one that a warm start made older than the run."""
    if overloaded:
        return UNBOUNDED
    if delay_frames is None or delay_frames <= run.frames:
        return MEASURED
    grown, queued = (admitted - delivered) * run.frames, delay_frames * delivered
    return LONGER_THAN_RUN if run.began_empty or grown > SETTLED_WITHIN * queued else MEASURED


def run_caveats(
    run: RunFacts, delay_frames: float | None, flows: Sequence[Keyed]
) -> dict[str, Any]:
    """Those that need no optimum, from flows that have their `unserved` and `delay_basis`."""
    averaged = [flow for flow in flows if flow["state"] not in (UNREACHABLE, OFF)]
    admitted, delivered = (sum(f[key] for f in averaged) for key in ("admitted_bps", "rate_bps"))
    overloaded = any(flow["delay_basis"] == UNBOUNDED for flow in flows)
    return {
        **count_unserved(flow["unserved"] for flow in flows),
        "few_packets": packet_error(flows) > MOST_PACKET_ERROR,
        "delay_basis": delay_basis(run, delay_frames, admitted, delivered, overloaded),
    }


def count_unserved(causes: Iterable[str | None]) -> dict[str, int]:
    found = list(causes)
    return {"unreachable_flows": found.count(UNREACHABLE), "starved_flows": found.count(STARVED)}


def packets_seen(flow: Keyed) -> int | None:
    """In the window. None for a flow without packets, or one that is off or unserved."""
    if flow["unserved"] or flow["state"] == OFF or flow["packets_finished"] is None:
        return None
    return flow["packets_finished"] + flow["packets_unfinished"]


def count_error(flow: Keyed) -> float:
    """The relative error of a rate from n packets: 1/√n if they are Poisson, and 1/n on a grid.

    A trace has none. A flow that drew no packet makes the geomean zero.
    """
    if not (packets := packets_seen(flow)):
        return 0.0 if packets is None else math.inf
    return {"poisson": 1 / math.sqrt(packets), "trace": 0.0}.get(flow["arrivals"], 1 / packets)


def packet_error(flows: Sequence[Keyed]) -> float:
    """The relative standard error of the sum rate or of the geomean, whichever is larger."""
    drawn = [(flow["admitted_bps"], error) for flow in flows if (error := count_error(flow))]
    if not drawn or math.inf in (errors := [error for _, error in drawn]):
        return math.inf if drawn else 0.0
    rates = [f["admitted_bps"] for f in flows if not f["unserved"] and f["state"] != OFF]
    of_sum = math.hypot(*(rate * error for rate, error in drawn)) / (sum(rates) or 1.0)
    return max(of_sum, math.hypot(*errors) / len(rates))


def is_on_time(late_share: float | None) -> bool:
    """Whether more than 99% of a flow's packets met their deadline."""
    return late_share is not None and late_share < MOST_LATE


def packets_judged(flow: Keyed) -> int | None:
    """In the window. None for a flow that has no deadline, or was off."""
    if flow["packets_late"] is None or flow["state"] == OFF:
        return None
    return flow["packets_late"] + flow["packets_on_time"]


def has_few_judged(run: Keyed) -> bool:
    counts = map(packets_judged, run["flows"])
    return any(count is not None and count < MIN_PACKETS_TO_JUDGE for count in counts)


def is_far_below(run: Keyed, misses_fades: bool, elastic_share: float | None = None) -> bool:
    """The best found is achievable, so a shortfall from it is proven too. That from an optimum
    which `misses_fades` that the run met is not.

    Fixed rates that are met lift the share, so the elastic flows are judged alone too.
    """
    is_long_enough = run["frames"] - run["warmup"] >= MIN_FRAMES_TO_JUDGE
    if misses_fades or run["few_packets"] or not (run["settled"] and is_long_enough):
        return False
    shares = run["share_of_optimum"], elastic_share
    return any(share is not None and share < FAR_BELOW for share in shares)


def shown_delay(delay: float | None, delay_frames: float | None, frames: int) -> float | None:
    """A delay that was not measured is known only to pass the run's length. In `delay`'s unit."""
    return delay and delay_frames and delay * min(1.0, frames / delay_frames)


def flow_status(flow: Keyed) -> str:
    """What a table of flows says of one."""
    if flow["unserved"] == UNREACHABLE and flow["state"] != UNREACHABLE:
        return "cut off"
    return flow["unserved"] or flow["state"]


def unserved_words(run: Keyed, starved: str = STARVED) -> str:
    """Such as '6 of 8 flows cut off, 1 starved'. Empty if every flow is served."""
    counts = {"cut off": run["unreachable_flows"], starved: run["starved_flows"]}
    parts: list[str] = []
    whole = f" of {counted(len(run['flows']), 'flow')}"
    for words, count in counts.items():
        if count:
            parts.append(f"{count:,}{'' if parts else whole} {words}")
    return ", ".join(parts)


def caveat_counts(runs: Sequence[Keyed]) -> dict[str, int]:
    """The columns that stand beside any mean of these runs."""
    counts = {}
    for key in UNSERVED_COLUMNS.values():
        counts[key] = sum(run[key] for run in runs)
        counts[f"runs_with_{key}"] = sum(run[key] > 0 for run in runs)
    return counts | {
        "runs_with_few_packets": sum(run["few_packets"] for run in runs),
        "runs_with_unmeasured_delay": sum(run["delay_basis"] != MEASURED for run in runs),
        "runs_far_below_optimum": sum(run["far_below_optimum"] for run in runs),
    }


def caveat_phrases(rows: Sequence[Keyed], of_delay: bool = False) -> list[str]:
    """The words for rows of `caveat_counts`, as in a caption."""
    words = {
        "runs_with_unreachable_flows": "with unreachable flows",
        "runs_with_starved_flows": "with starved flows",
        "runs_with_few_packets": "with too few packets",
        "runs_far_below_optimum": "far below the optimum",
    }
    if of_delay:
        words["runs_with_unmeasured_delay"] = "with a delay unbounded or longer than the run"
    totals = ((sum(row[key] for row in rows), text) for key, text in words.items())
    return [f"{counted(runs, 'run')} {text}" for runs, text in totals if runs]
