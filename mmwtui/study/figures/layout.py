"""A figure's panels, legend and caption, laid out by measuring them so that no two overlap."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from mmwtui.study.figures.fonts import families_for
from mmwtui.study.figures.point_labels import place_point_labels
from mmwtui.study.figures.style import GREY, SMALL, label

COLUMN, PAGE = 3.5, 7.16  # the widths of a two-column paper, in inches
_DPI = 300
_GAP = 0.04 * _DPI  # between two labels
_NAMES = "names"  # marks an axis on which no tick may be left out


def panels(rows: int, columns: int, size: tuple[float, float], **shared: Any) -> tuple[Figure, Any]:
    """A figure and its [row, column] axes. `size` is its width and a panel's height, in inches."""
    figure = Figure(figsize=(size[0], rows * size[1]), dpi=_DPI)
    FigureCanvasAgg(figure)
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def name_ticks(axes: Axes, names: Sequence[str]) -> None:
    axes.set_xticks(range(len(names)), [label(name) for name in names])
    axes.xaxis.set_gid(_NAMES)
    axes.grid(False, axis="x")


def finish(figure: Figure, *caption: str, has_legend: bool = True) -> Figure:
    """Put the legend above and the caption below. The figure grows, so its panels do not shrink."""
    rows = figure.axes[0].get_gridspec().nrows  # type: ignore[union-attr]
    panel_height = figure.get_figheight() / rows
    text = figure.suptitle(" ".join(caption), x=0.01, y=0, ha="left", va="bottom")
    text.set(size=SMALL, color=GREY, in_layout=False)
    _set_fonts(figure)
    _wrap(text, text.get_text(), 0.97 * figure.bbox.width)
    below = text.get_window_extent().height + 2 * _GAP if caption else 0.0
    above = _add_legend(figure) if has_legend else 0.0
    figure.set_figheight(rows * (panel_height + 2) + (above + below) / _DPI)
    titles = {each: each.get_text() for axes in figure.axes for each in _titles(axes)}
    for _ in range(2):  # fitting the labels moves the panels, which changes the room for labels
        for axes in figure.axes:
            width = axes.bbox.width + 3 * _GAP
            for title, room in zip(_titles(axes), (width, width, panel_height * _DPI), strict=True):
                _wrap(title, titles[title], room)
            _slant_names(axes)
        _arrange(figure, below, above)
        lacking = panel_height - figure.axes[0].get_position(True).height * figure.get_figheight()
        figure.set_figheight(figure.get_figheight() + rows * lacking)
    _arrange(figure, below, above)
    text.set_y(_GAP / figure.bbox.height)
    for axes in figure.axes:
        axes.apply_aspect()
        _thin_ticks(axes.xaxis)
        _thin_ticks(axes.yaxis)
        place_point_labels(axes)
    return figure


def _arrange(figure: Figure, below: float, above: float) -> None:
    height = figure.bbox.height
    room = 0.0, below / height, 0.99, 1 - (above + below) / height
    ConstrainedLayoutEngine(rect=room, hspace=0.03, wspace=0.03).execute(figure)


def _titles(axes: Axes) -> tuple[Text, Text, Text]:
    return axes.title, axes.xaxis.label, axes.yaxis.label


def _set_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(families_for(text.get_text()))


def _length(text: Text, words: str) -> float:
    """Of these words in this text's font, in pixels."""
    probe = Text(text=words, fontproperties=text.get_fontproperties(), figure=text.figure)
    return probe.get_window_extent().width


def _wrap(text: Text, whole: str, room: float) -> None:
    """Break lines between words, and within a word that is too long by itself."""
    lines = []
    for rest in whole.splitlines():
        while len(rest) > 1 and (length := _length(text, rest)) > room:
            end = min(len(rest) - 1, int(1.3 * len(rest) * room / length) + 1)
            while end > 1 and _length(text, rest[:end]) > room:
                end = space if (space := rest.rfind(" ", 0, end)) > 0 else end - 1
            if rest[end] != " " and (space := rest.rfind(" ", 0, end)) > 0:
                end = space
            lines.append(rest[:end])
            rest = rest[end:].lstrip(" ")
        lines.append(rest)
    text.set_text("\n".join(lines))


def _add_legend(figure: Figure) -> float:
    """In as few rows as fit the width. Return its height."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    choices = dict.fromkeys(-(-len(entries) // rows) for rows in range(1, len(entries) + 1))
    for columns in choices:
        place: Any = {"loc": "upper center", "borderaxespad": 0.1, "ncols": columns}
        legend = figure.legend(list(entries.values()), list(entries), **place)
        legend.set_in_layout(False)
        for text in legend.get_texts():
            text.set_fontfamily(families_for(text.get_text()))
            _wrap(text, text.get_text(), 0.8 * figure.bbox.width)
        box = legend.get_window_extent()
        if box.width <= figure.bbox.width or columns == 1:
            return box.height
        legend.remove()
    return 0.0


def _slant_names(axes: Axes) -> None:
    if axes.xaxis.get_gid() != _NAMES or not (names := axes.get_xticklabels()):
        return
    left, right = axes.get_xlim()
    spacing = axes.bbox.width / (right - left)
    longest = max(_length(name, name.get_text()) for name in names)
    if longest + _GAP > spacing:
        # Long names would reach far to the left, and the boxes of close ones would touch.
        is_upright = longest > 0.4 * axes.bbox.width or spacing < 4 * _GAP
        for name in names:
            name.set(rotation=90 if is_upright else 40, rotation_mode="anchor", ha="right")
            name.set_verticalalignment("center" if is_upright else "top")


def _thin_ticks(axis: Axis) -> None:
    """Leave out each number that would touch the one before it."""
    if axis.get_gid() == _NAMES:
        return
    low, high = sorted(axis.get_view_interval())
    kept, last, is_crowded = [], None, False
    for at, text in zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False):
        if low <= at <= high:
            box = text.get_window_extent().padded(_GAP / 2)
            if last and box.overlaps(last):
                is_crowded = True
            else:
                kept.append(at)
                last = box
    if is_crowded:
        axis.set_ticks(kept)
