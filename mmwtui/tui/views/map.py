"""The map: every node in its place, and beams from transmitter to receiver."""

from collections.abc import Collection

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.text import counted, format_round, name_list
from mmwtui.network.topology import Network
from mmwtui.tui.drawing.axis_limits import round_down
from mmwtui.tui.drawing.beam_layout import BeamRequest, clip_far_end, route_beams, straight_line
from mmwtui.tui.drawing.building_cells import building_cells
from mmwtui.tui.drawing.canvas import Canvas, Pane, Span, Target
from mmwtui.tui.drawing.glyphs import ASCII, UNICODE, WIRE, Glyphs
from mmwtui.tui.drawing.label_placement import Label, Moved, Placement, place
from mmwtui.tui.drawing.strokes import DOTTED, THICK, THIN, draw_stroke, stroke
from mmwtui.tui.session.snapshot import RunSnapshot, Snapshot
from mmwtui.tui.view_state import Scene, ViewState
from mmwtui.tui.views.crowded_map import draw_crowded_map
from mmwtui.tui.views.formatting import KIND_NAMES, ROLE_STYLES, role_of
from mmwtui.tui.views.map_beams import Beam, Beams, beam_counts, beams_of

_MAX_BEAMS = 250
_CELLS_PER_BEAM = 20
_SPEED_TO_FOLLOW = 1000  # frames a second; past it a picture is gone before a beam can be traced


def draw_map(
    pane: Pane, scene: Scene, run: RunSnapshot | None, title: list[Span], has_key: bool
) -> None:
    beams = beams_of(scene, run)
    key = _key(pane, scene.network, beams) if has_key else []
    inside = pane.box(title, key)
    if not (inside.width and inside.height):
        return
    size, moved = (inside.width, inside.height), Moved.of(scene.snapshot.channel)
    placement = place(scene.network, *size, scene.state.viewport, pane.glyphs, moved)
    pane.canvas.map = inside, complex(*placement.top_left_m)
    pane.canvas.metres_per_column = placement.metres_per_column
    counts = beam_counts(scene, run if beams.is_of_a_frame else None)
    labels = [_with_count(pane, label, counts, node) for node, label in enumerate(placement.labels)]
    ends = scene.network.links.tx, scene.network.links.rx
    wanted = [b for b in beams.shown if any(placement.in_sight[end[b.link]] for end in ends)]
    shown = wanted[: min(_MAX_BEAMS, inside.width * inside.height // _CELLS_PER_BEAM)]
    used = {scene.network.links.pair[beam.link] for beam in shown}
    buildings = building_cells(scene.network.nodes, placement, pane.glyphs.building)
    draw_stroke(inside, buildings, "border")
    _draw_unused(inside, scene, placement, labels, used)
    if placement.is_crowded:
        draw_crowded_map(inside, scene, placement, wanted)
    else:
        _draw_beams(inside, scene, placement, labels, shown)
    _draw_labels(inside, scene, labels, counts)
    if placement.is_crowded:
        inside.write(1, 0, "Links to UEs are left out; z zooms in", "dim")
    elif len(shown) < len(wanted):
        inside.write(1, 0, f"The {len(shown)} fastest of {len(wanted)} links; z zooms in", "dim")
    scale = _scale(placement, pane.glyphs)
    for y, words in ((pane.height - 1, key), (0, title)):
        if pane.width > len(scale) + 3 + sum(pane.measure(text) for text, _ in words):
            pane.write(pane.width - len(scale) - 1, y, scale, "dim")
            break


def plain_map(network: Network, width: int, height: int, ascii_only: bool) -> str:
    """Every link, as text with no colour."""
    canvas = Canvas(width, height, ASCII if ascii_only else UNICODE._replace(building=" ▒"))
    pairs = counted(len(network.pairs), "linked pair")
    title = f"{network.scenario.name}, seed {network.seed}: {pairs}"
    if network.scenario.building:
        title += f", {counted(len(network.scenario.building), 'building')}"
    if network.scenario.traffic.routes == "tree":
        title += f", and their tree of {len(network.links) // 2}"
    scene = Scene(Snapshot(ChannelState.of(network)), ViewState(shows_idle=True))
    draw_map(canvas.pane(), scene, None, [(title, "text")], has_key=False)
    return canvas.text()


def sample_beam(
    weight: int, cells: int, glyphs: Glyphs, style: str = "text", end: str = ""
) -> Span:
    line = stroke([(0.1, 2), (2 * cells - 0.9, 2)], _drawn_as(weight, glyphs), glyphs.is_ascii)
    return "".join(line.values()) + end, style + _emphasis(weight, glyphs)


def beam_key(pane: Pane) -> list[Span]:
    glyphs, is_wide = pane.glyphs, pane.width >= 44
    key = [sample_beam(THICK, 1 + is_wide, glyphs), (" " * is_wide + "fast ", "dim")]
    key += [sample_beam(DOTTED, 1 + is_wide, glyphs), (" " * is_wide + "slow ", "dim")]
    return [*key, (" " * is_wide + "download", "downlink"), (" upload", "uplink")]


def _key(pane: Pane, network: Network, beams: Beams) -> list[Span]:
    """What the nodes are, in words. A map of averages gives its beams' rates instead."""
    key: list[Span] = []
    if not beams.is_of_a_frame:
        for weight, rate in zip((THICK, THIN), beams.least_bps, strict=True):
            key += [sample_beam(weight, 1, pane.glyphs), (f" {format_round(rate)}bit/s ", "dim")]
        return [*key, (beams.span, "accent")]
    nodes = network.nodes
    for kind, words in KIND_NAMES.items():
        names = [name for name, own in zip(nodes.names, nodes.kinds, strict=True) if own == kind]
        if names and all(name.startswith(kind.upper()) for name in names):
            key += [("  " * bool(key) + kind.upper(), "text bold"), (f" {words}", "dim")]
        elif kind == "bs":
            key += [(f"{words} ", "dim"), (name_list(names, 1), "text bold")]
    if pane.width >= 90:
        count = f"{pane.glyphs.times}3"
        key += [("  ", "dim"), (count, ROLE_STYLES["sdm"]), (" sends to 3  ", "dim")]
        key += [(count, ROLE_STYLES["sdma"]), (" hears 3", "dim")]
    return key


def _scale(placement: Placement, glyphs: Glyphs) -> str:
    """A bar for a round distance, from tick to tick."""
    metres = round_down(placement.metres_per_column * max(5, placement.width // 7))
    left, middle, right = tuple(glyphs.ruler)
    line = middle * (round(metres / placement.metres_per_column) - 1)
    return f" {left}{line}{right} {metres:g} m "


def _with_count(pane: Pane, label: Label, counts: list[int] | None, node: int) -> Label:
    if label.is_name and counts and abs(counts[node]) > 1:
        more = f"{pane.glyphs.times}{abs(counts[node])}"
        return label._replace(text=label.text + more, width=label.width + len(more))
    return label


def _draw_unused(
    pane: Pane, scene: Scene, placement: Placement, labels: list[Label], used: Collection[int]
) -> None:
    """Draw blocked and faded links, and also idle ones if the user asked for them."""
    channel, links, glyphs = scene.snapshot.channel, scene.network.links, pane.glyphs
    is_asked = (links.tx == scene.selected("node")) | (links.rx == scene.selected("node"))
    is_marked = channel.is_faded | channel.is_link_blocked
    wanted = (links.tx < links.rx) & (is_marked | is_asked | scene.state.shows_idle)
    wanted &= channel.is_neighbour
    in_sight = np.array(placement.in_sight)
    wanted &= in_sight[links.tx] | in_sight[links.rx]
    for link in sorted(np.flatnonzero(wanted).tolist(), key=lambda link: is_marked[link]):
        if links.pair[link] in used:
            continue
        ends, style = clip_far_end(placement, labels[links.tx[link]], labels[links.rx[link]]), "dim"
        is_ascii = glyphs.is_ascii or is_marked[link] or link >= links.on_air
        cells = straight_line(*ends, DOTTED, is_ascii)
        if channel.is_link_blocked[link]:
            marks, style = [glyphs.cross, glyphs.dot, glyphs.dot], "warning bold"
            cells = {cell: marks[step % 3] for step, cell in enumerate(cells)}
        elif channel.is_faded[link]:
            cells, style = dict.fromkeys(cells, glyphs.faded), "warning"
        elif link >= links.on_air:
            cells = dict.fromkeys(cells, WIRE)
        draw_stroke(pane, cells, style, Target("link", link))


def _draw_beams(
    pane: Pane, scene: Scene, placement: Placement, labels: list[Label], beams: list[Beam]
) -> None:
    links, glyphs, state = scene.network.links, pane.glyphs, scene.state
    wanted = []
    for link, weight, *_ in beams:
        tx, rx, is_wire = int(links.tx[link]), int(links.rx[link]), link >= links.on_air
        wanted.append(BeamRequest(tx, rx, _drawn_as(weight, glyphs), glyphs.is_ascii or is_wire))
    is_rough = state.is_running and state.speed > _SPEED_TO_FOLLOW and not state.shows_load
    paths, routed = route_beams(placement, tuple(labels), tuple(wanted), is_rough), []
    for beam, ends in zip(beams, wanted, strict=True):
        if path := paths.get(ends):
            if beam.link >= links.on_air:
                path = path._replace(cells=dict.fromkeys(path.cells, WIRE), last=WIRE)
            elif scene.snapshot.channel.is_faded[beam.link]:
                marks = dict.fromkeys(list(path.cells)[1::4], glyphs.faded)
                path = path._replace(cells=path.cells | marks)
            routed.append((beam, path, labels[ends.rx].is_name))
    chosen = scene.selected("link")
    for beam, path, _ in sorted(routed, key=lambda each: (each[0].link == chosen, -each[0].weight)):
        style = beam.style + _emphasis(beam.weight, glyphs)
        draw_stroke(pane, path.cells, style, Target("link", beam.link))
    for beam, path, is_named in routed:
        head = glyphs.heads[path.heading] if beam.has_head and is_named else path.last
        draw_stroke(pane, {path.head: head}, beam.style, Target("link", beam.link))


def _drawn_as(weight: int, glyphs: Glyphs) -> int:
    """A trail of full stops is hard to follow, so in ASCII a slow beam is a faint line."""
    return max(weight, THIN) if glyphs.is_ascii else weight


def _emphasis(weight: int, glyphs: Glyphs) -> str:
    return {DOTTED: " dim", THIN: "", THICK: " bold"}[weight] * glyphs.is_ascii


def _draw_labels(pane: Pane, scene: Scene, labels: list[Label], counts: list[int] | None) -> None:
    """On the user's turn, every sender is marked, and the selection leaves that mark."""
    turn = scene.snapshot.turn
    for node, label in enumerate(labels):
        style = ROLE_STYLES[role_of(counts[node])[0]] if counts else "text"
        if turn:
            style = ROLE_STYLES["sdm"] if turn.sends[node] else "text"
        if node == scene.selected("node"):
            style = (
                "accent bold underline"
                if turn and not turn.sends[node]
                else "accent reverse bold underline"
            )
        elif not label.is_name:
            style = style.split()[0]
        pane.write(label.x, label.y, label.text, style, Target("node", node))
