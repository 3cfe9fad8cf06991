"""One node's beams as a polar plot, and who leaks into whom."""

import math
from itertools import cycle

import numpy as np

from mmwtui.common.text import format_short
from mmwtui.network.model import Floats
from mmwtui.network.patterns import ANGLES_DEG, beam_pattern
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.lists import Line, bar, draw_lines, heading, paragraph
from mmwtui.tui.drawing.strokes import (
    ACROSS,
    DOTTED,
    DOWN,
    THIN,
    Point,
    Stroke,
    cell_of,
    draw_stroke,
    stroke,
)
from mmwtui.tui.session.snapshot import FrameView, Reading
from mmwtui.tui.state import Scene
from mmwtui.tui.views.common import link_name, name_width
from mmwtui.tui.views.wording import why_node

_STYLES = ("downlink", "uplink", "receiver", "sender", "accent", "warning", "text")
_MOST_BEAMS = 14
_WORST_LOSS_DB = 20  # a full bar
_LEAST_GAIN = 0.08  # of the peak; nearer the centre, lines would only blot


def shown_node(scene: Scene) -> int:
    """The selected one, or else the first base station."""
    node = scene.selected("node")
    return scene.network.nodes.kinds.index("bs") if node is None else node


def draw_patterns(pane: Pane, scene: Scene, reading: Reading) -> None:
    network, node, frame = scene.network, shown_node(scene), reading.last
    links, names = network.links, network.nodes.names
    own = np.flatnonzero(links.tx[: links.on_air] == node).tolist()
    on = {out: k for out in own for k in (out, links.reverse[out]) if frame and k in frame.links}
    patterns = {out: beam_pattern(network, out) for out in (list(on) or own)[:_MOST_BEAMS]}
    known = {out: gains for out, gains in patterns.items() if gains is not None}
    known = dict(sorted(known.items(), key=lambda item: item[1].argmax()))
    # A neighbour keeps its colour from frame to frame.
    styles = {out: style if on else "dim" for out, style in zip(own, cycle(_STYLES))}
    array = "x".join(map(str, network.nodes.array[node]))
    title = [
        (names[node], "accent bold"),
        (f" {array} array, " + ("beams in use" if on else "idle"), "text"),
    ]
    side_width = min(56, max(33, pane.width * 3 // 10)) if pane.width >= 64 else 0
    plot = pane.part(width=pane.width - side_width).box(
        title, [("i I next node; the radius is power gain", "dim")]
    )
    is_traced = any(network.pairs[links.pair[out]].rays for out in known)
    note = paragraph(plot.padded(), _note(scene, node, bool(known), is_traced), "dim")
    draw_lines(plot.padded().part(0, max(0, plot.height - len(note))), note)
    if known:
        beams = [(gains, names[links.rx[out]], styles[out]) for out, gains in known.items()]
        _draw_polar(plot.part(height=plot.height - len(note)), beams)
    side = pane.part(pane.width - side_width).box([("Beams", "text bold")]).padded()
    lines = paragraph(side, why_node(frame, node)) if frame else []
    width = name_width(pane, network, max(4, side.width - 21))
    lines += heading(f"{'':{width}} angle  dBi  bit/s") if known else []
    for out, gains in known.items():
        rate = (
            format_short(frame.links[on[out]].capacity_bits / network.frame_s)
            if frame and on
            else ""
        )
        numbers = (
            f"{ANGLES_DEG[gains.argmax()]:+z6.0f}{10 * math.log10(gains.max()):z5.0f}{rate:>7}"
        )
        spans = [(pane.fit(names[links.rx[out]], width), f"{styles[out]} bold"), (numbers, "text")]
        lines.append(Line(spans, Target("node", int(links.rx[out]))))
    if frame and network.scenario.radio.interference:
        lines += _leak_lines(side, frame, node)
    elif known:
        lines += [
            Line(),
            *paragraph(side, "No beam hears another here. S turns interference on.", "dim"),
        ]
    draw_lines(side, lines, scene.state.scroll)


def _note(scene: Scene, node: int, has_patterns: bool, is_traced: bool) -> str:
    if not scene.network.degrees[node]:
        return "It has no radio link."
    if not has_patterns:
        return "Its links give only a gain, so they have no channel to form a beam on."
    digital = " The digital stage is left out." * (
        scene.network.scenario.radio.precoding == "hybrid"
    )
    if is_traced:
        return (
            f"The array faces {scene.network.nodes.facing_deg[node]:g} degrees from east.{digital}"
        )
    return f"A beam follows its channel's rays, whose angles are random and not the map's.{digital}"


def _draw_polar(pane: Pane, beams: list[tuple[Floats, str, str]]) -> None:
    """A half disc with broadside up; the back of a flat array mirrors its front."""
    radius = min((pane.width - 8) * ACROSS / 2, (pane.height - 2) * DOWN)
    if radius < DOWN:
        return
    centre = pane.width * ACROSS / 2, (pane.height * DOWN + radius) // 2 // DOWN * DOWN + 1.5
    peak, is_ascii = max(gains.max() for gains, _, _ in beams), pane.glyphs.is_ascii

    def at(degrees: float, part: float) -> Point:
        angle = math.radians(degrees)
        return centre[0] + radius * part * math.sin(angle), centre[1] - radius * part * math.cos(
            angle
        )

    rings = [[at(degrees, part) for degrees in range(-90, 91, 6)] for part in (0.5, 1.0)]
    for line in (*rings, [at(-90, 1), at(90, 1)]):
        draw_stroke(pane, stroke(line, DOTTED, is_ascii), "border")
    for degrees, part, text in (
        (-90, 1, "-90"),
        (90, 1, "+90"),
        (-90, 0.5, "-3 dB"),
        (90, 0.5, "-3 dB"),
    ):
        x, y = cell_of(at(degrees, part))
        pane.write(x - len(text) // 2, y + 1, text * (radius > 30 or part == 1), "dim")
    drawn: set[tuple[int, int]] = set()
    for gains, _, style in beams:
        parts = gains / peak
        cells: Stroke = {}
        for lobe in np.split(np.arange(len(parts)), np.flatnonzero(parts < _LEAST_GAIN)):
            if len(lobe) > 2:
                cells |= stroke(
                    [at(ANGLES_DEG[k], parts[k]) for k in lobe.tolist()], THIN, is_ascii
                )
        for cell in cells.keys() - drawn:  # the grid must not show through in this colour
            pane.put(*cell, " ", "text")
        draw_stroke(pane, cells, style)
        drawn |= cells.keys()
    taken: set[tuple[int, int]] = set()
    for gains, name, style in beams:
        degrees, width = ANGLES_DEG[gains.argmax()], pane.measure(name)
        x, y = cell_of(at(degrees, gains.max() / peak + 3 / radius))
        x = min(
            max(0, x - round(width * (0.5 - math.sin(math.radians(degrees)) / 2))),
            pane.width - width,
        )
        rows = (max(0, y + dy) for dy in (0, -1, 1, -2, 2, 3))
        y = next(
            (
                row
                for row in rows
                if taken.isdisjoint((c, row) for c in range(x - 1, x + width + 1))
            ),
            y,
        )
        taken.update((column, y) for column in range(x, x + width))
        pane.write(x, y, name, f"{style} bold")


def _leak_lines(pane: Pane, frame: FrameView, node: int) -> list[Line]:
    """Into this node's links, and from them."""
    network, links = frame.network, frame.network.links
    leaks = [
        (10 * math.log10(factor), aggressor, victim)
        for victim, worst in frame.disturbers.items()
        for aggressor, factor in worst
        if any(node in (links.tx[link], links.rx[link]) for link in (victim, aggressor))
    ]
    if not leaks:
        return heading("Nothing leaks here now.")
    width = min(2 * name_width(pane, network, 10) + 1, (pane.width - 8) // 2)
    lines = heading(f"{'Leaks':{width + 1}}{'into':{width}} SINR dB")
    for loss_db, aggressor, victim in sorted(leaks, reverse=True):
        pair = " ".join(pane.fit(link_name(pane, network, k), width) for k in (aggressor, victim))
        style = "warning" if loss_db >= 3 else "text"
        spans = [(pair, "text"), (f"{-loss_db:z7.1f} ", style)]
        if (room := pane.width - 2 * width - 9) > 3:
            spans += bar(pane, min(1.0, loss_db / _WORST_LOSS_DB), room, style)
        lines.append(Line(spans, Target("link", victim)))
    return lines
