"""The XR capacity of a cell: the most UEs with 90% of them satisfied (3GPP TR 38.835).

As in that method, the cell carries nothing but the video, so a scheduler that knows no deadlines
is not also hindered by downloads. A drop keeps its UEs as more are added, and is never drawn again.
"""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from mmwtui.common.headline import MIN_PACKETS_TO_JUDGE, has_few_judged
from mmwtui.common.text import counted
from mmwtui.control.registry import find_policy
from mmwtui.scenario.load import load_scenario
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures import charts
from mmwtui.study.figures.layout import PAGE, finish, panels
from mmwtui.study.figures.style import GREY, SMALL
from mmwtui.study.stored_runs import Record
from mmwtui.study.summary import estimate

Row = dict[str, Any]


class _Cell(NamedTuple):
    title: str
    scheduler: str
    settings: dict[str, Any]  # on top of the preset `deployed`
    style: dict[str, Any]


FRAMES = 20_000
TARGET = 0.9  # of the UEs
_UES = "cell.ues"
_COUNTS = [8, 16, 24, 32, 40, 48, 64, 96]
_VIDEO = {"each_ue": "down", "arrivals": "video", "rate_bps": 30e6, "deadline_s": 0.01}
_SDM = {"tdd": None, "routes": "mesh", "precoding": "hybrid", "radio.chains": 4, "ue.chains": 1}
_CELLS = {
    "deployed": _Cell("Deployed", "IAB-PF", {}, {"color": "#EE7733", "marker": "s", "ls": ":"}),
    "prices": _Cell("Same radios", "AWARE+prices", {}, {"color": "#0077BB", "marker": "o"}),
    "sdm": _Cell(
        "Mesh and SDM", "AWARE+prices", _SDM, {"color": "#009988", "marker": "D", "ls": "--"}
    ),
}


def campaigns(seeds: range, frames: int) -> dict[str, Campaign]:
    """The warm-up is short, since no queue has to fill."""
    deployed = load_scenario("deployed", {"paired": True}).resolved()
    about = {"name": "xr", "description": "", "flow": [_VIDEO]}
    return {
        name: Campaign(
            load_scenario(deployed | about, cell.settings),
            (find_policy(cell.scheduler),),
            seeds,
            frames,
            frames // 10,
            sweep={_UES: list[Any](_COUNTS)},
            with_optimum=False,
        )
        for name, cell in _CELLS.items()
    }


def rows(records: dict[str, list[Record]]) -> list[Row]:
    found = []
    for name, cell in _CELLS.items():
        for ues in _COUNTS:
            runs = [run for run in records[name] if run["settings"][_UES] == ues]
            satisfied = estimate([run["satisfied_share"] or 0.0 for run in runs])
            found.append(
                {"cell": name, "scheduler": cell.scheduler, "ues": ues, "drops": len(runs)}
                | {f"satisfied_share_{part}": satisfied[part] for part in ("mean", "ci95")}
                | {
                    "late_share_mean": estimate([run["late_share"] for run in runs])["mean"],
                    "unreachable_share": sum(run["unreachable_flows"] for run in runs)
                    / (ues * len(runs)),
                    "runs_with_few_packets": sum(map(has_few_judged, runs)),
                }
            )
    return found


def capacity(rows: Sequence[Row]) -> str:
    """Between the two counts on either side of the target. Chance may dip a small cell below it."""
    points = [(row["ues"], row["satisfied_share_mean"]) for row in rows]
    failing = len(list(takewhile(lambda point: point[1] < TARGET, reversed(points))))
    if failing in (0, len(points)):
        return f"under {points[0][0]}" if failing else f"over {points[-1][0]}"
    (few, above), (many, below) = points[-failing - 1], points[-failing]
    return str(int(few + (many - few) * (above - TARGET) / (above - below)))


def table(rows: Sequence[Row]) -> tuple[str, list[list[str]]]:
    lines = [["Cell", "Scheduler", *(f"{ues}\nUEs" for ues in _COUNTS), "XR\ncapacity"]]
    for name, own in charts.grouped(rows, lambda row: row["cell"]).items():
        shares = (f"{100 * row['satisfied_share_mean']:.0f}" for row in own)
        lines.append([_CELLS[name].title, _CELLS[name].scheduler, *shares, capacity(own)])
    heading = "The percentage of UEs that are satisfied, and the most UEs with 90% satisfied."
    return "\n".join([heading, *_caveats(rows)]), lines


def figure(rows: Sequence[Row]) -> Figure:
    chart, grid = panels(1, 1, (0.7 * PAGE, 2.3))
    axes = grid[0, 0]
    for place, (name, own) in enumerate(charts.grouped(rows, lambda row: row["cell"]).items()):
        mean, half = (
            charts.numbers([row[f"satisfied_share_{part}"] for row in own], 0.01)
            for part in ("mean", "ci95")
        )
        cell, x = _CELLS[name], [row["ues"] + 0.3 * (place - 1) for row in own]
        label = f"{cell.title}, {cell.scheduler}: {capacity(own)} UEs"
        bars = half.clip(max=mean), half.clip(max=100 - mean)
        axes.errorbar(x, mean, bars, elinewidth=0.7, label=label, clip_on=False, **cell.style)
    axes.axhline(100 * TARGET, color=GREY, lw=0.6)
    axes.text(_COUNTS[-1] + 2, 100 * TARGET, " 90%", va="center", size=SMALL, color=GREY)
    axes.set(xlabel="UEs in the cell", ylabel="Satisfied UEs (%)", xticks=_COUNTS)
    axes.set(xlim=(0, _COUNTS[-1] + 2), ylim=(0, 100))
    caption = (
        "Each UE gets 30 Mbit/s of video, and is satisfied if more than 99% of its pictures arrive "
        f"within 10 ms. Means of {counted(rows[0]['drops'], 'picocell')}"
    )
    caption += ", with 95% confidence intervals" * (rows[0]["drops"] > 1)
    return finish(chart, f"{caption}. The legend gives each XR capacity.", *_caveats(rows))


def _caveats(rows: Sequence[Row]) -> Iterator[str]:
    if lost := max(row["unreachable_share"] for row in rows if row["ues"] == _COUNTS[-1]):
        yield f"Up to {lost:.0%} of the UEs have no path, and count as not satisfied."
    if runs := sum(row["runs_with_few_packets"] for row in rows):
        yield f"In {counted(runs, 'run')}, a UE had under {MIN_PACKETS_TO_JUDGE} pictures."
