"""`mmwtui plot`: the figures of any campaign."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.common.headline import MEASURED, caveat_counts, caveat_phrases
from mmwtui.common.text import format_time, rate_unit
from mmwtui.errors import InputError
from mmwtui.study.campaign import settings_label, value_text
from mmwtui.study.figures import captions, charts, delay, style
from mmwtui.study.figures.fonts import missing_font_note
from mmwtui.study.figures.style import label, legend_below, log_axis, panels, save_figures
from mmwtui.study.folder_check import FolderContents, check_folder, damage_notes, missing_run_notes
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.stored_runs import FRAME_LENGTH, Record, with_mean_delay_s

Panels = dict[str, list[Record]]  # by the title of their panel
_MAX_PANELS = 12
_MAX_LABELLED_TIMES = 6  # in a panel
_LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}


class Measure(NamedTuple):
    key: str
    title: str
    scale: float = 1.0
    is_time: bool = False

    @property
    def is_delay(self) -> bool:
        return self.key.startswith("delay")

    def is_drawn_for(self, run: Record) -> bool:
        return run[self.key] is not None or (self.is_delay and run["delay_basis"] != MEASURED)


def plot_campaign(
    folder: ResultsFolder, on_note: Callable[[str], None] = lambda note: None
) -> list[Path]:
    """Plot the runs that are stored. `on_note` is told what the figures leave out."""
    contents = check_folder(folder)
    if not contents.records:
        cause = " ".join(damage_notes(contents)) or f"{folder.path}: no run has finished yet."
        raise InputError(f"{cause} Run its campaign first.")
    font_note = missing_font_note(_user_labels(list(contents.records.values())))
    for note in filter(None, [*missing_run_notes(contents), font_note]):
        on_note(note)
    return save_figures(folder.path / "figures", figures_to_draw(folder, contents))


def _user_labels(records: Sequence[Record]) -> Iterator[str]:
    for flow in records[0]["flows"] if charts.flow_names(records[0]) else ():
        for end in (flow["source"], flow["destination"]):
            yield from [end] if isinstance(end, str) else end
    for record in records:
        yield from (record["scheduler"], settings_label(record["settings"]))


def figures_to_draw(
    folder: ResultsFolder, contents: FolderContents
) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """Yield each figure's name, and a function that draws it."""
    records = list(map(with_mean_delay_s, contents.records.values()))

    def rate(key: str, name: str) -> Measure:
        scale, unit = rate_unit(max(record[key] or 0 for record in records))
        return Measure(key, f"{name} ({unit})", scale)

    bases = {Basis(record["optimum_basis"]) for record in records}
    best = "optimum or best found" if any(basis.is_lower_bound for basis in bases) else "optimum"
    best = "clear " * any(basis.is_clear for basis in bases) + best
    measures = {
        "sum-rate": rate("sum_rate_bps", "Sum rate"),
        "geomean-rate": rate("geomean_rate_bps", "Geometric mean rate"),
        "share-of-optimum": Measure("share_of_optimum", f"Share of own {best} (%)", 0.01),
        "delay": Measure("delay_frames", "Mean delay (frames)"),
        "transfer-rate": rate("transfer_rate_p50_bps", "Median transfer rate"),
        "transfer-rate-p5": rate("transfer_rate_p5_bps", "5th percentile of transfer rates"),
    }
    if delay.mean_key(records) == "delay_s":
        measures["delay"] = Measure("delay_s", "Mean delay", is_time=True)
    # The first swept key runs along x; each combination of the others gets a panel.
    for suffix, shown in _pages(delay.for_means(records), skipped_keys=1):
        for name, measure in measures.items():
            if any(map(measure.is_drawn_for, _runs_of(shown))):
                yield name + suffix, partial(_measure_figure, shown, measure, contents)
        if any(map(delay.has_rate_and_delay, _runs_of(shown))):
            draw = partial(_trade_off_figure, shown, measures["geomean-rate"], contents)
            yield f"rate-delay{suffix}", draw
    for suffix, shown in _pages(records, skipped_keys=0):
        if any(run["delay_histogram"] for run in _runs_of(shown)):
            yield f"delay-distribution{suffix}", partial(_distribution_figure, shown, contents)
    first = records[0]
    drop = [r for r in records if (r["seed"], r["settings"]) == (first["seed"], first["settings"])]
    yield "flow-rates", partial(_flow_figure, drop, captions.drop_title(drop, contents))
    yield "schedules", partial(_schedule_figure, drop, captions.drop_title(drop, contents))
    traces = ((run, folder.trace_path(run["run"], "queues")) for run in drop)
    bad_files = [file for files in contents.bad_files.values() for file in files]
    if traced := [run for run, path in traces if path.exists() and path not in bad_files]:
        title = captions.drop_title(traced, contents)
        yield "backlog", partial(_backlog_figure, folder, traced, title)


def _runs_of(by_title: Panels) -> list[Record]:
    return [record for runs in by_title.values() for record in runs]


def _pages(records: list[Record], skipped_keys: int) -> Iterator[tuple[str, Panels]]:
    """Yield each file's suffix and panels: one per combination of the unskipped swept keys."""

    def title(record: Record) -> str:
        return settings_label(dict(list(record["settings"].items())[skipped_keys:]))

    by_title = list(charts.grouped(records, title).items())
    for page, start in enumerate(range(0, len(by_title), _MAX_PANELS), start=1):
        yield f"-{page}" if page > 1 else "", dict(by_title[start : start + _MAX_PANELS])


def _panel_figure(
    by_title: Panels, draw: Callable[[Axes, list[Record]], None], y_title: str
) -> tuple[Figure, Axes]:
    """Return a figure with these panels, and its first panel, whose y axis they all share."""
    columns = min(3, len(by_title))
    rows = -(-len(by_title) // columns)
    figure, grid = panels(rows, columns, (2.4 + 3.4 * columns, 1 + 2.8 * rows), sharey=True)
    for axes, (title, runs) in zip(grid.flat, by_title.items(), strict=False):
        draw(axes, runs)
        axes.set_title(label(title, 60))
    for axes in grid.flat[len(by_title) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(y_title)
    return figure, grid[0, 0]


def _measure_figure(by_title: Panels, measure: Measure, contents: FolderContents) -> Figure:
    records = _runs_of(by_title)
    draw = _sweep_lines if records[0]["settings"] else _scheduler_bars
    figure, axes = _panel_figure(by_title, partial(draw, measure=measure), measure.title)
    known = [record for record in records if record[measure.key] is not None]
    values = [record[measure.key] for record in known]
    if not values:
        axes.set_yticks([])
    elif measure.key.startswith(("delay", "transfer")) and max(values) > 30 * min(values) > 0:
        log_axis(axes, "y", measure.is_time)
        axes.set_ylim(bottom=min(values) / measure.scale / 2)  # an interval can reach below zero
    else:
        axes.set_ylim(bottom=0)
        if measure.is_time:
            axes.yaxis.set_major_formatter(lambda value, _: format_time(value))
    if any(each.get_legend_handles_labels()[0] for each in figure.axes):
        _legend(figure, records)
    caption = captions.means_caption(records, known, contents, of_delay=measure.is_delay)
    figure.suptitle(caption, **style.CAPTION)
    return figure


def _trade_off_figure(by_title: Panels, rate: Measure, contents: FolderContents) -> Figure:
    figure, axes = _panel_figure(
        by_title, partial(delay.rate_against_delay, scale=rate.scale), rate.title
    )
    axes.set_ylim(bottom=0)
    records = _runs_of(by_title)
    _legend(figure, records)
    known = list(filter(delay.has_rate_and_delay, records))
    swept = [f"numbers: {label(key)}" for key in records[0]["settings"]][:1]
    caption = captions.means_caption(records, known, contents, *swept, of_delay=True)
    figure.suptitle(caption, **style.CAPTION)
    return figure


def _legend(figure: Figure, records: Sequence[Record]) -> None:
    """The caveats have long names."""
    legend_below(figure, 2 if caveat_phrases([caveat_counts(records)], of_delay=True) else 4)


def _distribution_figure(by_title: Panels, contents: FolderContents) -> Figure:
    figure, _ = _panel_figure(by_title, delay.distribution, "Bits delivered within it (%)")
    legend_below(figure, 4)
    records = _runs_of(by_title)
    known = [record for record in records if record["delay_histogram"]]
    figure.suptitle(captions.distribution_caption(records, known, contents), **style.CAPTION)
    return figure


def _scheduler_bars(axes: Axes, records: Sequence[Record], measure: Measure) -> None:
    groups = charts.grouped(records, lambda record: record["scheduler"])
    for x, (scheduler, runs) in enumerate(groups.items()):
        values = [run[measure.key] for run in runs]
        mean, error = charts.mean_and_error(values, measure.scale)
        axes.bar(x, mean, 0.7, yerr=error, ecolor="#444444", **style.bar_style(scheduler))
        charts.mark_caveats(axes, x, mean, caveat_counts(runs))
        if measure.is_delay:
            at_top = axes.get_xaxis_transform()
            charts.mark_unmeasured_delay(axes, x, runs, color="#444444", transform=at_top)
        if len(runs) > 1:
            across = x + np.linspace(-0.25, 0.25, len(runs))
            dots = charts.numbers(values, measure.scale)
            axes.plot(across, dots, "o", ms=2.5, mfc="white", mec="#444444", mew=0.4)
    charts.name_ticks(axes, list(groups))
    axes.set_xlim(-0.6, len(groups) - 0.4)  # also where a bar is missing


def _sweep_lines(axes: Axes, records: Sequence[Record], measure: Measure) -> None:
    key = next(iter(records[0]["settings"]))
    points = {value_text(record["settings"][key]): record["settings"][key] for record in records}
    is_numeric = all(type(value) in (int, float) for value in points.values())
    x_of = points if is_numeric else {text: place for place, text in enumerate(points)}
    groups = charts.grouped(records, lambda record: record["scheduler"])
    for place, (scheduler, runs) in enumerate(groups.items()):
        by_point = charts.grouped(runs, lambda record: value_text(record["settings"][key]))
        texts = sorted(by_point, key=x_of.__getitem__)
        x, values = [x_of[t] for t in texts], ([r[measure.key] for r in by_point[t]] for t in texts)
        mean, error = np.array([charts.mean_and_error(each, measure.scale) for each in values]).T
        line: Any = style.line_style(scheduler) | ({} if is_numeric else {"linestyle": ":"})
        drawn = axes.errorbar(x, mean, error, elinewidth=0.8, **line)
        # A few points apart, so that no error bar hides another.
        inches = (place - (len(groups) - 1) / 2) * 0.03
        shift = ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
        for part in drawn.get_children():
            part.set_transform(axes.transData + shift)
        for text, at, y in zip(texts, x, mean, strict=True):
            counts = caveat_counts(by_point[text])
            charts.mark_caveats(axes, at, y, counts, transform=axes.transData + shift)
            if measure.is_delay:
                at_top, own = axes.get_xaxis_transform() + shift, style.colour(scheduler)
                charts.mark_unmeasured_delay(axes, at, by_point[text], color=own, transform=at_top)
            if measure.is_time and y > 0 and len(groups) * len(points) <= _MAX_LABELLED_TIMES:
                offset: Any = {"textcoords": "offset points", "ha": "center", "fontsize": 7.5}
                axes.annotate(format_time(y), (at, y), (0, 6), bbox=_LABEL_BOX, **offset)
    axes.set_xlabel(label(key))
    if not is_numeric:
        charts.name_ticks(axes, list(points))
    elif max(points.values()) >= 20 * min(points.values()) > 0:
        log_axis(axes, "x", is_time=key == FRAME_LENGTH)
    elif key == FRAME_LENGTH:
        axes.xaxis.set_major_formatter(lambda value, _: format_time(value))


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
        covered = 100 * charts.schedule_counts(run).cumsum() / (run["frames"] - run["warmup"])
        line = style.line_style(run["scheduler"])
        axes.step(np.arange(len(covered)) + 1, covered, where="post", markevery=0.15, **line)
    axes.axhline(95, color="black", lw=0.6, linestyle=":")
    log_axis(axes, "x")
    axes.set(title=title, xlabel="Most used schedules", ylabel="Frames covered (%)", ylim=(0, 102))
    legend_below(figure, 4)
    return figure


def _backlog_figure(folder: ResultsFolder, drop: Sequence[Record], title: str) -> Figure:
    figure, [[axes]] = panels(1, 1, (5.8, 3.8))
    for run in drop:
        frames, bits = charts.backlog_over_time(folder.trace_path(run["run"], "queues"))
        axes.plot(frames, bits / 1e6, markevery=0.15, **style.line_style(run["scheduler"]))
    axes.set(title=title, xlabel="Frame", ylabel="All queued data (Mbit)", ylim=(0, None))
    legend_below(figure, 4)
    return figure
