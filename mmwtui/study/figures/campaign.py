"""`mmwtui plot`: the figures of any campaign."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from mmwtui.common.text import counted, rate_unit
from mmwtui.engine.delays import is_partly_timed
from mmwtui.errors import InputError
from mmwtui.study.campaign import settings_label, value_text
from mmwtui.study.figures import charts, delay
from mmwtui.study.figures.style import (
    CAPTION,
    bar_look,
    label,
    legend_below,
    log_axis,
    look,
    name_ticks,
    panels,
    save_figures,
)
from mmwtui.study.folder import ResultsFolder
from mmwtui.study.records import Record

Facets = dict[str, list[Record]]  # by the title of their panel
_MOST_PANELS = 12


class Measure(NamedTuple):
    key: str
    title: str
    scale: float = 1.0


def plot_campaign(folder: ResultsFolder) -> list[Path]:
    records = list(folder.stored_runs().values())
    if not records:
        raise InputError(f"{folder.path}: no run has finished yet. Run its campaign first.")
    return save_figures(folder.path / "figures", _drawings(folder, records))


def _drawings(
    folder: ResultsFolder, records: list[Record]
) -> Iterator[tuple[str, Callable[[], Figure]]]:
    def rate(key: str, name: str) -> Measure:
        scale, unit = rate_unit(max(record[key] or 0 for record in records))
        return Measure(key, f"{name} ({unit})", scale)

    has_bounds = any(record["optimum_basis"].endswith("lower bound") for record in records)
    best = "optimum or best found" if has_bounds else "optimum"
    best = "clear " * any(r["optimum_basis"].startswith("clear") for r in records) + best
    measures = {
        "sum-rate": rate("sum_rate_bps", "Sum rate"),
        "geomean-rate": rate("geomean_rate_bps", "Geometric mean rate"),
        "share-of-optimum": Measure("share_of_optimum", f"Share of own {best} (%)", 0.01),
        "delay": Measure("delay_frames", "Mean delay (frames)"),
        "transfer-rate": rate("transfer_rate_p50_bps", "Median transfer rate"),
        "transfer-rate-p5": rate("transfer_rate_p5_bps", "5th percentile of transfer rates"),
    }
    # The first swept key runs along x; each combination of the others gets a panel.
    for suffix, shown in _pages(records, skipped_keys=1):
        for name, measure in measures.items():
            if any(run[measure.key] is not None for runs in shown.values() for run in runs):
                yield name + suffix, partial(_measure_figure, shown, measure)
    for suffix, shown in _pages([run for run in records if run["delay_frames"]], skipped_keys=1):
        yield f"rate-delay{suffix}", partial(_trade_off_figure, shown, measures["geomean-rate"])
    for suffix, shown in _pages([run for run in records if run["delay_histogram"]], skipped_keys=0):
        yield f"delay-distribution{suffix}", partial(_distribution_figure, shown)
    first = records[0]
    drop = [r for r in records if (r["seed"], r["settings"]) == (first["seed"], first["settings"])]
    title = label(
        ", ".join(filter(None, (f"Seed {first['seed']}", settings_label(first["settings"])))), 80
    )
    yield "flow-rates", partial(_flow_figure, drop, title)
    yield "schedules", partial(_schedule_figure, drop, title)
    if folder.trace_path(first["run"], "queues").exists():
        yield "backlog", partial(_backlog_figure, folder, drop, title)


def _pages(records: list[Record], skipped_keys: int) -> Iterator[tuple[str, Facets]]:
    """A facet for each combination of the swept keys after the first few, and a file's suffix."""

    def title(record: Record) -> str:
        return settings_label(dict(list(record["settings"].items())[skipped_keys:]))

    facets = list(charts.grouped(records, title).items())
    for page, start in enumerate(range(0, len(facets), _MOST_PANELS), start=1):
        yield f"-{page}" if page > 1 else "", dict(facets[start : start + _MOST_PANELS])


def _faceted(
    facets: Facets, draw: Callable[[Axes, list[Record]], None], y_title: str
) -> tuple[Figure, Axes]:
    """A panel per facet, and the first of them, whose y axis they all share."""
    columns = min(3, len(facets))
    rows = -(-len(facets) // columns)
    figure, grid = panels(rows, columns, (2.4 + 3.4 * columns, 1 + 2.8 * rows), sharey=True)
    for axes, (title, runs) in zip(grid.flat, facets.items(), strict=False):
        draw(axes, runs)
        axes.set_title(label(title, 60))
    for axes in grid.flat[len(facets) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(y_title)
    return figure, grid[0, 0]


def _measure_figure(facets: Facets, measure: Measure) -> Figure:
    records = [record for runs in facets.values() for record in runs]
    draw = _sweep_lines if records[0]["settings"] else _scheduler_bars
    figure, axes = _faceted(facets, partial(draw, measure=measure), measure.title)
    values = [record[measure.key] for record in records if record[measure.key] is not None]
    if measure.key.startswith(("delay", "transfer")) and max(values) > 30 * min(values) > 0:
        log_axis(axes, "y")
        axes.set_ylim(bottom=min(values) / 2)  # an interval can reach below zero
    else:
        axes.set_ylim(bottom=0)
    if records[0]["settings"]:
        legend_below(figure, 4)
    figure.suptitle(_caption(records, measure), **CAPTION)
    return figure


def _trade_off_figure(facets: Facets, rate: Measure) -> Figure:
    figure, axes = _faceted(facets, partial(delay.rate_against_delay, scale=rate.scale), rate.title)
    axes.set_ylim(bottom=0)
    legend_below(figure, 4)
    records = [record for runs in facets.values() for record in runs]
    swept = [f"numbers: {label(key)}" for key in records[0]["settings"]][:1]
    figure.suptitle("; ".join([_caption(records, rate), *swept]), **CAPTION)
    return figure


def _distribution_figure(facets: Facets) -> Figure:
    records = [record for runs in facets.values() for record in runs]
    figure, _ = _faceted(facets, delay.distribution, "Bits delivered within it (%)")
    legend_below(figure, 4)
    caption = f"{counted(len({r['seed'] for r in records}), 'drop')}; marks at 50, 95 and 99%"
    if partly := sum(is_partly_timed(record["timed_share"]) for record in records):
        caption += f"; {counted(partly, 'run')} not fully timed"
    figure.suptitle(caption, **CAPTION)
    return figure


def _caption(records: Sequence[Record], measure: Measure) -> str:
    drops = len({record["seed"] for record in records})
    parts = [f"Means of {drops} drops, with 95% confidence intervals" if drops > 1 else "One drop"]
    if unsettled := sum(not record["settled"] for record in records):
        parts.append(f"{counted(unsettled, 'run')} unsettled")
    if undefined := sum(record[measure.key] is None for record in records):
        parts.append(f"undefined in {undefined}")
    return "; ".join(parts)


def _scheduler_bars(axes: Axes, records: Sequence[Record], measure: Measure) -> None:
    groups = charts.grouped(records, lambda record: record["scheduler"])
    for x, (scheduler, runs) in enumerate(groups.items()):
        values = [run[measure.key] for run in runs]
        mean, error = charts.mean_and_error(values, measure.scale)
        axes.bar(x, mean, 0.7, yerr=error, ecolor="#444444", **bar_look(scheduler))
        if len(runs) > 1:
            across = x + np.linspace(-0.25, 0.25, len(runs))
            dots = charts.numbers(values, measure.scale)
            axes.plot(across, dots, "o", ms=2.5, mfc="white", mec="#444444", mew=0.4)
    name_ticks(axes, list(groups))


def _sweep_lines(axes: Axes, records: Sequence[Record], measure: Measure) -> None:
    key = next(iter(records[0]["settings"]))
    points = {value_text(record["settings"][key]): record["settings"][key] for record in records}
    is_numeric = all(type(value) in (int, float) for value in points.values())
    x_of = points if is_numeric else {text: place for place, text in enumerate(points)}
    groups = charts.grouped(records, lambda record: record["scheduler"])
    for place, (scheduler, runs) in enumerate(groups.items()):
        by_point = charts.grouped(runs, lambda record: value_text(record["settings"][key]))
        rows = sorted(
            (x_of[text], *charts.mean_and_error([run[measure.key] for run in group], measure.scale))
            for text, group in by_point.items()
        )
        x, mean, error = zip(*rows, strict=True)
        style: Any = look(scheduler) | ({} if is_numeric else {"linestyle": ":"})
        drawn = axes.errorbar(x, mean, error, elinewidth=0.8, **style)
        # A few points apart, so that no error bar hides another.
        aside = ScaledTranslation(
            (place - (len(groups) - 1) / 2) * 0.03, 0, axes.figure.dpi_scale_trans
        )
        for part in drawn.get_children():
            part.set_transform(axes.transData + aside)
    axes.set_xlabel(label(key))
    if not is_numeric:
        name_ticks(axes, list(points))
    elif max(points.values()) >= 20 * min(points.values()) > 0:
        log_axis(axes, "x")


def _flow_figure(drop: Sequence[Record], title: str) -> Figure:
    figure, [[axes]] = panels(1, 1, (8, 4))
    unit = rate_unit(max(flow["rate_bps"] for run in drop for flow in run["flows"]))
    charts.flow_bars(axes, drop, unit)
    axes.set_title(title)
    legend_below(figure)
    return figure


def _schedule_figure(drop: Sequence[Record], title: str) -> Figure:
    figure, [[axes]] = panels(1, 1, (5.8, 3.8))
    for run in drop:
        charts.coverage_curve(axes, run, markevery=0.15, **look(run["scheduler"]))
    axes.set(title=title, xlabel="Most used schedules", ylabel="Frames covered (%)")
    legend_below(figure, 4)
    return figure


def _backlog_figure(folder: ResultsFolder, drop: Sequence[Record], title: str) -> Figure:
    figure, [[axes]] = panels(1, 1, (5.8, 3.8))
    for run in drop:
        frames, bits = charts.backlog_over_time(folder.trace_path(run["run"], "queues"))
        axes.plot(frames, bits / 1e6, markevery=0.15, **look(run["scheduler"]))
    axes.set(title=title, xlabel="Frame", ylabel="All queued data (Mbit)", ylim=(0, None))
    legend_below(figure, 4)
    return figure
