"""Charts that both a campaign's figures and the paper's use. Each draws on given axes."""

import csv
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mmwtui.capacity.share_basis import Basis
from mmwtui.study.figures.style import bar_look, label, log_axis, name_ticks
from mmwtui.study.stored_runs import Record, unreachable_flows
from mmwtui.study.summary import estimate

_MOST_NAMED_FLOWS = 40
_RING: dict[str, Any] = {
    "marker": "o",
    "markersize": 12,
    "markerfacecolor": "none",
    "markeredgecolor": "#CC3311",
    "linestyle": "none",
    "clip_on": False,
    "zorder": 5,
}


def grouped(records: Sequence[Record], key: Callable[[Record], str]) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups


def numbers(values: Sequence[float | None], scale: float = 1.0) -> np.ndarray:
    """An undefined value becomes a gap."""
    return np.array(values, dtype=float) / scale


def mean_and_error(values: Sequence[float | None], scale: float = 1.0) -> tuple[float, float]:
    """The mean, and half its 95% confidence interval."""
    found = estimate(values)
    mean, error = numbers([found["mean"], found["ci95"]], scale)
    return mean, error


def flow_bars(axes: Axes, runs: Sequence[Record], unit: tuple[float, str]) -> None:
    """The rate of each flow, with a bar per run."""
    flows, width = runs[0]["flows"], 0.8 / len(runs)
    for index, run in enumerate(runs):
        x = np.arange(len(flows)) + (index - (len(runs) - 1) / 2) * width
        rates, best = (
            numbers([f[k] for f in run["flows"]], unit[0]) for k in ("rate_bps", "optimum_bps")
        )
        axes.bar(x, rates, width, label=label(run["scheduler"]), **bar_look(run["scheduler"]))
        basis = Basis(run["optimum_basis"])
        is_bound, when = basis.is_lower_bound, ", when clear" * basis.is_clear
        axes.hlines(
            best,
            x - width / 2,
            x + width / 2,
            "black",
            ":" if is_bound else "-",
            lw=1,
            label=f"{'Best found' if is_bound else 'Optimum'} for its radio model{when}",
        )
    axes.set_ylabel(f"Delivered rate ({unit[1]})")
    if names := flow_names(runs[0]):
        name_ticks(axes, names)
    else:
        axes.set_xlabel("Flow")
    for place, flow in enumerate(flows):
        if flow["state"] == "unreachable":
            axes.plot(place, 0, label="Unreachable", **_RING)


def flow_names(run: Record) -> list[str]:
    """None where they are too many to show."""
    flows = run["flows"] if len(run["flows"]) <= _MOST_NAMED_FLOWS else []
    return [flow["label"] for flow in flows]


def mark_unreachable(axes: Axes, x: float, y: float, runs: Sequence[Record], **style: Any) -> None:
    """Ring the mean of these runs if it leaves flows out, which can raise it."""
    if any(map(unreachable_flows, runs)):
        axes.plot(x, y, label="Leaves out unreachable flows", **_RING, **style)


def schedule_counts(run: Record) -> np.ndarray:
    """How many frames each schedule was used in, the most used first."""
    frames, schedules = zip(*run["schedule_histogram"], strict=True)
    return np.repeat(frames, schedules)


def coverage_curve(axes: Axes, run: Record, **style: Any) -> None:
    covered = schedule_counts(run).cumsum() / (run["frames"] - run["warmup"])
    axes.step(np.arange(len(covered)) + 1, 100 * covered, where="post", **style)
    axes.axhline(95, color="black", lw=0.6, linestyle=":")
    axes.set_ylim(0, 102)
    log_axis(axes, "x")


def read_trace(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def backlog_over_time(path: Path) -> tuple[list[int], np.ndarray]:
    """The frames of a queue trace, and all the bits queued after each."""
    bits: dict[int, float] = defaultdict(float)
    for row in read_trace(path):
        bits[int(row["frame"])] += float(row["bits"])
    return list(bits), np.array(list(bits.values()))
