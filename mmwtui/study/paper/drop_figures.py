"""The paper's figures over many drops, and rate against delay."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mmwtui.common.headline import MEASURED, caveat_counts
from mmwtui.common.text import counted
from mmwtui.study.figures import charts
from mmwtui.study.figures.caveats import footnotes, mark_caveats
from mmwtui.study.figures.layout import COLUMN, PAGE, finish, name_ticks, panels
from mmwtui.study.figures.point_labels import label_point
from mmwtui.study.figures.scales import log_axis
from mmwtui.study.figures.style import colour, line_style
from mmwtui.study.paper import experiments
from mmwtui.study.paper.experiments import VARIANTS, Reproduction, optimum_of, variants_of
from mmwtui.study.stored_runs import Record

_MEASURES = {
    "sum_rate_bps": "Sum rate (Gbit/s)",
    "geomean_rate_bps": "Geometric mean rate (Gbit/s)",
}
_OPTIMUM = "Optimum of its radio model"


def power_allocation(results: Reproduction) -> Figure:
    figure, grid = panels(2, 3, (PAGE, 1.6), sharex=True, sharey="row")
    names, drops = experiments.MESSAGE_PASSING[1:], experiments.POWER_DROPS
    for row, measure in zip(grid, _MEASURES, strict=True):
        shown = _by_drop(row, results, names, measure, drops)
    return finish(figure, *footnotes([caveat_counts(shown)]))


def consistency(results: Reproduction) -> Figure:
    figure, grid = panels(2, 3, (PAGE, 1.6), sharex=True, sharey=True)
    drops = len(results.runs("SFWBF", "cold"))
    exact = "MFWLINOP", "MFWLINSP", "SFWBF", "MWM"
    heuristic = "MFWMPOP", "MFWMP", "MFWPAC", "MFWMPSP", "SFWMP"
    shown = _by_drop(grid[0, :2], results, exact, "sum_rate_bps", drops)
    shown += _by_drop(grid[1], results, heuristic, "sum_rate_bps", drops)
    grid[0, 2].remove()
    return finish(figure, *footnotes([caveat_counts(shown)]))


def rate_and_delay(results: Reproduction) -> Figure:
    """Medians, since one weak flow can put a drop's delay a hundred times above the others'."""
    figure, [[axes]] = panels(1, 1, (COLUMN, 2.2))

    def draw(scheduler: str, groups: Sequence[Sequence[Record]], **style: float) -> np.ndarray:
        points = [
            [(r["delay_frames"], r["geomean_rate_bps"] / 1e6) for r in runs] for runs in groups
        ]
        low, middle, high = np.percentile(points, (25, 50, 75), axis=1)
        spread = np.array([middle - low, high - middle])
        bars = {"elinewidth": 0.5, "capsize": 0, "ecolor": colour(scheduler) + "70"}
        axes.errorbar(
            *middle.T, spread[..., 1], spread[..., 0], **bars, **line_style(scheduler), **style
        )
        for (x, y), runs in zip(middle, groups, strict=True):
            mark_caveats(axes, x, y, caveat_counts(runs))
        return middle

    runs = results.records["trade-off"]
    factors = sorted({run["settings"]["traffic.v_factor"] for run in runs})
    for scheduler in experiments.TRADE_OFF:
        own = [run for run in runs if run["scheduler"] == scheduler]
        points = draw(scheduler, [[r for r in own if v in r["settings"].values()] for v in factors])
    for factor, point in zip(factors, points, strict=True):
        label_point(axes, f"V = {factor:g}", *point)
    planned = results.records["timetable"]
    draw("PLAN", [planned], markersize=8)
    best = np.median([optimum_of(run, "geomean_rate_bps") for run in planned]) / 1e6
    axes.axhline(best, color="black", lw=0.8, linestyle=":", label="Water-filling optimum")
    log_axis(axes, "x")
    axes.set(xlabel="Mean delay (frames)", ylabel="Geometric mean rate (Mbit/s)", ylim=(0, None))
    caption = f"Medians and quartiles of {len(planned)} drops; V in units of Cmax²."
    if long := sum(run["delay_basis"] != MEASURED for run in (*runs, *planned)):
        caption += f" In {counted(long, 'run')} the delay is longer than the run, and estimated."
    return finish(figure, caption, *footnotes([caveat_counts([*runs, *planned])]))


def _by_drop(
    row: Sequence[Axes], results: Reproduction, names: Sequence[str], measure: str, drops: int
) -> list[Record]:
    """Return the runs that are shown."""
    shown: list[Record] = []
    for axes, (variant, title) in zip(row, VARIANTS.items(), strict=False):
        for name in names:
            runs = results.runs(name, variant, drops)
            shown += runs
            seeds = [run["seed"] for run in runs]
            axes.plot(seeds, [run[measure] / 1e9 for run in runs], **line_style(name))
            for run in runs:
                counts = caveat_counts([run])
                mark_caveats(axes, run["seed"], run[measure] / 1e9, counts, color=colour(name))
            best = [optimum_of(run, measure) / 1e9 for run in runs]
            axes.plot(seeds, best, ":", color=colour(name), lw=1)
        axes.plot([], [], ":", color="black", lw=1, label=_OPTIMUM)
        axes.set(title=title, xlabel="Drop")
        axes.tick_params(labelbottom=True)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    row[0].set(ylabel=_MEASURES[measure], ylim=(0, None))
    return shown


def mean_rates(results: Reproduction, names: Sequence[str]) -> Figure:
    drops = min(len(results.runs(name, "cold")) for name in names)
    figure, [row] = panels(1, 2, (PAGE, 1.9))
    fills: dict[str, dict[str, Any]] = {
        "cold": {},
        "warm": {"alpha": 0.5},
        "plain": {"hatch": "/////", "fill": False},
    }
    for axes, (measure, title) in zip(row, _MEASURES.items(), strict=True):
        for x, name in enumerate(names):
            variants = variants_of(name)
            for place, variant in enumerate(variants):
                runs = results.runs(name, variant, drops)
                mean, error = charts.mean_and_error([run[measure] for run in runs], 1e9)
                centre = x + (place - (len(variants) - 1) / 2) * 0.27
                shades = {"color": colour(name), "edgecolor": colour(name), "ecolor": "#444444"}
                axes.bar(
                    centre, mean, 0.25, yerr=error, error_kw={"lw": 0.7}, **shades, **fills[variant]
                )
                mark_caveats(axes, centre, mean, caveat_counts(runs))
            best = np.mean([optimum_of(run, measure) for run in results.runs(name, "cold", drops)])
            axes.hlines(best / 1e9, x - 0.42, x + 0.42, "black", lw=1.2, label=_OPTIMUM)
        name_ticks(axes, names)
        axes.set(ylabel=title, ylim=(0, None))
    for variant, fill in fills.items():
        row[0].bar(0, 0, color="#555555", edgecolor="#555555", label=VARIANTS[variant], **fill)
    shown = [run for n in names for v in variants_of(n) for run in results.runs(n, v, drops)]
    caption = f"Means of {drops} drops, with 95% confidence intervals."
    return finish(figure, caption, *footnotes([caveat_counts(shown)]))
