"""Mesh against tree, and back-pressure against prices, as blockage grows.

UEs do not relay, as in IAB, so only the routes differ. A drop's runs all meet the same blockages.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwtui.common.text import counted
from mmwtui.control.registry import find_policy
from mmwtui.scenario.load import load_scenario
from mmwtui.scenario.schema import Blockage
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures import charts
from mmwtui.study.figures.style import CAPTION, legend_below, log_axis, panels
from mmwtui.study.records import Record
from mmwtui.study.summary import estimate, estimate_columns, paired_gain

Row = dict[str, Any]


class _Panel(NamedTuple):
    load: str
    key: str
    title: str
    unit: str
    scale: float


FRAMES = 100_000
_PRESETS = {"elastic": "picocell", "files": "file-transfers"}
_ROUTES = {"mesh": "#0077BB", "tree": "#CC3311"}
_SCHEDULERS: dict[str, dict[str, Any]] = {
    "MBP": {"marker": "s"},
    "MBP+prices": {"marker": "o", "markerfacecolor": "white", "linestyle": "--"},
}
_ONSETS_PER_S = [0, 0.2, 0.5, 1, 2]
_PANELS = (
    _Panel("elastic", "geomean_rate_bps", "Full buffers: geomean rate", "Mbit/s", 1e6),
    _Panel("elastic", "delay_s", "Full buffers: mean delay", "ms", 1e-3),
    _Panel("files", "transfer_rate_p50_bps", "Files: median rate", "Mbit/s", 1e6),
    _Panel("files", "transfer_rate_p5_bps", "Files: 5th percentile", "Mbit/s", 1e6),
)


def campaigns(seeds: range, frames: int) -> dict[str, Campaign]:
    policies, length = tuple(map(find_policy, _SCHEDULERS)), (frames, frames // 2)
    sweep: dict[str, list[Any]] = {"blockage.per_s": _ONSETS_PER_S, "traffic.routes": [*_ROUTES]}
    scenarios = {load: load_scenario(p, {"ue_relaying": False}) for load, p in _PRESETS.items()}
    return {
        load: Campaign(scenario, policies, seeds, *length, sweep=sweep, with_optimum=False)
        for load, scenario in scenarios.items()
    }


def rows(records: dict[str, list[Record]]) -> list[Row]:
    """`over_tree` is the mean of each drop's own ratio to the same run on its tree."""

    def runs_of(load: str, routes: str, scheduler: str, per_s: float) -> list[Record]:
        wanted = scheduler, {"blockage.per_s": per_s, "traffic.routes": routes}
        return [run for run in records[load] if (run["scheduler"], run["settings"]) == wanted]

    found = []
    for routes, scheduler, per_s in product(_ROUTES, _SCHEDULERS, _ONSETS_PER_S):
        elastic, files = (runs_of(load, routes, scheduler, per_s) for load in _PRESETS)
        row: Row = {"routes": routes, "scheduler": scheduler, "per_s": per_s, "drops": len(files)}
        row["unsettled_with_full_buffers"] = sum(not run["settled"] for run in elastic)
        for key in ("packets_finished", "packets_unfinished"):
            row[key] = sum(run[key] for run in files)
        for load, key, *_ in _PANELS:
            runs, base = (runs_of(load, each, scheduler, per_s) for each in (routes, "tree"))
            row |= estimate_columns(key, estimate([run[key] for run in runs]))
            row |= estimate_columns(f"{key}_over_tree", paired_gain(runs, base, key))
        found.append(row)
    return found


def shown(rows: Sequence[Row]) -> tuple[str, list[list[str]]]:
    lines = [["Routes", "Scheduler", "Onsets\nper s", "Geomean\nMbit/s", "Delay\nms"]]
    lines[0] += ["Median file\nMbit/s", "5th pct.\nMbit/s"]
    for row in rows:
        means = (charts.numbers([row[f"{p.key}_mean"]], p.scale)[0] for p in _PANELS)
        cells = ("-" if np.isnan(m) else f"{m:,.{int(m < 100)}f}" for m in means)
        lines.append([row["routes"], row["scheduler"], f"{row['per_s']:g}", *cells])
    return "Means over drops: with full buffers, and then with 4 Mbit files.", lines


def figure(rows: Sequence[Row]) -> Figure:
    drawn, grid = panels(2, 2, (7.6, 6.0), sharex=True)
    for axes, panel in zip(grid.flat, _PANELS, strict=True):
        for group in charts.grouped(rows, lambda row: row["routes"] + row["scheduler"]).values():
            _draw_line(axes, group, panel)
        axes.set(title=panel.title, ylabel=panel.unit)
        if panel is _PANELS[0]:
            axes.set_ylim(bottom=0)
        elif any(row[f"{panel.key}_mean"] for row in rows):
            log_axis(axes, "y")
    ticks = [f"{n:g}\n{Blockage(per_s=n).faded_share:.0%}" for n in _ONSETS_PER_S]
    for axes in grid[-1]:
        axes.set_xticks(_ONSETS_PER_S, ticks)
        axes.set_xlabel("Onsets per second on each access link,\nand its time faded")
    drawn.suptitle(_caption(rows), **CAPTION)
    legend_below(drawn)
    return drawn


def _draw_line(axes: Axes, group: Sequence[Row], panel: _Panel) -> None:
    routes, scheduler = group[0]["routes"], group[0]["scheduler"]
    mean, error = (
        charts.numbers([row[f"{panel.key}_{part}"] for row in group], panel.scale)
        for part in ("mean", "ci95")
    )
    aside = 0.015 if routes == "tree" else -0.015  # so that no error bar hides another
    look: Any = _SCHEDULERS[scheduler] | {
        "color": _ROUTES[routes],
        "label": f"{scheduler}, {routes}",
    }
    x = np.add(_ONSETS_PER_S, aside)
    axes.errorbar(x, mean, charts.above_zero(mean, error), elinewidth=0.8, **look)


def _caption(rows: Sequence[Row]) -> str:
    fade = Blockage()
    caption = f"{counted(rows[0]['drops'], 'picocell')}, 95% confidence intervals; "
    caption += f"fades of {fade.loss_db:g} dB for {fade.mean_s:g} s"
    for scheduler, own in charts.grouped(rows, lambda row: row["scheduler"]).items():
        unsettled, finished, unfinished, runs = (
            sum(row[key] for row in own)
            for key in (
                "unsettled_with_full_buffers",
                "packets_finished",
                "packets_unfinished",
                "drops",
            )
        )
        caption += f"\n{scheduler}: {unsettled} of {runs} full-buffer runs unsettled; "
        caption += (
            f"{unfinished / max(1, finished + unfinished):.0%} of files unfinished, and left out"
        )
    return caption
