"""The map: every node in its place, and this frame's links as wires with arrowheads."""

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np

from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Network
from mmwtui.tui.drawing.canvas import Canvas, Pane, Span, Target
from mmwtui.tui.drawing.glyphs import ASCII, DOWN, LEFT, RIGHT, UNICODE, UP, Glyphs
from mmwtui.tui.drawing.placement import Placement, place
from mmwtui.tui.drawing.wires import Loom, Wire, straight_line
from mmwtui.tui.session.snapshot import FrameView, Reading, Snapshot
from mmwtui.tui.state import Scene, ViewState
from mmwtui.tui.views.common import direction, node_role
from mmwtui.tui.views.detours import main_detour
from mmwtui.tui.views.routes import main_routes

_MOST_WIRES = 250
_CELLS_PER_WIRE = 24


def draw_map(
    pane: Pane, scene: Scene, reading: Reading | None, title: list[Span], has_key: bool
) -> None:
    key = _key(pane.glyphs) if has_key else []
    inside = pane.box(title, key)
    if not (inside.width and inside.height):
        return
    placement = place(scene.network, inside.width, inside.height, scene.state.viewport, pane.glyphs)
    frame = reading.last if reading and scene.selected("flow") is None else None
    wanted = _wires(scene, reading, placement)
    wires = dict(
        islice(wanted.items(), min(_MOST_WIRES, inside.width * inside.height // _CELLS_PER_WIRE))
    )
    _draw_dotted(inside, placement, scene, wires)
    _draw_fades(inside, placement, scene, reading)
    _draw_wires(inside, placement, scene, wires)
    _draw_labels(inside, placement, scene, frame)
    if len(wires) < len(wanted):
        inside.write(1, 0, f"The {len(wires)} fastest of {len(wanted)} links; z zooms in", "dim")
    scale = _scale(placement, pane.glyphs)
    if pane.width > len(scale) + 4 + sum(len(text) for text, _ in key):
        pane.write(pane.width - len(scale) - 1, pane.height - 1, scale, "dim")


def plain_map(network: Network, width: int, height: int, ascii_only: bool) -> str:
    """Every link, as text with no colour."""
    canvas = Canvas(width, height, ASCII if ascii_only else UNICODE)
    title = f"{network.scenario.name}, seed {network.seed}: {len(network.pairs)} linked pairs"
    if network.scenario.traffic.routes == "tree":
        title += f", and their tree of {len(network.links) // 2}"
    scene = Scene(Snapshot(Conditions(network)), ViewState(shows_idle=True))
    draw_map(canvas.pane(), scene, None, [(title, "text")], has_key=False)
    return canvas.text()


def _key(glyphs: Glyphs) -> list[Span]:
    return [
        (f"{glyphs.heavy[LEFT + RIGHT]}down ", "downlink"),
        (f"{glyphs.light[LEFT + RIGHT]}up ", "uplink"),
        ("SDM".join(glyphs.sdm), "sender reverse bold"),
        (" ", "text"),
        ("SDMA".join(glyphs.sdma), "receiver bold"),
    ]


def _scale(placement: Placement, glyphs: Glyphs) -> str:
    """A bar for a round distance, from tick to tick."""
    most_m = placement.metres_per_column * max(5, placement.width // 5)
    power = 10 ** math.floor(math.log10(most_m))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most_m)
    line = glyphs.light[LEFT + RIGHT] * (round(metres / placement.metres_per_column) - 1)
    ends = glyphs.light[UP + DOWN + RIGHT], glyphs.light[UP + DOWN + LEFT]
    return f" {line.join(ends)} {metres:g} m "


def _draw_dotted(pane: Pane, placement: Placement, scene: Scene, wired: Iterable[int]) -> None:
    """Idle links on request, and blocked ones always."""
    links, node, glyphs = scene.network.links, scene.selected("node"), pane.glyphs
    drawn = set(links.pair[list(wired)].tolist())
    forward = np.flatnonzero(links.tx < links.rx).tolist()
    is_open = scene.snapshot.conditions.is_open
    for link in sorted(forward, key=lambda link: not is_open[link]):
        ends, target = (int(links.tx[link]), int(links.rx[link])), Target("link", link)
        if not is_open[link]:
            for step, ((x, y), third) in enumerate(straight_line(placement, *ends).items()):
                pane.put(
                    x, y, glyphs.dots[third] if step % 3 else glyphs.cross, "warning bold", target
                )
        elif (scene.state.shows_idle or node in ends) and links.pair[link] not in drawn:
            for (x, y), third in straight_line(placement, *ends).items():
                pane.put(x, y, glyphs.dots[third], "dim", target)


def _draw_fades(pane: Pane, placement: Placement, scene: Scene, reading: Reading | None) -> None:
    """Each faded link, and the way that the busiest one's traffic has taken instead."""
    conditions, links, glyphs = scene.snapshot.conditions, scene.network.links, pane.glyphs
    is_faded, detour = conditions.is_faded & (links.tx < links.rx), main_detour(conditions, reading)
    way = detour.path if detour and detour.goes_round else []
    marks = [(link, glyphs.detour, "accent bold") for link in way]
    marks += [(link, glyphs.faded, "warning") for link in np.flatnonzero(is_faded).tolist()]
    for link, glyph, style in marks:
        for x, y in straight_line(placement, *sorted((int(links.tx[link]), int(links.rx[link])))):
            pane.put(x, y, glyph, style, Target("link", link))


def _wires(scene: Scene, reading: Reading | None, placement: Placement) -> dict[int, str]:
    """The links in sight, each with its direction: a chosen flow's routes, or else this frame's."""
    network, links, flow = scene.network, scene.network.links, scene.selected("flow")
    wires = {} if (chosen := scene.selected("link")) is None else {chosen: "off"}
    if reading and flow is not None:
        routes = main_routes(network, flow, reading.carried_bits[:, flow])
        wires = {link: direction(network, flow) for _, path in routes for link in path}
    elif reading and reading.last:
        wires |= {
            link: direction(network, each.flow) for link, each in reading.last.fastest_first()
        }
    return {
        link: kind
        for link, kind in wires.items()
        if scene.snapshot.conditions.is_open[link]
        and any(placement.contains(placement.points[end[link]]) for end in (links.tx, links.rx))
    }


def _draw_wires(pane: Pane, placement: Placement, scene: Scene, wires: dict[int, str]) -> None:
    links, glyphs, loom = scene.network.links, pane.glyphs, Loom(placement)
    chosen, heads = scene.selected("link"), []

    def length(link: int) -> float:
        return math.dist(placement.points[links.tx[link]], placement.points[links.rx[link]])

    # Short wires have the fewest ways to go, so they choose first; the selected one lies on top.
    for link in sorted(wires, key=lambda link: (link == chosen, length(link))):
        kind = wires[link]
        course = loom.lay(Wire(int(links.tx[link]), int(links.rx[link]), (kind, link == chosen)))
        if course:
            style, target = "accent bold" if link == chosen else kind, Target("link", link)
            if link != chosen and scene.snapshot.conditions.is_faded[link]:
                style = "warning"
            pieces = glyphs.heavy if kind == "downlink" else glyphs.light
            for cell, _ in course.pieces:
                piece = glyphs.dot if kind == "off" else pieces[loom.laid[cell][1]]
                pane.put(*cell, piece, style, target)
            heads.append((course.tip, glyphs.head(course.heading), style, target))
    for (x, y), head, style, target in heads:
        pane.put(x, y, head, style, target)


def _draw_labels(pane: Pane, placement: Placement, scene: Scene, frame: FrameView | None) -> None:
    """A sender is a filled chip and a receiver is bold, so that roles show without colour."""
    looks = {
        "sender": "sender reverse bold",
        "receiver": "receiver bold",
        "dim": "dim" if frame else "text",
    }
    for node, label in enumerate(placement.labels):
        marks, style = "  ", looks[node_role(frame, node)]
        if frame and max(frame.fan_out[node], frame.fan_in[node]) > 1:
            marks = pane.glyphs.sdm if frame.fan_out[node] else pane.glyphs.sdma
        if label.width == 1:
            style = node_role(frame, node)
        if node == scene.selected("node"):
            style = "accent reverse bold underline"
        text = label.text.join(marks) if label.width > 1 else label.text
        pane.write(label.x, label.y, text, style, Target("node", node))
