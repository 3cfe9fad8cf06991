"""Charts that both a campaign's figures and the paper's use. Each draws on given axes."""

import csv
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.common.arrays import Floats
from mmwtui.common.headline import STARVED, UNREACHABLE
from mmwtui.study.figures.layout import name_ticks
from mmwtui.study.figures.style import bar_style, label
from mmwtui.study.stored_runs import Record
from mmwtui.study.summary import estimate

_MAX_NAMED_FLOWS = 40
_AT_ZERO: Any = {"color": "black", "linestyle": "none", "clip_on": False, "zorder": 5}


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


def geomean_columns(name: str, parts: Sequence[str], logs: Floats) -> dict[str, float | None]:
    """The geometric mean and the ends of its 95% interval, under a name for each of the three."""
    middle, half = mean_and_error(logs[~np.isnan(logs)].tolist())
    values = np.exp([middle, middle - half, middle + half]).tolist()
    return {f"{name}_{k}": None if np.isnan(v) else v for k, v in zip(parts, values, strict=True)}


def flow_bars(axes: Axes, runs: Sequence[Record], unit: tuple[float, str]) -> None:
    """The rate of each flow, with a bar per run."""
    flows, width = runs[0]["flows"], 0.8 / len(runs)
    for index, run in enumerate(runs):
        x = np.arange(len(flows)) + (index - (len(runs) - 1) / 2) * width
        rates, best = (
            numbers([f[k] for f in run["flows"]], unit[0]) for k in ("rate_bps", "optimum_bps")
        )
        style = bar_style(run["scheduler"], [each["scheduler"] for each in runs])
        axes.bar(x, rates, width, label=label(run["scheduler"]), **style)
        if starved := [k for k, flow in enumerate(run["flows"]) if flow["unserved"] == STARVED]:
            axes.plot(x[starved], np.zeros(len(starved)), "x", label="Starved", **_AT_ZERO)
        basis = Basis(run["optimum_basis"])
        kind = "Best found" if basis.is_lower_bound else "Optimum"
        dashes: Any = ":" if basis.is_lower_bound else "-"
        name = f"{kind} for its radio model{', when clear' * (basis.kind == 'clear')}"
        if np.isfinite(best).any():
            axes.hlines(best, x - width / 2, x + width / 2, "black", dashes, lw=1, label=name)
    axes.set_ylabel(f"Delivered rate ({unit[1]})")
    if names := flow_names(runs[0]):
        name_ticks(axes, names)
    else:
        axes.set_xlabel("Flow")
    for place, flow in enumerate(flows):
        if flow["unserved"] == UNREACHABLE:
            axes.plot(place, 0, "o", mfc="white", label="Unreachable", **_AT_ZERO)


def flow_names(run: Record) -> list[str]:
    """The list is empty if there are too many flows to name."""
    flows = run["flows"] if len(run["flows"]) <= _MAX_NAMED_FLOWS else []
    return [flow["label"] for flow in flows]


def schedule_counts(run: Record) -> np.ndarray:
    """How many frames each schedule was used in, the most used first."""
    frames, schedules = zip(*run["schedule_histogram"], strict=True)
    return np.repeat(frames, schedules)


def read_trace(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def backlog_over_time(path: Path) -> tuple[list[int], np.ndarray]:
    """The frames of a queue trace, and all the bits queued after each."""
    bits: dict[int, float] = defaultdict(float)
    for row in read_trace(path):
        bits[int(row["frame"])] += float(row["bits"])
    return list(bits), np.array(list(bits.values()))
