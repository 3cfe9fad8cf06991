"""The table of links' weights: pressure times rate, for those that are on and then the others."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.common.text import format_short
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.text_lines import Line, Row, bar, draw_lines
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import link_name, name_width

if TYPE_CHECKING:
    from mmwtui.schedulers.rivals import Choice

_NUMBERS_WIDTH = 20


def draw_weights(
    pane: Pane,
    scene: Scene,
    choice: "Choice",
    pressure: Floats,
    bits_alone: Floats,
    pressure_text: Callable[[int], str],
) -> None:
    network, times = scene.network, pane.glyphs.times
    is_on = choice.power > 0
    bits = np.where(is_on, choice.bits, bits_alone)
    weights = pressure * bits
    title = [("Weight", "text bold"), (f" = pressure {times} rate", "dim")]
    inside = pane.box(title, [("rate: bits in this frame", "dim")]).padded()
    width = 2 * name_width(pane, network, max(3, (inside.width - _NUMBERS_WIDTH) // 2))
    width = min(width + len(pane.glyphs.link), max(0, inside.width - _NUMBERS_WIDTH))
    gap = " " * (inside.width - width - _NUMBERS_WIDTH > 2)
    cells = inside.width - width - _NUMBERS_WIDTH - 1 - 3 * len(gap)

    def row(link: int) -> Line:
        style = "text" if is_on[link] else "dim"
        product = f" {pressure_text(link):>6}{gap}{times}{gap}{format_short(bits[link]):>5}{gap}"
        spans = [(pane.fit(link_name(pane, network, link), width) + product, style)]
        spans += [(f"={format_short(weights[link]):>6}", f"{style} bold" if is_on[link] else style)]
        part = weights[link] / weights.max()
        if cells > 2:
            spans += [(" ", style), *bar(pane, part, cells, "accent" if is_on[link] else "dim")]
        return Line(spans, Target("link", link))

    order = np.argsort(-weights, kind="stable").tolist()
    on: list[Row] = [partial(row, link) for link in order if is_on[link]]
    off: list[Row] = [partial(row, link) for link in order if weights[link] > 0 and not is_on[link]]
    lines = [
        *[Line([(f"On: {len(on)}, adding up to {format_short(choice.weight)}", "accent")])]
        * bool(on),
        *on,
    ]
    lines += [Line([("Off, with the weight if alone", "accent")]), *off] if off else []
    draw_lines(inside, lines or [Line([("No link has pressure.", "dim")])], scene.state.scroll)
