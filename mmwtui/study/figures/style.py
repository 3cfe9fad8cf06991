"""How every figure looks, and how it is saved."""

import io
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from mmwtui.common.files import write_atomically
from mmwtui.common.text import format_time, printable
from mmwtui.study.figures.fonts import DEFAULT_FAMILY, families_for, family_with

# From Paul Tol's colour-blind-safe schemes. A marker goes with each, since 14 hues are many.
_STYLES = {
    "MWM": ("#332288", "o"),
    "SFPAC": ("#88CCEE", "<"),
    "SFWBF": ("#117733", "h"),
    "SFWMP": ("#44AA99", "v"),
    "MFWLINSP": ("#882255", "D"),
    "MFWMPSP": ("#CC6677", "P"),
    "MFWLINOP": ("#999933", "^"),
    "MFWMPOP": ("#DDCC77", ">"),
    "MFWMP": ("#AA4499", "X"),
    "MFWPAC": ("#0077BB", "p"),
    "MBP": ("#EE7733", "s"),
    "LOCAL": ("#888888", "d"),
    "AWARE": ("#CC3311", "8"),
    "PLAN": ("#000000", "*"),
}
_CUSTOM_COLOURS = ("#994455", "#EE3377", "#33BBEE", "#997700", "#225555", "#6699CC", "#663333")
_LONGEST_LABEL = 32
CAPTION: Any = {"fontsize": 8, "color": "#555555"}
_SETTINGS: Any = {
    "font.family": DEFAULT_FAMILY,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.markersize": 4,
    "lines.linewidth": 1.3,
    "errorbar.capsize": 2.5,
    "text.parse_math": False,
    "pdf.fonttype": 42,
}


def colour(scheduler: str) -> str:
    return _colour_and_marker(scheduler)[0]


def line_style(scheduler: str) -> dict[str, Any]:
    """Under another control a scheduler keeps its colour, and is hollow and dashed."""
    own_colour, marker, has_suffix = _colour_and_marker(scheduler)
    hollow = {"markerfacecolor": "white", "linestyle": "--"} if has_suffix else {}
    return {"color": own_colour, "marker": marker, "label": label(scheduler), **hollow}


def bar_style(scheduler: str) -> dict[str, Any]:
    own_colour, _, has_suffix = _colour_and_marker(scheduler)
    hatched = {"hatch": "/////", "edgecolor": "white", "linewidth": 0} if has_suffix else {}
    return {"color": own_colour, **hatched}


def _colour_and_marker(scheduler: str) -> tuple[str, str, bool]:
    """A user's scheduler gets its style from its name, so it is the same in every figure."""
    name, plus, _ = scheduler.partition("+")
    number = zlib.crc32(name.encode())
    users = _CUSTOM_COLOURS[number % len(_CUSTOM_COLOURS)], "osD^v"[number % 5]
    return (*_STYLES.get(name, users), bool(plus))


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Users' text for a figure: a character that no installed font has becomes its escape."""
    shown = "".join(c if family_with(c) else printable(c, ascii_only=True) for c in printable(text))
    shown = shown if len(shown) <= longest else shown[: longest - 1] + "…"
    return f" {shown}" if shown.startswith("_") else shown  # a legend hides those


def panels(rows: int, columns: int, size: tuple[float, float], **shared: Any) -> tuple[Figure, Any]:
    """A figure and its [row, column] axes; `size` is in inches."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def legend_below(figure: Figure, columns: int = 5) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def log_axis(axes: Axes, which: str, is_time: bool = False) -> None:
    """Make an axis logarithmic, with plain numbers as ticks. Times are in seconds."""
    tick_text = format_time if is_time else _tick_text
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(lambda value, _: tick_text(value))

    def minor(value: float, _: float) -> str:
        low, high = axis.get_view_interval()
        is_wanted = high < 3 * low or (high < 30 * low and f"{value:e}"[0] in "25")
        return tick_text(value) if is_wanted else ""

    axis.set_minor_formatter(minor)


def _tick_text(value: float) -> str:
    if value >= 1e6:  # in full, neighbours would touch
        return f"{value / 1e6:,g}M"
    return f"{value:,.0f}" if value >= 1 else f"{value:g}"


def save_figures(
    folder: Path, figures_to_draw: Iterable[tuple[str, Callable[[], Figure]]]
) -> list[Path]:
    folder.mkdir(exist_ok=True)
    paths = []
    with matplotlib.rc_context(_SETTINGS):
        for name, draw in figures_to_draw:
            figure = draw()
            _set_fonts(figure)
            for suffix, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
                content = io.BytesIO()
                figure.savefig(content, format=suffix, dpi=200, metadata=metadata)
                paths.append(folder / f"{name}.{suffix}")
                write_atomically(paths[-1], content.getvalue())
    return paths


def _set_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(families_for(text.get_text()))
