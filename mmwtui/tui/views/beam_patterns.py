"""One node's beam patterns as a polar plot, and the interferers of its links."""

import math
from itertools import cycle
from typing import NamedTuple

import numpy as np

from mmwtui.common.text import format_short
from mmwtui.network.beam_patterns import ANGLES_DEG, beam_pattern
from mmwtui.network.topology import Network
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.polar import Pattern, draw_polar
from mmwtui.tui.drawing.text_lines import Line, bar, draw_lines, heading, paragraph
from mmwtui.tui.session.snapshot import FrameSnapshot, RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.explanations import why_node
from mmwtui.tui.views.formatting import link_name, name_width, side_width_for

_STYLES = ("downlink", "uplink", "receiver", "sender", "accent", "warning", "text")
_MAX_BEAMS = 14
_WORST_LOSS_DB = 20  # a full bar
_COLUMNS_PER_BEAM = 11
_NO_INTERFERENCE = "Interference is off. Press S to turn it on."


def shown_node(scene: Scene) -> int:
    """The selected node, or else the first base station."""
    node = scene.selected("node")
    return scene.network.nodes.kinds.index("bs") if node is None else node


class _Beam(NamedTuple):
    out: int  # the link to its neighbour
    rate_bps: float | None  # either way, if it is in use
    pattern: Pattern


def draw_patterns(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    network, node, frame = scene.network, shown_node(scene), run.last
    side_width = side_width_for(pane)
    beams, plot = _beams_of(network, frame, node), pane.part(width=pane.width - side_width)
    drawn = beams[: max(3, plot.width // _COLUMNS_PER_BEAM)]
    scope = "beams in use" if beams and beams[0].rate_bps is not None else "idle"
    if len(drawn) < len(beams) and scope != "idle":
        scope = f"the fastest {len(drawn)} of {len(beams)}"
    array = "x".join(map(str, network.nodes.array[node]))
    title = [(network.nodes.names[node], "accent bold"), (f" {array} array", "text")]
    title += [(f", {scope}", "text")] if beams else []
    plot = plot.box(title, [("i I next node; the radius is power gain", "dim")])
    note = paragraph(plot.padded(), _note(network, node, beams), "dim")
    draw_lines(plot.padded().part(0, max(0, plot.height - len(note))), note)
    if beams:
        draw_polar(plot.part(height=plot.height - len(note)), [beam.pattern for beam in drawn])
    side = pane.part(pane.width - side_width).box([("Beams", "text bold")]).padded()
    lines = paragraph(side, why_node(frame, node)) if frame else []
    lines += _beam_lines(side, network, beams)
    if frame and network.scenario.radio.interference:
        lines += _interference_lines(side, frame, node)
    elif beams:
        lines += [Line(), *paragraph(side, _NO_INTERFERENCE, "dim")]
    draw_lines(side, lines, scene.state.scroll)


def _beams_of(network: Network, frame: FrameSnapshot | None, node: int) -> list[_Beam]:
    """The active beams, fastest first, or else all. Each keeps its colour if it can."""
    links, on = network.links, frame.links if frame else {}
    own = np.flatnonzero(links.tx[: links.on_air] == node).tolist()
    bits = {out: on[k].capacity_bits for out in own for k in (out, links.reverse[out]) if k in on}
    styles, beams = dict(zip(own, cycle(_STYLES))), list[_Beam]()
    for out in (sorted(bits, key=bits.__getitem__, reverse=True) or own)[:_MAX_BEAMS]:
        if (gains := beam_pattern(network, out)) is not None:
            taken = {beam.pattern.style for beam in beams}
            style = next((s for s in (styles[out], *_STYLES) if s not in taken), styles[out])
            pattern = Pattern(gains, network.link_ends(out)[1], style if bits else "dim")
            beams.append(_Beam(out, bits[out] / network.frame_s if bits else None, pattern))
    return beams


def _note(network: Network, node: int, beams: list[_Beam]) -> str:
    if not network.degrees[node]:
        return "It has no radio link."
    if not beams:
        return "Its links give only a gain, so they have no channel to form a beam on."
    note = "A beam follows its channel's rays, whose angles are random and not the map's."
    if any(network.pairs[network.links.pair[beam.out]].rays for beam in beams):
        note = f"The array faces {network.nodes.facing_deg[node]:g} degrees from east."
        note += " These are its beams at the start." * network.is_movable
    return note + " The digital stage is left out." * (network.scenario.radio.precoding == "hybrid")


def _beam_lines(pane: Pane, network: Network, beams: list[_Beam]) -> list[Line]:
    width = name_width(pane, network, max(4, pane.width - 21))
    lines = heading(f"{'':{width}} angle  dBi  bit/s") * bool(beams)
    for out, rate_bps, (gains, name, style) in beams:
        peak = f"{ANGLES_DEG[gains.argmax()]:+z6.0f}{10 * math.log10(gains.max()):z5.0f}"
        numbers = f"{peak}{format_short(rate_bps):>7}"
        spans = [(pane.fit(name, width), f"{style} bold"), (numbers, "text")]
        lines.append(Line(spans, Target("node", int(network.links.rx[out]))))
    return lines


def _interference_lines(pane: Pane, frame: FrameSnapshot, node: int) -> list[Line]:
    """The interference into this node's links, and from them."""
    network, links = frame.network, frame.network.links
    interference = [
        (10 * math.log10(factor), interferer, victim)
        for victim, worst in frame.interferers.items()
        for interferer, factor in worst
        if any(node in (links.tx[link], links.rx[link]) for link in (victim, interferer))
    ]
    if not interference:
        return heading("No interference here now.")
    width = min(max(10, 2 * name_width(pane, network, 10) + 1), (pane.width - 8) // 2)
    lines = heading(f"{'Interferer':{width + 1}}{'victim':{width}} SINR dB")
    for loss_db, interferer, victim in sorted(interference, reverse=True):
        pair = " ".join(pane.fit(link_name(pane, network, k), width) for k in (interferer, victim))
        style = "warning" if loss_db >= 3 else "text"
        spans = [(pair, "text"), (f"{-loss_db:z7.1f} ", style)]
        if (room := pane.width - 2 * width - 9) > 3:
            spans += bar(pane, min(1.0, loss_db / _WORST_LOSS_DB), room, style)
        lines.append(Line(spans, Target("link", victim)))
    return lines
