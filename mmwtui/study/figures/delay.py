"""How delay is distributed, and what rate it buys. Each draws one panel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mmwtui.study.campaign import settings_label, value_text
from mmwtui.study.figures.charts import grouped, mean_and_error, numbers
from mmwtui.study.figures.style import colour, label, log_axis, look
from mmwtui.study.records import Record


def distribution(axes: Axes, records: Sequence[Record]) -> None:
    """The share of the timed bits that came within each delay; every drop weighs the same."""
    timed = [record for record in records if record["delay_histogram"]]
    for scheduler, runs in grouped(timed, lambda record: record["scheduler"]).items():
        delays, shares = np.array(sorted(pair for run in runs for pair in run["delay_histogram"])).T
        within = 100 * shares.cumsum() / len(runs)
        marked = (np.searchsorted(within, [50, 95, 99]) + 1).tolist()
        style: Any = look(scheduler) | {"markevery": marked, "markersize": 5}
        axes.step([delays[0], *delays], [0, *within], where="post", **style)
    axes.set(xlabel="Delay (frames)", ylim=(0, 102))
    log_axis(axes, "x")


def rate_against_delay(axes: Axes, records: Sequence[Record], scale: float) -> None:
    """A mark per scheduler and swept value, joined in the sweep's order, and a dot per drop."""
    known = [r for r in records if r["delay_frames"] and r["geomean_rate_bps"] is not None]
    for scheduler, runs in grouped(known, lambda record: record["scheduler"]).items():
        points = grouped(runs, lambda record: settings_label(record["settings"])).values()
        (delay, delay_error), (rate, rate_error) = (
            np.array([mean_and_error([run[key] for run in point], unit) for point in points]).T
            for key, unit in (("delay_frames", 1.0), ("geomean_rate_bps", scale))
        )
        # An interval can reach below zero, which a logarithmic axis cannot show.
        sideways = np.minimum(delay_error, 0.9 * delay), delay_error
        style: Any = look(scheduler) | {"markersize": 7, "elinewidth": 0.8}
        axes.errorbar(delay, rate, rate_error, sideways, **style)
        if len(set(zip(delay, rate, strict=True))) > 1:
            for point, place in zip(points, zip(delay, rate, strict=True), strict=True):
                value = label(value_text(next(iter(point[0]["settings"].values()))))
                axes.annotate(value, place, (5, 5), textcoords="offset points", fontsize=7)
        if len(runs) > 1 == len(points):
            rates = numbers([run["geomean_rate_bps"] for run in runs], scale)
            delays = [run["delay_frames"] for run in runs]
            axes.plot(delays, rates, ".", color=colour(scheduler), alpha=0.35, mew=0, ms=5)
    axes.set_xlabel("Mean delay (frames)")
    log_axis(axes, "x")
