"""Mesh against tree, and back-pressure against prices, as blockage grows.

UEs do not relay, as in IAB. A drop's runs all meet the same blockages.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwtui.common.headline import caveat_counts, caveat_phrases
from mmwtui.common.text import counted
from mmwtui.control.registry import find_policy
from mmwtui.engine.transfer_rates import COUNT_KEYS
from mmwtui.scenario.load import load_scenario
from mmwtui.scenario.sections import Blockage
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures import charts
from mmwtui.study.figures.caveats import footnotes, mark_caveats, signs_in_all
from mmwtui.study.figures.layout import PAGE, finish, panels
from mmwtui.study.figures.scales import log_axis
from mmwtui.study.stored_runs import Record, has_no_mean_delay

Row = dict[str, Any]


class _Panel(NamedTuple):
    load: str
    key: str
    title: str
    y_title: str
    scale: float


FRAMES = 100_000
_PRESETS = {"elastic": "picocell", "files": "file-transfers"}
_LOADS = {"elastic": "Full buffers", "files": "Files"}
_ROUTES = {"mesh": {"color": "#0077BB", "marker": "o"}, "tree": {"color": "#EE7733", "marker": "s"}}
_SCHEDULERS: dict[str, dict[str, Any]] = {
    "MBP": {},
    "MBP+prices": {"markerfacecolor": "white", "linestyle": "--"},
}
_ONSETS_PER_S = [0, 0.2, 0.5, 1, 2]
_PARTS = "geomean", "low", "high"
_COUNTS = "unsettled_with_full_buffers", *COUNT_KEYS
_PANELS = (
    _Panel("elastic", "geomean_rate_bps", "Full buffers: geomean rate", "Rate (Mbit/s)", 1e6),
    _Panel("elastic", "delay_s", "Full buffers: mean delay", "Delay (ms)", 1e-3),
    _Panel("files", "transfer_rate_p50_bps", "Files: median rate", "Rate (Mbit/s)", 1e6),
    _Panel("files", "transfer_rate_p5_bps", "Files: 5th percentile", "Rate (Mbit/s)", 1e6),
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
    """`over_tree` is from each drop's own ratio to the same run on its tree."""

    def runs_of(load: str, routes: str, scheduler: str, per_s: float) -> list[Record]:
        wanted = scheduler, {"blockage.per_s": per_s, "traffic.routes": routes}
        return [run for run in records[load] if (run["scheduler"], run["settings"]) == wanted]

    # A drop that starves a flow in one run is left out of that measure in all.
    left_out = {p.key: {run["seed"] for run in records[p.load] if not run[p.key]} for p in _PANELS}
    found = []
    for routes, scheduler, per_s in product(_ROUTES, _SCHEDULERS, _ONSETS_PER_S):
        elastic, files = (runs_of(load, routes, scheduler, per_s) for load in _PRESETS)
        row: Row = {"routes": routes, "scheduler": scheduler, "per_s": per_s, "drops": len(files)}
        row["unsettled_with_full_buffers"] = sum(not run["settled"] for run in elastic)
        for key in COUNT_KEYS:
            row[key] = sum(run[key] for run in files)
        for load, key, *_ in _PANELS:
            own, on_tree = (
                np.log([run[key] for run in runs if run["seed"] not in left_out[key]])
                for runs in (runs_of(load, each, scheduler, per_s) for each in (routes, "tree"))
            )
            row[f"{key}_drops"] = len(own)
            if key == "delay_s":
                own = own + _gap_if_unmeasured(elastic)
                on_tree = on_tree + _gap_if_unmeasured(runs_of(load, "tree", scheduler, per_s))
            # Geometric means, since drops differ by orders of magnitude.
            row |= charts.geomean_columns(key, _PARTS, own)
            row |= charts.geomean_columns(f"{key}_over_tree", _PARTS, own - on_tree)
        of_files = {f"files_{key}": count for key, count in caveat_counts(files).items()}
        found.append(row | caveat_counts(elastic) | of_files)
    return found


def _counts(row: Row, load: str) -> Row:
    """The row's `caveat_counts` for the runs of one load."""
    return {key: row[f"files_{key}" if load == "files" else key] for key in caveat_counts([])}


def _phrases(rows: Sequence[Row]) -> list[str]:
    """Only the full buffers' delay is shown."""
    found = {
        title: caveat_phrases([_counts(row, load) for row in rows], of_delay=load == "elastic")
        for load, title in _LOADS.items()
    }
    return [f"{title}: {phrase}." for title, phrases in found.items() for phrase in phrases]


def _gap_if_unmeasured(runs: Sequence[Record]) -> float:
    """As in a campaign's summary."""
    return np.nan if has_no_mean_delay(runs) else 0.0


def table(rows: Sequence[Row]) -> tuple[str, list[list[str]]]:
    header = ["Routes", "Scheduler", "Onsets\nper s", "Geomean\nMbit/s", "Delay\nms"]
    lines = [[*header, "Median file\nMbit/s", "5%\nMbit/s", "5% over\ntree's"]]
    columns = [(panel.key, panel.scale) for panel in _PANELS]
    columns += [(f"{_PANELS[-1].key}_over_tree", 1.0)]
    for row in rows:
        means = (charts.numbers([row[f"{key}_geomean"]], scale)[0] for key, scale in columns)
        cells = ("-" if np.isnan(m) else f"{m:,.{int(m < 100)}f}" for m in means)
        mark = "*" * bool(_phrases([row]))
        lines.append([row["routes"], row["scheduler"] + mark, f"{row['per_s']:g}", *cells])
    heading = "Geometric means over drops: with full buffers, and then with 4 Mbit files."
    marked = [f"* {phrase}" for phrase in _phrases(rows)]
    return "\n".join([heading, *_caveats(rows), *marked]), lines


def figure(rows: Sequence[Row]) -> Figure:
    """A row for each load: its two measures, and the mesh's gain in one of them."""
    chart, grid = panels(2, 3, (PAGE, 1.55), sharex=True)
    for axes, panel in zip(grid[:, :2].flat, _PANELS, strict=True):
        _draw_lines(axes, rows, panel, panel.key, panel.scale)
        axes.set_ylabel(panel.y_title)
        if panel is _PANELS[0]:
            axes.set_ylim(bottom=0)
        elif any(row[f"{panel.key}_geomean"] for row in rows):
            log_axis(axes, "y")
    meshes = [row for row in rows if row["routes"] == "mesh"]
    for axes, panel in zip(grid[:, 2], (_PANELS[0], _PANELS[3]), strict=True):
        _draw_lines(axes, meshes, panel, f"{panel.key}_over_tree", 1.0)
        axes.axhline(1, color="black", lw=0.6)
        axes.set_ylabel("Gain of mesh over tree (×)")
    ticks = [f"{n:g}\n{Blockage(per_s=n).faded_share:.0%}" for n in _ONSETS_PER_S]
    grid[1, 1].set_xticks(range(len(ticks)), ticks)
    for axes in grid[1]:
        axes.set_xlabel("Fades per second; time faded")
    caption = f"Geometric means of {counted(rows[0]['drops'], 'picocell')}"
    caption += ", with 95% confidence intervals" * (rows[0]["drops"] > 1)
    caption += f". Access links fade by {Blockage().loss_db:g} dB for {Blockage().mean_s:g} s."
    notes = [
        " ".join([f"{title}:", *found])
        for load, title in _LOADS.items()
        if (found := footnotes([_counts(row, load) for row in rows], of_delay=load == "elastic"))
    ]
    return finish(chart, caption, *_caveats(rows), *notes)


def _draw_lines(axes: Axes, rows: Sequence[Row], panel: _Panel, key: str, scale: float) -> None:
    shared = signs_in_all(_counts(row, panel.load) for row in rows)
    axes.set_title(f"{panel.title} {shared}".rstrip())
    groups = charts.grouped(rows, lambda row: f"{row['scheduler']}, {row['routes']}")
    for place, (name, group) in enumerate(groups.items()):
        mean, low, high = (
            charts.numbers([row[f"{key}_{part}"] for row in group], scale) for part in _PARTS
        )
        style: Any = _SCHEDULERS[group[0]["scheduler"]] | _ROUTES[group[0]["routes"]]
        x = np.arange(len(group)) + 0.07 * (place - (len(groups) - 1) / 2)  # no bar hides another
        axes.errorbar(x, mean, (mean - low, high - mean), elinewidth=0.7, label=name, **style)
        for at, y, row in zip(x, mean, group, strict=True):
            mark_caveats(axes, at, y, _counts(row, panel.load), shared, color=style["color"])


def _caveats(rows: Sequence[Row]) -> Iterator[str]:
    for scheduler, own in charts.grouped(rows, lambda row: row["scheduler"]).items():
        unsettled, finished, unfinished = (sum(row[key] for row in own) for key in _COUNTS)
        yield (
            f"{scheduler}: {unsettled} of {len(own) * own[0]['drops']} full-buffer runs unsettled; "
            f"{unfinished / max(1, finished + unfinished):.0%} of files unfinished."
        )
    for panel in _PANELS:
        if missing := rows[0]["drops"] - rows[0][f"{panel.key}_drops"]:
            yield f"{panel.title} leaves out {counted(missing, 'drop')} with a starved run."
