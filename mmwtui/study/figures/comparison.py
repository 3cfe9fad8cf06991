"""A measure for each scheduler: lines against a number, or bars side by side."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation, Transform, blended_transform_factory

from mmwtui.common.text import rate_unit
from mmwtui.study.campaign import value_text
from mmwtui.study.figures import scales
from mmwtui.study.figures.caveats import SIGNS, UNMEASURED, counts_of, footnotes, signs_of
from mmwtui.study.figures.charts import grouped
from mmwtui.study.figures.intervals import Statistic, draw_interval
from mmwtui.study.figures.layout import finish, name_ticks
from mmwtui.study.figures.measures import CARRIED, DELAY, Measure, is_load
from mmwtui.study.figures.page import Page, by_scheduler
from mmwtui.study.figures.point_labels import label_point
from mmwtui.study.figures.style import GREY, bar_style, colour, label
from mmwtui.study.stored_runs import Record
from mmwtui.study.summary import GAINS

_MOST_BARS_IN_A_COLUMN, _MOST_BARS_IN_A_PANEL = 12, 8
_ARROW = [(0, 4), (2.6, 0), (1, 0), (1, -4), (-1, -4), (-1, 0), (-2.6, 0), (0, 4)]
_REFERENCE: Any = {"color": GREY, "lw": 0.6, "zorder": 1.5}
_OVER_A_BAR = {"color": "black", "path_effects": [withStroke(linewidth=1.5, foreground="white")]}
_SPREAD, _ARROWS_SPREAD = 0.1, 0.3  # inches, over all the schedulers at one x
_HEADROOM = 0.12  # of the panel, for arrows and signs


def comparison_figure(page: Page, measure: Measure) -> Figure:
    return _Comparison(page, measure).figure()


def _shifted(axes: Axes, inches: float) -> Transform:
    return axes.transData + ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)


class _Comparison:
    def __init__(self, page: Page, measure: Measure) -> None:
        self.page, self.measure = page, measure
        self.has_lines = bool(page.x and page.x.is_numeric)
        has_load = bool(page.x and is_load(page.x.key))
        self.is_against_load = has_load and measure.key in (DELAY.key, CARRIED)
        values = [v for v in map(measure.value, page.runs) if v is not None and v < math.inf]
        self.is_log = scales.spans(values, measure.log_from)
        if measure.key == CARRIED:  # both axes alike, or the diagonal would bend
            loads = [run["offered_bps"] for run in page.runs]
            self.is_log = scales.spans(loads, scales.WIDE_SWEEP) and all(values)
        self.drops = page.drops(measure.has_value)
        self.statistic = Statistic.for_drops(self.drops, self.is_log or measure is DELAY)
        if measure.key in GAINS:  # whether it differs from 1 is the point, however few the drops
            self.statistic = Statistic(is_median=False, is_range=False)
        self.has_bars = not (self.has_lines or self.is_log or measure.key in GAINS)
        # Points stand a little apart so that no interval hides another, but never off a diagonal.
        self.spread = _SPREAD * (max(self.drops) > 1 and measure.key != CARRIED)
        self.has_heights = self.has_arrows = False  # until such a point is drawn
        self.legend_signs = page.shared_signs(of_delay=measure is DELAY)

    def figure(self) -> Figure:
        page, measure = self.page, self.measure
        if self.has_lines:
            figure = page.figure(self._lines, measure.title, shares_x=not self.is_against_load)
        else:
            most = _MOST_BARS_IN_A_COLUMN if len(page.panels) == 1 else _MOST_BARS_IN_A_PANEL
            places = len(page.x.values) / 2 if page.x else 1  # a bar with no name needs less room
            is_wide = places * len(by_scheduler(page.runs)) > most
            figure = page.figure(self._bars, measure.title, is_wide)
        self._scale_y(figure.axes[0])
        notes = footnotes([counts_of(page.runs)], of_delay=measure is DELAY)
        if math.inf in map(measure.value, page.runs):
            notes[-1] = f"{notes[-1].removesuffix('.')}, counted as infinite."
        notes += ["An arrow at the top is an infinite median."] * self.has_arrows
        notes += page.left_out(measure.has_value)
        return finish(figure, self.statistic.sentence(self.drops), *notes, *page.notes)

    def _lines(self, axes: Axes, records: Sequence[Record]) -> None:
        x_of, title = self._x_axis()
        groups = by_scheduler(records)
        for place, (scheduler, runs) in enumerate(groups.items()):
            aside = (place - (len(groups) - 1) / 2) / max(4, len(groups))
            xs = sorted(set(map(x_of, runs)))
            ys = [self._point(axes, x, [r for r in runs if x_of(r) == x], aside) for x in xs]
            style = self.page.line_style(scheduler) | self._name(scheduler)
            axes.plot(xs, ys, transform=_shifted(axes, aside * self.spread), **style)
        swept = sorted(set(map(x_of, records if self.is_against_load else self.page.runs)))
        finite = [x_of(run) for run in records if self.measure.value(run) != math.inf]
        if self.is_against_load and finite:  # one load past the last finite delay says it all
            swept = swept[: swept.index(max(finite)) + 2]
        may_be_log = self.is_log or self.measure.key != CARRIED
        scales.sweep_axis(axes, swept, may_be_log, from_zero=self.is_against_load)
        axes.set_xlabel(title)
        if self.measure.key == CARRIED:
            axes.plot(swept, swept, label=self.measure.reference, **_REFERENCE)
        elif self.measure.reference:
            axes.axhline(1, label=self.measure.reference, **_REFERENCE)

    def _x_axis(self) -> tuple[Callable[[Record], float], str]:
        setting = self.page.x
        assert setting
        if not self.is_against_load:
            return lambda run: run["settings"][setting.key] / setting.scale, setting.title
        scale, unit = rate_unit(max(run["offered_bps"] for run in self.page.runs))
        if self.measure.key == CARRIED:
            scale, unit = self.measure.scale, self.measure.unit
        return lambda run: run["offered_bps"] / scale, f"Total offered load ({unit})"

    def _bars(self, axes: Axes, records: Sequence[Record]) -> None:
        """A bar needs a zero to stand on, so gains and logarithmic axes have markers."""
        setting, schedulers = self.page.x, list(by_scheduler(self.page.runs))

        def group_of(run: Record) -> str:
            return value_text(run["settings"][setting.key]) if setting else run["scheduler"]

        groups = grouped(self.page.runs, group_of)
        width = 0.8 / len(schedulers) if setting else 0.7
        for scheduler, runs in by_scheduler(records).items():
            offset = (schedulers.index(scheduler) - (len(schedulers) - 1) / 2) * width
            points = grouped(runs, group_of)
            xs = [list(groups).index(group) + (offset if setting else 0) for group in points]
            pairs = zip(xs, points.values(), strict=True)
            ys = [self._point(axes, x, each) for x, each in pairs]
            name = self._name(scheduler)
            if self.has_bars:
                axes.bar(xs, ys, 0.94 * width, **bar_style(scheduler, self.page.schedulers) | name)
            else:
                alone: dict[str, Any] = {"linestyle": "none", "markersize": 5.5}
                axes.plot(xs, ys, **self.page.line_style(scheduler) | name | alone)
        if setting:
            name_ticks(axes, [setting.text(g[0]["settings"][setting.key]) for g in groups.values()])
            axes.set_xlabel(setting.title)
        else:
            name_ticks(axes, schedulers)
        axes.set_xlim(-0.6, len(groups) - 0.4)  # also where a bar is missing
        if self.measure.reference:
            axes.axhline(1, label=self.measure.reference, **_REFERENCE)

    def _name(self, scheduler: str) -> dict[str, Any]:
        """With no sweep, the schedulers are named along x."""
        name = f"{label(scheduler)} {self.legend_signs[scheduler]}".rstrip()
        return {"label": name if self.page.x else None}

    def _point(self, axes: Axes, x: float, runs: Sequence[Record], aside: float = 0) -> float:
        """Draw a point's interval and signs, and return its height. Infinity is an arrow."""
        interval = self.statistic.of(list(map(self.measure.value, runs)))
        scheduler, y = runs[0]["scheduler"], interval.middle
        own = colour(scheduler, self.page.schedulers)
        style: Any = _OVER_A_BAR if self.has_bars else {"color": own}
        transform = _shifted(axes, aside * self.spread)
        draw_interval(axes, x, interval, transform=transform, **style)
        said = self.legend_signs[scheduler]
        self.has_heights |= math.isfinite(interval.low)
        if y == math.inf:
            self.has_arrows = True
            axes.plot(x, interval.low, "_", color=own, mew=1.2, transform=transform)
            across = _shifted(axes, aside * _ARROWS_SPREAD)
            y, transform = 0.96, blended_transform_factory(across, axes.transAxes)
            arrow: dict[str, Any] = {"marker": _ARROW, "ms": 7, "mew": 0.5, "label": None}
            axes.plot(x, y, **self.page.line_style(scheduler) | arrow, transform=transform)
            said += SIGNS[UNMEASURED] + SIGNS["unsettled"]
        signs = signs_of(counts_of(runs), self.measure is DELAY, besides=said)
        label_point(axes, signs, x, y, xycoords=transform, color=style["color"])
        return math.nan if interval.middle == math.inf else y

    def _scale_y(self, axes: Axes) -> None:
        axes.set_ymargin(_HEADROOM if self.measure is DELAY or not self.has_lines else 0.05)
        if not self.has_heights:
            axes.set_yticks([])
        elif self.is_log:
            scales.log_axis(axes, "y")
        else:
            axes.autoscale(axis="y")
            axes.set_ylim(bottom=max(0, axes.get_ylim()[0]) if self.measure.key in GAINS else 0)
