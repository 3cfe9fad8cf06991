"""How every figure looks, and how it is saved."""

import io
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from mmwtui.common.files import write_atomically
from mmwtui.common.text import printable
from mmwtui.study.figures.fonts import DEFAULT_FAMILY, family_with

# From Paul Tol's colour-blind-safe schemes. A marker goes with each, since 16 hues are many.
_STYLES = {
    "MWM": ("#332288", "o"),
    "SFPAC": ("#88CCEE", "<"),
    "SFWBF": ("#117733", "^"),
    "SFWMP": ("#44AA99", "v"),
    "MFWLINSP": ("#882255", "D"),
    "MFWMPSP": ("#CC6677", "P"),
    "MFWLINOP": ("#999933", "h"),
    "MFWMPOP": ("#DDCC77", ">"),
    "MFWMP": ("#AA4499", "X"),
    "MFWPAC": ("#0077BB", "p"),
    "MBP": ("#EE7733", "s"),
    "LOCAL": ("#888888", "d"),
    "AWARE": ("#CC3311", "8"),
    "PLAN": ("#000000", "*"),
    "IAB-PF": ("#663333", "H"),
    "IAB-RR": ("#EE99AA", "o"),
}
_CUSTOM_COLOURS = ("#994455", "#EE3377", "#33BBEE", "#997700", "#225555", "#6699CC", "#55AA22")
_LONGEST_LABEL = 32
GREY = "#444444"
SMALL = 6.5  # points
SETTINGS: Any = {
    "font.family": DEFAULT_FAMILY,
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlepad": 5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "lines.linewidth": 1.1,
    "hatch.linewidth": 0.7,
    "text.parse_math": False,
    "pdf.fonttype": 42,
}


class _ControlStyle(NamedTuple):
    dashes: Any
    fill: str  # of the marker
    hatch: str
    brightness: float = 1.0


_USUAL, _PRICES = _ControlStyle("-", "full", ""), _ControlStyle("--", "none", "/////")
_USERS_CONTROLS = (
    _ControlStyle((0, (1, 1.2)), "left", "....", 0.7),
    _ControlStyle((0, (5, 1.2, 1, 1.2)), "bottom", "xxxx", 0.45),
    _ControlStyle((0, (4, 1, 1, 1, 1, 1)), "right", "----", 0.85),
    _ControlStyle((0, (9, 2)), "top", "||||", 0.55),
)


def colour(scheduler: str, among: Sequence[str] = ()) -> str:
    brightness = _control_style(scheduler, among).brightness
    red, green, blue = (part * brightness for part in to_rgb(_colour_and_marker(scheduler)[0]))
    return to_hex((red, green, blue))


def line_style(scheduler: str, among: Sequence[str] = ()) -> dict[str, Any]:
    """The hue and the marker's shape tell the scheduler; the dashes and the fill, its control."""
    control = _control_style(scheduler, among)
    half = {"fillstyle": control.fill, "markerfacecoloralt": "white"}
    return {
        "color": colour(scheduler, among),
        "marker": _colour_and_marker(scheduler)[1],
        "linestyle": control.dashes,
        "label": label(scheduler),
    } | ({"markerfacecolor": "white"} if control.fill == "none" else half)


def bar_style(scheduler: str, among: Sequence[str] = ()) -> dict[str, Any]:
    hatch = _control_style(scheduler, among).hatch
    return {"color": colour(scheduler, among), "hatch": hatch, "edgecolor": "white", "linewidth": 0}


def _control_style(scheduler: str, among: Sequence[str]) -> _ControlStyle:
    """Users' controls are numbered `among` the folder's schedulers, so that no two look alike."""
    controls = {name: name.partition("+")[2] for name in (*among, scheduler)}
    if controls[scheduler] in (built_in := {"": _USUAL, "prices": _PRICES}):
        return built_in[controls[scheduler]]
    users = {name: control for name, control in controls.items() if control not in built_in}
    if len(users) <= len(_USERS_CONTROLS):  # enough for one control's schedulers to differ too
        return _USERS_CONTROLS[list(users).index(scheduler)]
    place = list(dict.fromkeys(users.values())).index(users[scheduler])
    return _USERS_CONTROLS[place % len(_USERS_CONTROLS)]


def _colour_and_marker(scheduler: str) -> tuple[str, str]:
    """A user's scheduler gets its style from its name, so it is the same in every figure."""
    name = scheduler.partition("+")[0]
    number = zlib.crc32(name.encode())
    users = _CUSTOM_COLOURS[number % len(_CUSTOM_COLOURS)], "osD^v"[number % 5]
    return _STYLES.get(name, users)


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Users' text for a figure: a character that no installed font has becomes its escape."""
    shown = "".join(c if family_with(c) else printable(c, ascii_only=True) for c in printable(text))
    if len(shown) > longest:  # the end stays, since it may name the control
        shown = f"{shown[: longest // 2]}…{shown[1 - longest // 2 :]}"
    return f" {shown}" if shown.startswith("_") else shown  # a legend hides those


def save_figures(
    folder: Path, figures_to_draw: Iterable[tuple[str, Callable[[], Figure]]]
) -> list[Path]:
    folder.mkdir(exist_ok=True)
    paths = []
    with matplotlib.rc_context(SETTINGS):
        for name, draw in figures_to_draw:
            figure = draw()
            for suffix, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
                content = io.BytesIO()
                figure.savefig(content, format=suffix, dpi="figure", metadata=metadata)
                paths.append(folder / f"{name}.{suffix}")
                write_atomically(paths[-1], content.getvalue())
    return paths
