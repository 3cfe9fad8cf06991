"""Rate against delay: a point for each scheduler and swept value, joined in the sweep's order."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwtui.study.campaign import settings_label
from mmwtui.study.figures import scales
from mmwtui.study.figures.caveats import counts_of, footnotes, signs_of
from mmwtui.study.figures.charts import grouped
from mmwtui.study.figures.intervals import Statistic, draw_interval
from mmwtui.study.figures.layout import finish
from mmwtui.study.figures.measures import DELAY, Measure
from mmwtui.study.figures.page import Page, by_scheduler
from mmwtui.study.figures.point_labels import label_point
from mmwtui.study.stored_runs import Record


def has_rate_and_delay(run: Record) -> bool:
    return bool(DELAY.value(run)) and run["geomean_rate_bps"] is not None


def rate_delay_figure(page: Page, rate: Measure) -> Figure:
    drops, shared = page.drops(has_rate_and_delay), page.shared_signs(of_delay=True)
    statistic = Statistic.for_drops(drops, is_median=True)

    def draw(axes: Axes, records: Sequence[Record]) -> None:
        values = []
        for scheduler, runs in by_scheduler(list(filter(has_rate_and_delay, records))).items():
            style, line = page.line_style(scheduler), []
            for point in grouped(runs, lambda run: settings_label(run["settings"])).values():
                x, y = (statistic.of(list(map(each.value, point))) for each in (DELAY, rate))
                if math.isfinite(x.middle):
                    draw_interval(axes, x.middle, y, color=style["color"], alpha=0.4)
                    draw_interval(axes, y.middle, x, along="x", color=style["color"], alpha=0.4)
                    line.append((x.middle, y.middle))
                    signs = signs_of(counts_of(point), of_delay=True, besides=shared[scheduler])
                    label_point(axes, signs, *line[-1], color=style["color"])
                    if page.x:
                        values.append((page.x.text(point[0]["settings"][page.x.key]), *line[-1]))
            style["label"] += f" {shared[scheduler]}".rstrip()
            axes.plot([x for x, _ in line], [y for _, y in line], **style)
        for value in values:  # last, since the caveats have the first choice of place
            label_point(axes, *value)
        axes.set_xlabel(DELAY.title)

    figure = page.figure(draw, rate.title)
    axes = figure.axes[0]
    axes.margins(0.1)
    if any(each.dataLim.x1 > 0 for each in figure.axes):
        scales.log_axis(axes, "x")
    axes.set_ylim(bottom=0)
    caption = [statistic.sentence(drops), *([f"Numbers: {page.x.title}."] if page.x else [])]
    caption += footnotes([counts_of(page.runs)], of_delay=True)
    if math.inf in map(DELAY.value, page.runs):
        caption.append("A point whose delay is infinite is not drawn.")
    return finish(figure, *caption, *page.left_out(has_rate_and_delay), *page.notes)
