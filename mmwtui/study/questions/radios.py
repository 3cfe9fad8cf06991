"""The gain of SDM and SDMA over one-to-one, by RF chains, precoding and the shape of the arrays.

One scheduler runs throughout, so that only the radios differ. With one RF chain it is one-to-one.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwtui.common.headline import caveat_counts, caveat_phrases
from mmwtui.common.text import counted, format_number, join_words
from mmwtui.control.registry import find_policy
from mmwtui.scenario.load import load_scenario
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures import charts
from mmwtui.study.figures.caveats import footnotes, mark_caveats
from mmwtui.study.figures.layout import PAGE, finish, panels
from mmwtui.study.paper.experiments import LINEAR_ARRAYS
from mmwtui.study.stored_runs import Record
from mmwtui.study.summary import GAINS, estimate, paired_gain

Row = dict[str, Any]

FRAMES = 40_000
_SCHEDULER = "AWARE+prices"
_ARRAYS: dict[str, dict[str, Any]] = {"planar": {}, "linear": LINEAR_ARRAYS}
_RADIOS: dict[str, dict[str, Any]] = {
    "ideal": {},
    "hybrid": {"radio.interference": True, "radio.precoding": "hybrid"},
    "analog": {"radio.interference": True},
}
_CHAINS: dict[str, dict[str, Any]] = {
    **{str(chains): {"radio.chains": chains, "ue.chains": 1} for chains in (1, 2, 4, 8)},
    "any": {},
}
_STYLES = {
    "ideal": {"label": "No interference", "color": "#888888", "marker": "o"},
    "hybrid": {"label": "Hybrid precoding", "color": "#0077BB", "marker": "s"},
    "analog": {"label": "Analog beams alone", "color": "#CC3311", "marker": "D"},
}
_ARRAY_TITLES = {"planar": "Planar arrays: 8×8, 6×6, 4×4", "linear": "The same elements in a row"}
_GAIN_TITLES = {"sum_rate_gain": "Sum rate", "geomean_rate_gain": "Geomean rate"}


def campaigns(seeds: range, frames: int) -> dict[str, Campaign]:
    found, policies = {}, (find_policy(_SCHEDULER),)
    for arrays, radios, chains in product(_ARRAYS, _RADIOS, _CHAINS):
        scenario = load_scenario("picocell", _ARRAYS[arrays] | _RADIOS[radios] | _CHAINS[chains])
        found[f"{arrays}-{radios}-{chains}"] = Campaign(
            scenario, policies, seeds, frames, frames // 2, with_optimum=False
        )
    return found


def rows(records: dict[str, list[Record]]) -> list[Row]:
    """A gain is over the same drop, arrays and precoding with one RF chain."""
    found = []
    for arrays, radios, chains in product(_ARRAYS, _RADIOS, _CHAINS):
        runs, base = (records[f"{arrays}-{radios}-{each}"] for each in (chains, "1"))
        row: Row = {"arrays": arrays, "radios": radios, "chains": chains, "drops": len(runs)}
        row["unsettled"] = sum(not run["settled"] for run in runs)
        estimates = {key: estimate([run[key] for run in runs]) for key in GAINS.values()}
        estimates |= {gain: paired_gain(runs, base, key) for gain, key in GAINS.items()}
        for key, value in estimates.items():
            row |= {f"{key}_mean": value["mean"], f"{key}_ci95": value["ci95"]}
        row |= {f"{gain}_undefined": estimates[gain]["undefined"] for gain in GAINS}
        found.append(row | caveat_counts(runs))
    return found


def table(rows: Sequence[Row]) -> tuple[str, list[list[str]]]:
    lines = [["Arrays", "Radios", *(f"{name}\nRF chains" for name in list(_CHAINS)[1:])]]
    for group in charts.grouped(rows, lambda row: row["arrays"] + row["radios"]).values():
        gains = (
            "*" * _has_caveats(row, group[0]) + format_number(row["sum_rate_gain_mean"], ".2f")
            for row in group[1:]
        )
        lines.append([group[0]["arrays"], group[0]["radios"], *gains])
    heading = "Sum rate over that with one RF chain. UEs have one, except under 'any'."
    if _has_caveats(*rows):
        heading += f"\n*: {join_words(caveat_phrases(rows), 'and')}."
    return heading, lines


def _has_caveats(*rows: Row) -> bool:
    return bool(caveat_phrases(rows))


def figure(rows: Sequence[Row]) -> Figure:
    chart, grid = panels(len(GAINS), len(_ARRAYS), (PAGE, 1.8), sharex=True, sharey=True)
    for (y, gain), (x, arrays) in product(enumerate(GAINS), enumerate(_ARRAYS)):
        own = [row for row in rows if row["arrays"] == arrays]
        for radios, group in charts.grouped(own, lambda row: row["radios"]).items():
            _draw_line(grid[y, x], group, gain, _STYLES[radios])
        grid[y, x].axhline(1, color="black", lw=0.6)
        grid[y, 0].set_ylabel(f"{_GAIN_TITLES[gain]} over one-to-one (×)")
        grid[0, x].set_title(_ARRAY_TITLES[arrays])
        grid[-1, x].set_xlabel("RF chains at the base station and relays; UEs have one")
        grid[-1, x].set_xticks(range(len(_CHAINS)), [*list(_CHAINS)[:-1], "any, at\nUEs too"])
    caption = f"{_SCHEDULER} on {counted(rows[0]['drops'], 'picocell')}"
    caption += ", with 95% confidence intervals" * (rows[0]["drops"] > 1)
    if undefined := sum(row[f"{gain}_undefined"] for row in rows for gain in GAINS):
        caption += f"; {counted(undefined, 'undefined gain')} left out"
    return finish(chart, f"{caption}.", *footnotes(rows))


def _draw_line(axes: Axes, group: Sequence[Row], gain: str, style: dict[str, Any]) -> None:
    """The last step is dotted, since it also lifts the UEs' limit of one RF chain."""
    mean, error = (charts.numbers([row[f"{gain}_{k}"] for row in group]) for k in ("mean", "ci95"))
    places = range(len(group))
    axes.errorbar(places, mean, error, elinewidth=0.8, linestyle="none", **style)
    for place, row in enumerate(group):
        mark_caveats(axes, place, mean[place], row, color=style["color"])
    axes.plot(places[:-1], mean[:-1], color=style["color"])
    axes.plot(places[-2:], mean[-2:], color=style["color"], linestyle=":")
