"""The distributions of flows' rates and of bits' delays, pooled over the drops."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwtui.common.text import counted, format_significant, rate_unit
from mmwtui.engine.delay_percentiles import is_partly_timed
from mmwtui.study.figures import scales
from mmwtui.study.figures.caveats import counts_of, footnotes
from mmwtui.study.figures.intervals import drop_count
from mmwtui.study.figures.layout import finish
from mmwtui.study.figures.measures import MILLISECOND
from mmwtui.study.figures.page import Page, by_scheduler
from mmwtui.study.figures.style import GREY
from mmwtui.study.stored_runs import Record

_LOG_FROM = 30  # the ratio of the highest rate to the lowest above zero
_MOST_DECADES = 4  # slower flows are drawn between zero and the first decade


def flow_rates(runs: Sequence[Record], direction: str | None) -> np.ndarray:
    """Sorted. A flow that has no path has the rate zero."""
    flows = (flow for run in runs for flow in run["flows"])
    return np.sort([flow["rate_bps"] for flow in flows if direction in (None, flow["direction"])])


def rate_cdf_figure(page: Page, direction: str | None) -> Figure:
    pooled = flow_rates(page.runs, direction)
    scale, unit = rate_unit(float(np.median(pooled)) or pooled[-1])
    pooled, has_values = pooled / scale, len(page.panels) == 1

    def draw(axes: Axes, records: Sequence[Record]) -> None:
        for scheduler, runs in by_scheduler(records).items():
            if not len(rates := flow_rates(runs, direction) / scale):
                continue
            marked = np.percentile(rates, (5, 50, 95), method="inverted_cdf")
            style = page.line_style(scheduler)
            style["label"] += f" ({format_significant(marked[0])})" * has_values
            _curve(axes, rates, 100 * np.arange(1, len(rates) + 1) / len(rates), style, (5, 50, 95))
        axes.axhline(5, color=GREY, lw=0.6, linestyle=":")
        axes.set(yticks=[5, 25, 50, 75, 100], ylim=(0, 102))
        axes.set_xlabel(f"{f'{direction.title()}link' if direction else 'Delivered'} rate ({unit})")

    figure = page.figure(draw, "CDF (% of flows)")
    for axes in figure.axes:
        _rate_axis(axes, pooled)
    caption = [f"Flows of {drop_count(page.drops())}."]
    if has_values:
        caption.append(f"In brackets, the 5th percentile in {unit}.")
    if not pooled[0]:
        caption.append("A flow with no path or no rate counts as zero.")
    return finish(
        figure, *caption, *footnotes([counts_of(page.runs)], has_signs=False), *page.notes
    )


def _rate_axis(axes: Axes, rates: np.ndarray) -> None:
    positive = rates[rates > 0].tolist()
    if not scales.spans(positive, _LOG_FROM):
        highest = rates[-1] or 1.0
        axes.set_xlim(0 if rates[0] else -0.03 * highest, 1.05 * highest)
    elif rates[0] > (floor := rates[-1] / 10**_MOST_DECADES):
        scales.log_axis(axes, "x")
    else:
        lowest = min(rate for rate in positive if rate > floor)
        scales.log_axis_from_zero(axes, 10.0 ** math.ceil(math.log10(lowest) - 1), rates[-1])


def _curve(
    axes: Axes, values: np.ndarray, percents: np.ndarray, style: Any, marked: Sequence[float]
) -> None:
    """Steps that reach `percents` at `values`, with a marker where they cross each marked level."""
    axes.step([values[0], *values], [0, *percents], where="post", markevery=[], **style)
    crossings = values[np.searchsorted(percents, np.array(marked) - 1e-9)]
    axes.plot(crossings, marked, **style | {"linestyle": "none", "label": None, "zorder": 3})


def is_timed(run: Record) -> bool:
    return bool(run["delay_histogram"])


def delay_cdf_figure(page: Page) -> Figure:
    """Every drop weighs the same."""

    def draw(axes: Axes, records: Sequence[Record]) -> None:
        for scheduler, runs in by_scheduler(list(filter(is_timed, records))).items():
            bins = [(n * r["frame_s"], share) for r in runs for n, share in r["delay_histogram"]]
            delays, shares = np.array(sorted(bins)).T
            within = 100 * shares.cumsum() / shares.sum()
            _curve(axes, delays / MILLISECOND, within, page.line_style(scheduler), (50, 95, 99))
        axes.set(xlabel="Delay (ms)", ylim=(0, 102))

    figure = page.figure(draw, "CDF (% of delivered bits)")
    scales.log_axis(figure.axes[0], "x")
    caption = [f"Bits of {drop_count(page.drops(is_timed))}, marked at 50, 95 and 99%."]
    if partly := sum(is_partly_timed(run["timed_share"]) for run in filter(is_timed, page.runs)):
        caption.append(f"{counted(partly, 'run')} not fully timed.")
    caption += footnotes([counts_of(page.runs)], of_delay=True, has_signs=False)
    return finish(figure, *caption, *page.left_out(is_timed), *page.notes)
