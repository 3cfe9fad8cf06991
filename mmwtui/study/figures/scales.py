"""Numeric axes: linear, logarithmic, or logarithmic with a place for zero."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_BREAK = [(-0.5, -1), (0.5, 1)]
_MOST_OWN_TICKS = 8
WIDE_SWEEP = 30  # the ratio of its ends from which a sweep's axis is logarithmic


class _LogTicks(LogLocator):
    """Enough round numbers to read the axis by, however few decades it spans."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        if vmax < 5 * vmin:
            return [tick for tick in MaxNLocator(4).tick_values(vmin, vmax) if tick > 0]
        steps = (1.0, 2.0, 5.0) if vmax < 50 * vmin else (1.0,)
        return LogLocator(subs=steps, numticks=9).tick_values(vmin, vmax)


def number_text(value: float) -> str:
    """'0.25', '1,000' or '2×10⁶'."""
    if value and not 0.999e-3 < abs(value) < 999_999:
        digits, _, exponent = f"{value:.5e}".partition("e")
        power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
        text = power if float(digits) == 1 else f"{float(digits):g}×{power}"
    else:
        text = f"{value + 0.0:,.6g}"
    return text.replace("-", "−")


def spans(values: Sequence[float], ratio: float) -> bool:
    return bool(len(values)) and max(values) >= 0.999 * ratio * min(values) > 0


def plain_numbers(axes: Axes, which: str) -> None:
    getattr(axes, f"{which}axis").set_major_formatter(
        lambda value, _: number_text(round(value, 15))
    )


def log_axis(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(_LogTicks())
    axis.set_minor_formatter(NullFormatter())
    plain_numbers(axes, which)


def log_axis_from_zero(axes: Axes, lowest: float, highest: float) -> None:
    """Make x logarithmic from `lowest` up. Zero stands to the left, beyond a break in the axis."""
    decades = math.log10(highest / lowest)
    axes.set_xscale("symlog", linthresh=lowest, linscale=max(0.3, decades / 4))
    exponents = range(math.ceil(math.log10(lowest) - 1e-9), math.floor(math.log10(highest)) + 1)
    axes.set_xticks([0, *(10.0**exponent for exponent in exponents)])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlim(-0.2 * lowest, highest * 10 ** (0.06 * decades))
    plain_numbers(axes, "x")
    on_axis: Any = {"transform": axes.get_xaxis_transform(), "clip_on": False, "in_layout": False}
    slashes: Any = {"marker": _BREAK, "ms": 5, "mew": 0.6, "color": "black", "linestyle": "none"}
    axes.plot([0.45 * lowest, 0.55 * lowest], [0, 0], **slashes, **on_axis)


def sweep_axis(axes: Axes, values: Sequence[float], may_be_log: bool, from_zero: bool) -> None:
    """Scale x for these sorted values. If they are few and well apart, they are its ticks."""
    low, high = values[0], values[-1]
    if may_be_log and spans(values, WIDE_SWEEP):
        log_axis(axes, "x")
        axes.set_xlim(low / (high / low) ** 0.06, high * (high / low) ** 0.06)
    elif low == 0 and spans(values[1:], WIDE_SWEEP):
        log_axis_from_zero(axes, values[1], high)
    else:
        is_whole = all(value == round(value) for value in values)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=is_whole))
        margin = 0.06 * (high - low or high or 1)
        axes.set_xlim(0 if from_zero else low - margin, high + margin)
    places = axes.xaxis.get_transform().transform(np.array(values))
    if len(values) <= _MOST_OWN_TICKS and all(np.diff(places) >= np.ptp(places) / 9):
        axes.set_xticks(values)
