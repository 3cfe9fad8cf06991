"""Charts of the delay distribution, and of rate against delay. Each draws one panel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mmwtui.common.headline import caveat_counts
from mmwtui.study.campaign import settings_label, value_text
from mmwtui.study.figures.charts import grouped, mark_caveats, mean_and_error, numbers
from mmwtui.study.figures.style import colour, label, line_style, log_axis
from mmwtui.study.stored_runs import Record, sweeps_frame_length, without_unmeasured_delays


def mean_key(records: Sequence[Record]) -> str:
    """Delays are in seconds if the frame length is swept, since frames then do not compare."""
    return "delay_s" if sweeps_frame_length(records) else "delay_frames"


def for_means(records: Sequence[Record]) -> list[Record]:
    """Without the delays of any scheduler, at any swept point, where one was not measured."""
    groups = grouped(records, lambda run: settings_label(run["settings"]) + run["scheduler"])
    return [run for runs in groups.values() for run in without_unmeasured_delays(runs)]


def distribution(axes: Axes, records: Sequence[Record]) -> None:
    """The share of the timed bits that came within each delay; every drop weighs the same."""
    timed = [record for record in records if record["delay_histogram"]]
    key = mean_key(records)
    for scheduler, runs in grouped(timed, lambda record: record["scheduler"]).items():
        delays, shares = np.array(sorted(pair for run in runs for pair in _bins(run, key))).T
        within = 100 * shares.cumsum() / len(runs)
        marked = (np.searchsorted(within, [50, 95, 99]) + 1).tolist()
        style: Any = line_style(scheduler) | {"markevery": marked, "markersize": 5}
        axes.step([delays[0], *delays], [0, *within], where="post", **style)
    axes.set_ylim(0, 102)
    _delay_axis(axes, "Delay", key)


def _bins(run: Record, key: str) -> list[tuple[float, float]]:
    frame = run[key] / run["delay_frames"] if run["delay_frames"] else 1.0
    return [(frames * frame, share) for frames, share in run["delay_histogram"]]


def _delay_axis(axes: Axes, title: str, key: str) -> None:
    axes.set_xlabel(title if key == "delay_s" else f"{title} (frames)")
    log_axis(axes, "x", is_time=key == "delay_s")


def has_rate_and_delay(record: Record) -> bool:
    return bool(record["delay_frames"]) and record["geomean_rate_bps"] is not None


def rate_against_delay(axes: Axes, records: Sequence[Record], scale: float) -> None:
    """A mark per scheduler and swept value, joined in the sweep's order, and a dot per drop."""
    known, delay_key = list(filter(has_rate_and_delay, records)), mean_key(records)
    for scheduler, runs in grouped(known, lambda record: record["scheduler"]).items():
        points = grouped(runs, lambda record: settings_label(record["settings"])).values()
        (delay, delay_error), (rate, rate_error) = (
            np.array([mean_and_error([run[key] for run in point], unit) for point in points]).T
            for key, unit in ((delay_key, 1.0), ("geomean_rate_bps", scale))
        )
        # An interval can reach below zero, which a logarithmic axis cannot show.
        x_error = np.minimum(delay_error, 0.9 * delay), delay_error
        style: Any = line_style(scheduler) | {"markersize": 7, "elinewidth": 0.8}
        axes.errorbar(delay, rate, rate_error, x_error, **style)
        for point, x, y in zip(points, delay, rate, strict=True):
            mark_caveats(axes, x, y, caveat_counts(point))
        if len(set(zip(delay, rate, strict=True))) > 1:
            for point, place in zip(points, zip(delay, rate, strict=True), strict=True):
                value = label(value_text(next(iter(point[0]["settings"].values()))))
                axes.annotate(value, place, (5, 5), textcoords="offset points", fontsize=7)
        if len(runs) > 1 == len(points):
            rates = numbers([run["geomean_rate_bps"] for run in runs], scale)
            delays = [run[delay_key] for run in runs]
            axes.plot(delays, rates, ".", color=colour(scheduler), alpha=0.35, mew=0, ms=5)
    _delay_axis(axes, "Mean delay", delay_key)
