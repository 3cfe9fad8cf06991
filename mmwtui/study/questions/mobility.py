"""Back-pressure, prices and the deployed IAB scheduler, as the UEs' speed grows.

The radios are ideal, and UEs do not relay. No drop is drawn again, so a cell that stands still is
distributed as any moment of one that moves.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from mmwtui.common.headline import caveat_counts, caveat_phrases
from mmwtui.common.text import counted
from mmwtui.control.registry import find_policy
from mmwtui.scenario.load import load_scenario
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures import charts
from mmwtui.study.figures.caveats import footnotes, mark_caveats, signs_in_all
from mmwtui.study.figures.layout import PAGE, finish, panels
from mmwtui.study.figures.scales import log_axis
from mmwtui.study.stored_runs import Record, has_no_mean_delay
from mmwtui.study.summary import estimate

Row = dict[str, Any]


class _Panel(NamedTuple):
    key: str
    title: str
    unit: str
    scale: float


FRAMES = 100_000
_SPEED = "mobility.speed_mps"
_SPEEDS_MPS = [0, 1.4, 5, 14, 30]
_SCHEDULERS: dict[str, dict[str, Any]] = {
    "MBP": {"color": "#0077BB", "marker": "o"},
    "MBP+prices": {
        "color": "#009988",
        "marker": "D",
        "markerfacecolor": "white",
        "linestyle": "--",
    },
    "IAB-PF": {"color": "#EE7733", "marker": "s", "linestyle": ":"},
}
_PARTS = "mean", "low", "high"
_RATE = _Panel("geomean_rate_bps", "Geomean rate", "Mbit/s", 1e6)
_DELAY = _Panel("delay_s", "Mean delay", "ms", 1e-3)
_OUTAGE = _Panel("outage_share", "Outage", "% of time", 0.01)
_PANELS = _RATE, _DELAY, _OUTAGE


def campaigns(seeds: range, frames: int) -> dict[str, Campaign]:
    scenario = load_scenario("picocell", {"ue_relaying": False, "redraw": False})
    policies, sweep = tuple(map(find_policy, _SCHEDULERS)), {_SPEED: list[Any](_SPEEDS_MPS)}
    length = frames, frames // 2
    return {"runs": Campaign(scenario, policies, seeds, *length, sweep=sweep, with_optimum=False)}


def rows(records: dict[str, list[Record]]) -> list[Row]:
    """Rates and delays are geometric means, since drops differ by orders of magnitude."""
    [every] = records.values()
    found = []
    for scheduler, speed in product(_SCHEDULERS, _SPEEDS_MPS):
        runs = [r for r in every if (r["scheduler"], r["settings"][_SPEED]) == (scheduler, speed)]
        row: Row = {"scheduler": scheduler, "speed_mps": speed, "drops": len(runs)}
        row["unsettled"] = sum(not run["settled"] for run in runs)
        row["drops_at_zero"] = sum(not run[_RATE.key] for run in runs)
        for key in (_RATE.key, _DELAY.key):
            logs = np.log([run[key] for run in runs if run[key]])
            is_unknown = key == _DELAY.key and has_no_mean_delay(runs)
            row |= charts.geomean_columns(key, _PARTS, logs + (np.nan if is_unknown else 0.0))
        outage = estimate([run[_OUTAGE.key] for run in runs])
        mean, half = outage["mean"] or 0.0, outage["ci95"]
        ends = (None, None) if half is None else (max(mean - half, 0.0), min(mean + half, 1.0))
        row |= {f"{_OUTAGE.key}_{k}": each for k, each in zip(_PARTS, (mean, *ends), strict=True)}
        row["handovers_mean"] = estimate([run["handovers"] for run in runs])["mean"]
        found.append(row | caveat_counts(runs))
    return found


def table(rows: Sequence[Row]) -> tuple[str, list[list[str]]]:
    header = ["Scheduler", "Speed\nm/s", *(f"{panel.title}\n{panel.unit}" for panel in _PANELS)]
    lines = [[*header, "Handovers\nin a run", "Unsettled"]]
    for row in rows:
        means = (charts.numbers([row[f"{p.key}_mean"]], p.scale)[0] for p in _PANELS)
        cells = ("-" if np.isnan(m) else f"{m:,.{int(m < 100)}f}" for m in means)
        counts = f"{row['handovers_mean']:.1f}", f"{row['unsettled']}/{row['drops']}"
        mark = "*" * bool(caveat_phrases([row]))
        lines.append([row["scheduler"] + mark, f"{row['speed_mps']:g}", *cells, *counts])
    heading = "Means over drops, which are geometric for the rate and the delay."
    marked = [f"* {phrase}." for phrase in caveat_phrases(rows)]
    return "\n".join([heading, *_caveats(rows), *marked]), lines


def figure(rows: Sequence[Row]) -> Figure:
    chart, grid = panels(1, 3, (PAGE, 1.8), sharex=True)
    groups, shared = charts.grouped(rows, lambda row: row["scheduler"]), signs_in_all(rows)
    for axes, panel in zip(grid.flat, _PANELS, strict=True):
        for place, (name, group) in enumerate(groups.items()):
            mean, low, high = (
                charts.numbers([row[f"{panel.key}_{part}"] for row in group], panel.scale)
                for part in _PARTS
            )
            x, style = np.arange(len(group)) + 0.08 * (place - 1), _SCHEDULERS[name]
            bars = mean - low, high - mean
            axes.errorbar(x, mean, bars, elinewidth=0.7, label=name, clip_on=False, **style)
            for at, y, row in zip(x, mean, group, strict=True) if panel is _RATE else ():
                mark_caveats(axes, at, y, row, shared, color=style["color"])
        axes.set(ylabel=f"{panel.title} ({panel.unit})", xlabel="Speed of the UEs (m/s)")
        axes.set_title(f"{panel.title} {shared * (panel is not _OUTAGE)}".rstrip())
        axes.set_xticks(range(len(_SPEEDS_MPS)), [f"{speed:g}" for speed in _SPEEDS_MPS])
        if panel is not _DELAY:
            axes.set_ylim(bottom=0)
        elif any(row[f"{panel.key}_mean"] for row in rows):
            log_axis(axes, "y")
    caption = f"Means of {counted(rows[0]['drops'], 'picocell')}, geometric for rate and delay"
    caption += ", with 95% confidence intervals" * (rows[0]["drops"] > 1)
    return finish(chart, f"{caption}.", *_caveats(rows), *footnotes(rows))


def _caveats(rows: Sequence[Row]) -> Iterator[str]:
    for scheduler, own in charts.grouped(rows, lambda row: row["scheduler"]).items():
        runs, unsettled, zero = (
            sum(r[k] for r in own) for k in ("drops", "unsettled", "drops_at_zero")
        )
        left_out = f", and {zero} with a starved flow left out of the rate" * bool(zero)
        if unsettled or zero:
            yield f"{scheduler}: {unsettled} of {runs} runs unsettled{left_out}."
