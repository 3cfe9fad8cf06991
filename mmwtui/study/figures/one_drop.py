"""Figures of one drop: each flow's rate, the schedules, and the traces over time."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwtui.common.text import format_time, name_list, rate_unit, time_unit
from mmwtui.study.figures import charts, scales
from mmwtui.study.figures.caveats import counts_of, footnotes
from mmwtui.study.figures.layout import finish
from mmwtui.study.figures.measures import swept_entries
from mmwtui.study.figures.page import Page
from mmwtui.study.figures.point_labels import label_point
from mmwtui.study.figures.style import GREY, label
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.stored_runs import Record

Series = tuple[np.ndarray, np.ndarray]  # times in frames, and the values at them

_MOST_STEPS, _SHORTEST_STEP = 60, 10  # shorter steps would show only the noise of single frames
_LOG_FROM = 100  # the ratio between the runs' peaks
_MOST_EVENTS = 12
_MOST_BARS_IN_A_COLUMN = 24
_ACTIONS = {"block": "blocked", "unblock": "unblocked", "fade": "fades"}


def flow_figure(page: Page) -> Figure:
    rates = [flow["rate_bps"] for run in page.runs for flow in run["flows"]]
    unit, is_wide = rate_unit(max(rates)), len(rates) > _MOST_BARS_IN_A_COLUMN
    title = f"Delivered rate ({unit[1]})"
    figure = page.figure(lambda axes, runs: charts.flow_bars(axes, runs, unit), title, is_wide)
    return finish(figure, *_caption(page))


def schedule_figure(page: Page) -> Figure:
    def draw(axes: Axes, runs: Sequence[Record]) -> None:
        for run in runs:
            covered = 100 * charts.schedule_counts(run).cumsum() / (run["frames"] - run["warmup"])
            line = page.line_style(run["scheduler"])
            axes.step(np.arange(len(covered)) + 1, covered, where="post", markevery=0.15, **line)
        axes.axhline(95, color=GREY, lw=0.6, linestyle=":")
        scales.log_axis(axes, "x")
        axes.set(xlabel="Number of schedules, the most used first", ylim=(0, 102))

    return finish(page.figure(draw, "Frames covered (%)"), *_caption(page))


def backlog_figure(page: Page, folder: ResultsFolder) -> Figure:
    every = folder.manifest()["trace_every"]

    def backlog(run: Record) -> Series:
        frames, bits = charts.backlog_over_time(folder.trace_path(run["run"], "queues"))
        filled = np.zeros(len(range(0, run["frames"], every)))  # empty queues have no rows
        filled[np.array(frames, dtype=int) // every] = bits
        return np.arange(len(filled)) * every + 1, filled

    figure = _over_time(page, folder, backlog, "Total backlog ({}bit)", "default")
    return finish(figure, *_caption(page))


def rate_figure(page: Page, folder: ResultsFolder) -> Figure:
    every, first = folder.manifest()["trace_every"], page.runs[0]
    wanted = max(_SHORTEST_STEP, first["frames"] / _MOST_STEPS)
    step = min(first["frames"], every * math.ceil(wanted / every))

    def rate(run: Record) -> Series:
        """The mean since the time before, from the running totals."""
        totals: dict[int, float] = defaultdict(float)
        for row in charts.read_trace(folder.trace_path(run["run"], "rates")):
            totals[int(row["frame"]) + 1] += float(row["total_delivered_bits"])
        # A last step of a few frames would be mostly noise, so the one before takes it in.
        ends = [*range(step + 1, run["frames"] - step // 2, step), run["frames"]]
        bits = np.diff([0.0, *(totals[end] for end in ends)])
        rates = bits / np.diff([0, *ends]) / run["frame_s"]
        middles = ends - np.diff([0, *ends]) / 2
        return np.array([0, *middles, ends[-1]]), np.array([rates[0], *rates, rates[-1]])

    figure = _over_time(page, folder, rate, "Sum rate ({}bit/s)", "steps-mid")
    is_one_length = len({run["frame_s"] for run in page.runs}) == 1
    length = format_time(step * first["frame_s"]) if is_one_length else f"{step:,} frames"
    return finish(figure, f"Each step is the mean over {length}.", *_caption(page))


def _over_time(
    page: Page, folder: ResultsFolder, read: Callable[[Record], Series], title: str, drawstyle: str
) -> Figure:
    series = {run["run"]: read(run) for run in page.runs}
    peaks = [values.max() for _, values in series.values()]
    scale, unit = rate_unit(max(peaks))
    longest_s = max(run["frames"] * run["frame_s"] for run in page.runs)
    second, time_name = time_unit(longest_s)
    events = folder.manifest()["scenario"].get("event", [])

    def draw(axes: Axes, runs: Sequence[Record]) -> None:
        frame = runs[0]["frame_s"] / second
        for place, run in enumerate(runs):
            frames, values = series[run["run"]]
            apart = max(3, len(frames) // 6)
            marked = 1 + apart * place // len(runs), apart  # each line's at other times
            style: Any = page.line_style(run["scheduler"]) | {"markevery": marked, "lw": 0.9}
            axes.plot(frames * frame, values / scale, drawstyle=drawstyle, **style)
        own = [e for e in swept_entries(runs[0], "event", events) if e["frame"] < runs[0]["frames"]]
        for event in own if len(own) <= _MOST_EVENTS else ():
            _mark_event(axes, event, event["frame"] * frame)
        axes.set(xlabel=f"Time ({time_name})", xlim=(0, longest_s / second))

    figure = page.figure(draw, title.format(unit.removesuffix("bit/s")))
    figure.axes[0].set_ymargin(0.2 if events else 0.05)
    if scales.spans(peaks, _LOG_FROM):
        scales.log_axis(figure.axes[0], "y")
        figure.axes[0].set_ylim(bottom=min(peaks) / scale / 10)
    else:
        figure.axes[0].set_ylim(bottom=0)
    return figure


def _mark_event(axes: Axes, event: Record, time: float) -> None:
    action = next(action for action in _ACTIONS if event.get(action))
    ends = event[action] if isinstance(event[action], str) else "–".join(event[action])
    axes.axvline(time, color=GREY, lw=0.6, linestyle=":")
    words = f"{label(ends, 24)}\n{_ACTIONS[action]}"
    label_point(axes, words, time, 1, xycoords=axes.get_xaxis_transform(), ma="left")


def _caption(page: Page) -> list[str]:
    shown = [{run["scheduler"] for run in runs} for _, runs in page.panels]
    absent = [name for name in page.schedulers if not all(name in each for each in shown)]
    caption = [f"One drop (seed {page.runs[0]['seed']})."]
    caption += footnotes([counts_of(page.runs)], has_signs=False)
    return [*caption, *page.notes, *[f"Missing: {label(name_list(absent, 4), 70)}."] * bool(absent)]
