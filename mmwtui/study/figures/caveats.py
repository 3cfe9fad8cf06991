"""Caveats as footnotes: a sign beside the point, and its words and count in the caption."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes

from mmwtui.common.headline import caveat_counts, caveat_phrases
from mmwtui.common.text import counted
from mmwtui.study.figures.point_labels import label_point
from mmwtui.study.stored_runs import Record

Counts = dict[str, Any]  # `caveat_counts`, with the `unsettled` runs where those are marked
UNMEASURED = "runs_with_unmeasured_delay"
SIGNS = {
    "unsettled": "*",
    "runs_with_unreachable_flows": "†",
    "runs_with_starved_flows": "‡",
    "runs_with_few_packets": "§",
    "runs_far_below_optimum": "↓",
    UNMEASURED: "↑",
}


def counts_of(runs: Sequence[Record]) -> Counts:
    """A gain has the caveats of its baseline's run too."""
    both = (each for run in runs for each in (run, run.get("baseline_run")) if each)
    distinct = list({id(each): each for each in both}.values())
    return caveat_counts(distinct) | {"unsettled": sum(not run["settled"] for run in distinct)}


def signs_of(counts: Counts, of_delay: bool = False, besides: str = "") -> str:
    return "".join(SIGNS[key] for key in _present([counts], of_delay) if SIGNS[key] not in besides)


def signs_in_all(points: Iterable[Counts], of_delay: bool = False) -> str:
    """These are given once, in a legend or a title, and not at each point."""
    found = [signs_of(counts, of_delay) for counts in points]
    return "".join(sign for sign in SIGNS.values() if all(sign in each for each in found))


def mark_caveats(
    axes: Axes, x: float, y: float, counts: Counts, besides: str = "", **style: Any
) -> None:
    label_point(axes, signs_of(counts, besides=besides), x, y, **style)


def footnotes(rows: Sequence[Counts], of_delay: bool = False, has_signs: bool = True) -> list[str]:
    """Such as '‡ 2 runs with starved flows.'"""
    notes = []
    for key, runs in _present(rows, of_delay).items():
        phrases = caveat_phrases([caveat_counts([]) | {key: runs}], of_delay)
        words = phrases[0] if phrases else f"{counted(runs, 'run')} unsettled"
        sign = f"{SIGNS[key]} " * has_signs
        notes.append(f"{sign}{words}.".replace(" ", "\N{NO-BREAK SPACE}", 1 + has_signs))
    return notes


def _present(rows: Sequence[Counts], of_delay: bool) -> dict[str, int]:
    totals = {key: sum(row.get(key, 0) for row in rows) for key in SIGNS}
    return {key: runs for key, runs in totals.items() if runs and (of_delay or key != UNMEASURED)}
