"""Sharing a campaign's runs among panels, one for each swept point, and those among files."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwtui.common.text import counted
from mmwtui.study.campaign import settings_label, value_text
from mmwtui.study.figures.caveats import counts_of, signs_in_all
from mmwtui.study.figures.charts import grouped
from mmwtui.study.figures.layout import COLUMN, PAGE, panels
from mmwtui.study.figures.scales import plain_numbers
from mmwtui.study.figures.setting_names import Setting
from mmwtui.study.figures.style import line_style
from mmwtui.study.stored_runs import Record

_MAX_PANELS = 12


@dataclass(frozen=True)
class Page:
    """What one file shows."""

    panels: list[tuple[str, list[Record]]]  # each with its title
    x: Setting | None  # the swept key along x
    schedulers: Sequence[str]  # all of the folder's, so that each keeps its style
    notes: Sequence[str]  # that end the caption

    @property
    def runs(self) -> list[Record]:
        return [run for _, runs in self.panels for run in runs]

    def line_style(self, scheduler: str) -> dict[str, Any]:
        return line_style(scheduler, self.schedulers)

    def drops(self, has_value: Callable[[Record], bool] = bool) -> list[int]:
        """How many drops stand behind each point or curve."""
        known = filter(has_value, self.runs)
        return list(
            Counter((settings_label(r["settings"]), r["scheduler"]) for r in known).values()
        )

    def shared_signs(self, of_delay: bool) -> dict[str, str]:
        """Each scheduler's caveats that hold at all its points, which the legend can give once."""
        shared = {}
        for scheduler, runs in by_scheduler(self.runs).items():
            points = grouped(runs, lambda run: settings_label(run["settings"])).values()
            shared[scheduler] = signs_in_all(map(counts_of, points), of_delay) if self.x else ""
        return shared

    def left_out(self, has_value: Callable[[Record], bool]) -> list[str]:
        runs = sum(not has_value(run) for run in self.runs)
        return [f"Leaves out {counted(runs, 'run')} with no such value."] if runs else []

    def figure(
        self,
        draw: Callable[[Axes, list[Record]], None],
        y_title: str,
        is_wide: bool = False,
        shares_x: bool = True,
    ) -> Figure:
        """The panels share their y axis. Only the lowest of each column titles its x axis."""
        count = len(self.panels)
        columns = 1 if is_wide else 2 if count == 4 else min(3, count)
        size = PAGE if is_wide or count > 1 else COLUMN, 1.9 if count < 3 else 1.5
        figure, grid = panels(-(-count // columns), columns, size, sharex=shares_x, sharey=True)
        for axes in grid.flat[count:]:
            axes.remove()
        for place, (axes, (title, runs)) in enumerate(zip(grid.flat, self.panels, strict=False)):
            plain_numbers(axes, "x")
            plain_numbers(axes, "y")
            draw(axes, runs)
            axes.set_title(title)
            axes.tick_params(labelbottom=True)
            axes.xaxis.label.set_visible(place + columns >= count)
        for axes in grid[:, 0]:
            axes.set_ylabel(y_title)
        return figure


def by_scheduler(runs: Sequence[Record]) -> dict[str, list[Record]]:
    return grouped(runs, lambda run: run["scheduler"])


def pages(
    records: Sequence[Record],
    sweep: Sequence[Setting],
    schedulers: Sequence[str],
    notes: Sequence[str],
    has_x: bool,
) -> Iterator[tuple[str, Page]]:
    """Yield each file's suffix and page. A key that has one value here is named in the caption."""
    varied = [s for s in sweep if len({value_text(r["settings"][s.key]) for r in records}) > 1]
    fixed = [s for s in sweep if records and s not in varied]
    notes = [*(f"{s.phrase(records[0]['settings'][s.key])}." for s in fixed), *notes]
    x = varied.pop(0) if has_x and varied else None
    numeric = [s.key for s in varied if s.is_numeric]  # a grown folder has them as they came
    records = sorted(records, key=lambda run: [run["settings"][key] for key in numeric])
    groups = grouped(
        records, lambda r: settings_label({s.key: r["settings"][s.key] for s in varied})
    )
    titled = [
        ("\n".join(s.phrase(runs[0]["settings"][s.key]) for s in varied), runs)
        for runs in groups.values()
    ]
    for number, start in enumerate(range(0, len(titled), _MAX_PANELS), start=1):
        page = Page(titled[start : start + _MAX_PANELS], x, schedulers, notes)
        yield f"-{number}" * (number > 1), page
