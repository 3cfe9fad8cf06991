"""A map too crowded for beams to be followed: the access points, and the links between them."""

import numpy as np

from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.label_placement import Placement
from mmwtui.tui.drawing.strokes import DOTTED, THIN, draw_stroke, in_braille, stroke
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.map_beams import Beam


def draw_crowded_map(pane: Pane, scene: Scene, placement: Placement, beams: list[Beam]) -> None:
    """Each UE is a single dot. The labels come after."""
    network, is_ascii = scene.network, pane.glyphs.is_ascii
    is_ue, links = network.nodes.of_kind("ue"), network.links
    spots = (placement.exact[node] for node in np.flatnonzero(is_ue & placement.in_sight).tolist())
    dots = in_braille((int(x), int(y)) for x, y in spots)
    draw_stroke(pane, dict.fromkeys(dots, ".") if is_ascii else dots, "border")
    for beam in reversed(beams):
        ends = [int(links.tx[beam.link]), int(links.rx[beam.link])]
        is_wanted = beam.link == scene.selected("link") or scene.selected("flow") is not None
        if all(placement.in_sight[end] for end in ends) and (is_wanted or not is_ue[ends].any()):
            weight = THIN if beam.weight > DOTTED else DOTTED
            line = stroke([placement.exact[end] for end in ends], weight, is_ascii)
            for (x, y), mark in line.items():
                pane.put(x, y, mark, beam.style, Target("link", beam.link))
