"""From the cell that 5G deploys to the paper's, with one change at each step.

A gain is the geometric mean of the drops' own ratios, so the steps' gains multiply to the whole.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from mmwtui.common.text import counted, format_number
from mmwtui.control.registry import find_policy
from mmwtui.scenario.load import load_scenario
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures import charts
from mmwtui.study.figures.caveats import counts_of, footnotes, signs_of
from mmwtui.study.figures.layout import PAGE, finish, panels
from mmwtui.study.figures.scales import log_axis
from mmwtui.study.figures.style import GREY, SMALL
from mmwtui.study.stored_runs import Record

Row = dict[str, Any]


class _Step(NamedTuple):
    title: str
    scheduler: str
    settings: dict[str, Any]  # on top of those of the steps before


FRAMES = 40_000
_HYBRID = {"precoding": "hybrid", "radio.chains": 4, "ue.chains": 1}
_IDEAL = dict.fromkeys(("mcs", "radio.chains", "ue.chains")) | {"interference": False}
_STEPS = {
    "deployed": _Step("Deployed\ncell", "IAB-PF", {}),
    "duplex": _Step("+ dynamic\nduplex", "IAB-PF", {"tdd": None}),
    "max-weight": _Step("+ max-weight\nscheduling", "AWARE+prices", {}),
    "mesh": _Step("+ a\nmesh", "AWARE+prices", {"routes": "mesh"}),
    "sdm": _Step("+ SDMA\nand SDM", "AWARE+prices", _HYBRID),
    "ideal": _Step("+ ideal\nradios", "MBP+prices", _IDEAL | {"precoding": "analog"}),
    "relaying": _Step("+ phones\nthat relay", "MBP+prices", {"ue_relaying": True}),
}
_MEASURES = {"sum": "Sum rate", "geomean": "Geomean rate"}
_WAYS: dict[str, dict[str, Any]] = {
    "down": {"label": "Downlink", "color": "#0077BB", "marker": "v"},
    "both": {"label": "Both ways", "color": "black", "marker": "o"},
    "up": {"label": "Uplink", "color": "#EE7733", "marker": "^"},
}
_PARTS = "gain", "low", "high"


def campaigns(seeds: range, frames: int) -> dict[str, Campaign]:
    found, settings = {}, dict[str, Any]()
    for name, step in _STEPS.items():
        settings |= step.settings
        scenario, policies = load_scenario("deployed", settings), (find_policy(step.scheduler),)
        found[name] = Campaign(scenario, policies, seeds, frames, frames // 2, with_optimum=False)
    return found


def rows(records: dict[str, list[Record]]) -> list[Row]:
    """A sum is over every flow, and a geomean over those that every step serves in that drop."""
    steps = [records[name] for name in _STEPS]
    rates = np.array([[[f["rate_bps"] for f in run["flows"]] for run in runs] for runs in steps])
    directions = np.array([flow["direction"] for flow in steps[0][0]["flows"]])
    is_common = (rates > 0).all(axis=0)
    found = [
        {"step": name, "scheduler": runs[0]["scheduler"], "drops": len(runs)}
        | {"flows": is_common.size, "flows_in_geomean": int(is_common.sum())}
        | counts_of(runs)
        for name, runs in zip(_STEPS, steps, strict=True)
    ]
    for way in _WAYS:
        is_own = (directions == way) | (way == "both")
        for row, own in zip(found, rates[..., is_own], strict=True):
            row[f"{way}_lost_flows"] = int((own == 0).sum())
            row[f"{way}_rate_bps"] = float(own.sum(axis=1).mean())
        with np.errstate(divide="ignore", invalid="ignore"):  # a drop may have no such flow
            is_counted = is_common & is_own
            logs = {
                "sum": np.log(rates[..., is_own].sum(axis=2)),
                "geomean": np.log(np.where(is_counted, rates, 1)).sum(axis=2) / is_counted.sum(1),
            }
        for measure, values in logs.items():
            values = values[:, np.isfinite(values).all(axis=0)]
            for step, row in enumerate(found):
                key, before = f"{way}_{measure}", values[max(0, step - 1)]
                row[f"{key}_drops"] = len(before)
                for name, base in ("deployed", values[0]), ("before", before):
                    row |= charts.geomean_columns(f"{key}_over_{name}", _PARTS, values[step] - base)
    return found


def table(rows: Sequence[Row]) -> tuple[str, list[list[str]]]:
    header = ["Step", "Scheduler", "Down\nGbit/s", "Up\nGbit/s", "Sum\nstep", "Sum\nso far"]
    lines = [[*header, "Fair\nstep", "Fair\nso far", "Flows\nlost"]]
    gains = [f"both_{m}_over_{base}_gain" for m in _MEASURES for base in ("before", "deployed")]
    for row in rows:
        rates = (f"{row[f'{way}_rate_bps'] / 1e9:.2f}" for way in ("down", "up"))
        cells = *rates, *(format_number(row[key], ".2f") for key in gains)
        lines.append([row["step"], row["scheduler"], *cells, str(row["both_lost_flows"])])
    heading = "Gains in the sum rate, and in the fair measure, which is the geomean rate."
    return "\n".join([heading, *_caveats(rows), *footnotes(rows, has_signs=False)]), lines


def _caveats(rows: Sequence[Row]) -> Iterator[str]:
    first = rows[0]
    yield (
        f"The geomean is over the {first['flows_in_geomean']:,} of {first['flows']:,} flows "
        "that every step serves."
    )
    if missing := first["drops"] - min(first[f"{way}_geomean_drops"] for way in _WAYS):
        yield f"Up to {counted(missing, 'drop')} left out, for want of such a flow."


def figure(rows: Sequence[Row]) -> Figure:
    chart, grid = panels(len(_MEASURES), 1, (PAGE, 1.9), sharex=True, sharey=True)
    for axes, (measure, title) in zip(grid[:, 0], _MEASURES.items(), strict=True):
        _draw_steps(axes, rows, measure)
        axes.set_ylabel(f"{title} over deployed (×)")
    ticks = [
        f"{step.title}\n{row['both_lost_flows']:,} flows lost {signs_of(row)}".rstrip()
        for step, row in zip(_STEPS.values(), rows, strict=True)
    ]
    grid[-1, 0].set_xticks(range(len(rows)), ticks)
    first = rows[0]
    caption = (
        f"Geometric means of each drop's own ratio, over {counted(first['drops'], 'picocell')}"
    )
    caption += ", with 95% confidence intervals" * (first["drops"] > 1)
    caption += (
        ". Above each step is its gain over the step before, both ways together. The deployed cell "
        f"delivers {first['down_rate_bps'] / 1e9:.2f} Gbit/s down and "
        f"{first['up_rate_bps'] / 1e9:.2f} up. The last step is the paper's model."
    )
    return finish(chart, caption, *_caveats(rows), *footnotes(rows))


def _draw_steps(axes: Axes, rows: Sequence[Row], measure: str) -> None:
    for place, (way, style) in enumerate(_WAYS.items()):
        keys = (f"{way}_{measure}_over_deployed_{part}" for part in _PARTS)
        gain, low, high = (charts.numbers([row[key] for row in rows]) for key in keys)
        x = np.arange(len(rows)) + 0.08 * (place - 1)  # no bar hides another
        axes.errorbar(x, gain, (gain - low, high - gain), elinewidth=0.8, **style)
    axes.axhline(1, color="black", lw=0.6)
    axes.grid(False, axis="x")
    axes.set_xlim(-0.4, len(rows) - 0.6)
    log_axis(axes, "y")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    at_top: Any = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "bottom"}
    for step, row in enumerate(rows[1:], start=1):
        values = (row[f"both_{measure}_over_before_{part}"] for part in _PARTS)
        middle, *ends = (format_number(value, ".2f") for value in values)
        axes.text(step, 1.07, f"×{middle}", weight="bold", **at_top)
        if row["drops"] > 1:
            axes.text(step, 1.0, " to ".join(ends), size=SMALL, color=GREY, **at_top)
