"""Charts that both a campaign's figures and the paper's use. Each draws on given axes."""

import csv
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.common.headline import MEASURED, STARVED, UNREACHABLE, Keyed
from mmwtui.study.figures.style import bar_style, label
from mmwtui.study.stored_runs import Record
from mmwtui.study.summary import estimate

_MAX_NAMED_FLOWS = 40
_RING_MARKER: dict[str, Any] = {
    "marker": "o",
    "markersize": 12,
    "markerfacecolor": "none",
    "markeredgecolor": "#CC3311",
    "linestyle": "none",
    "clip_on": False,
    "zorder": 5,
}

_ARROW = [(0, 4), (2.5, 0), (0.6, 0), (0.6, -4), (-0.6, -4), (-0.6, 0), (-2.5, 0), (0, 4)]
_CAVEAT_MARKS = {
    "unreachable_flows": ("Leaves out unreachable flows", "o"),
    "starved_flows": ("Starves flows", "s"),
    "runs_with_few_packets": ("Too few packets", "D"),
    "runs_far_below_optimum": ("Far below the optimum", "v"),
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


def name_ticks(axes: Axes, names: Sequence[str], fits: int = 45) -> None:
    """Label the x axis with names, slanted if together they are wider than `fits` characters."""
    labels = [label(name) for name in names]
    is_tight = max(map(_width, labels)) * len(labels) > fits
    slant: Any = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_tight else {}
    axes.set_xticks(range(len(names)), labels, **slant)
    axes.grid(False, axis="x")


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def flow_bars(axes: Axes, runs: Sequence[Record], unit: tuple[float, str]) -> None:
    """The rate of each flow, with a bar per run."""
    flows, width = runs[0]["flows"], 0.8 / len(runs)
    for index, run in enumerate(runs):
        x = np.arange(len(flows)) + (index - (len(runs) - 1) / 2) * width
        rates, best = (
            numbers([f[k] for f in run["flows"]], unit[0]) for k in ("rate_bps", "optimum_bps")
        )
        axes.bar(x, rates, width, label=label(run["scheduler"]), **bar_style(run["scheduler"]))
        if starved := [k for k, flow in enumerate(run["flows"]) if flow["unserved"] == STARVED]:
            cross: Any = _RING_MARKER | {"marker": "x", "markersize": 5}
            axes.plot(x[starved], np.zeros(len(starved)), label="Starved", **cross)
        basis = Basis(run["optimum_basis"])
        kind = "Best found" if basis.is_lower_bound else "Optimum"
        dashes: Any = ":" if basis.is_lower_bound else "-"
        name = f"{kind} for its radio model{', when clear' * basis.is_clear}"
        axes.hlines(best, x - width / 2, x + width / 2, "black", dashes, lw=1, label=name)
    axes.set_ylabel(f"Delivered rate ({unit[1]})")
    if names := flow_names(runs[0]):
        name_ticks(axes, names)
    else:
        axes.set_xlabel("Flow")
    for place, flow in enumerate(flows):
        if flow["unserved"] == UNREACHABLE:
            axes.plot(place, 0, label="Unreachable", **_RING_MARKER)


def flow_names(run: Record) -> list[str]:
    """The list is empty if there are too many flows to name."""
    flows = run["flows"] if len(run["flows"]) <= _MAX_NAMED_FLOWS else []
    return [flow["label"] for flow in flows]


def mark_caveats(axes: Axes, x: float, y: float, counts: Keyed, **style: Any) -> None:
    """Outline a mean that has these `caveat_counts`, with a shape for each caveat."""
    for key, (name, shape) in _CAVEAT_MARKS.items():
        if counts[key] and np.isfinite([x, y]).all():
            outline: Any = _RING_MARKER | {"marker": shape} | style
            axes.plot(x, y, label=name, **outline)


def mark_unmeasured_delay(axes: Axes, x: float, runs: Sequence[Record], **style: Any) -> None:
    """An arrow at the top of the panel stands for a mean delay that has no value."""
    if any(run["delay_basis"] != MEASURED for run in runs):
        arrow: Any = {
            "marker": _ARROW,
            "markersize": 11,
            "linestyle": "none",
            "clip_on": False,
        }
        axes.update_datalim([(x, 1)], updatey=False)
        axes.plot(x, 0.95, label="Unbounded, or longer than the run", **arrow, **style)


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
