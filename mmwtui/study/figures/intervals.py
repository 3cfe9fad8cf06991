"""The point and the bar that stand for a measure's values over the drops."""

import math
import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.special import bdtr

from mmwtui.study.summary import estimate

_FEWEST_FOR_CONFIDENCE = 6  # with fewer drops, even their range is no 95% interval of the median
_OFF_THE_AXIS = 1e12  # times its lower end


class Interval(NamedTuple):
    middle: float
    low: float
    high: float


class Statistic(NamedTuple):
    """A median's interval ends at two of the values, so it suits any scale and allows infinity."""

    is_median: bool
    is_range: bool  # from the least value to the greatest, in place of a confidence interval

    @classmethod
    def for_drops(cls, drops: Sequence[int], is_median: bool) -> "Statistic":
        return cls(is_median, min(drops, default=0) < _FEWEST_FOR_CONFIDENCE)

    def of(self, values: Sequence[float | None]) -> Interval:
        known = sorted(value for value in values if value is not None)
        if not known:
            return Interval(math.nan, math.nan, math.nan)
        middle = statistics.median(known) if self.is_median else statistics.fmean(known)
        if self.is_range:
            return Interval(middle, known[0], known[-1])
        if self.is_median:
            # The number of drops below the true median is binomial.
            outside = int(np.sum(bdtr(np.arange(len(known)), len(known), 0.5) <= 0.025)) - 1
            return Interval(middle, known[outside], known[-1 - outside])
        half = estimate(known)["ci95"] or 0.0
        return Interval(middle, middle - half, middle + half)

    def sentence(self, drops: Sequence[int]) -> str:
        if max(drops, default=1) == 1:
            return "One drop."
        points = "Medians" if self.is_median else "Means"
        if self.is_range:
            return f"{points} and ranges of {drop_count(drops)}."
        return f"{points} of {drop_count(drops)}, with 95% confidence intervals."


def drop_count(drops: Sequence[int]) -> str:
    fewest, most = min(drops), max(drops)
    return f"{fewest:,} to " * (fewest < most) + f"{most:,} drop{'s' * (most > 1)}"


def draw_interval(axes: Axes, at: float, bar: Interval, along: str = "y", **style: Any) -> None:
    """An infinite end runs off the panel."""
    if not math.isfinite(bar.low):
        return
    order = 1 if along == "y" else -1
    axes.update_datalim([(at, end)[::order] for end in bar if math.isfinite(end)])
    if bar.low == bar.high:
        return
    high = bar.high if math.isfinite(bar.high) else max(1.0, bar.low) * _OFF_THE_AXIS
    ends = [(at, bar.low)[::order], (at, high)[::order]]
    faint = {} if math.isfinite(bar.high) else {"alpha": 0.35}
    axes.add_collection(LineCollection([ends], lw=0.7, zorder=1.9, **style | faint), autolim=False)
