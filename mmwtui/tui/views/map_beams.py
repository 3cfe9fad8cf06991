"""Which beams the map shows, and how heavy: a frame's, a flow's routes, or the average load."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.network.topology import Network
from mmwtui.tui.drawing.scales import round_down
from mmwtui.tui.drawing.strokes import DOTTED, THICK, THIN
from mmwtui.tui.session.snapshot import Reading
from mmwtui.tui.state import Scene
from mmwtui.tui.views.common import direction
from mmwtui.tui.views.detours import main_detour
from mmwtui.tui.views.routes import main_routes

_LOAD_STYLES = {THICK: "accent", THIN: "text", DOTTED: "dim"}
_LEAST_LOAD = 0.03  # of the heaviest


class Beam(NamedTuple):
    link: int
    weight: int
    style: str
    has_head: bool = True


class Beams(NamedTuple):
    shown: list[Beam]  # those that matter most come first
    least_bps: tuple[float, float]  # for a thick one, and for a thin one
    is_of_a_frame: bool = True


def beams_of(scene: Scene, reading: Reading | None) -> Beams:
    network, chosen = scene.network, scene.selected("link")
    if reading and (flow := scene.selected("flow")) is not None:
        beams = _routes(network, reading, flow)
    elif reading and scene.state.shows_load:
        beams = _load(network, reading)
    else:
        beams = _frame(scene, reading)
    is_up = scene.snapshot.channel.is_up
    shown = [beam for beam in beams.shown if is_up[beam.link] and beam.link != chosen]
    if chosen is not None and is_up[chosen]:
        weight = next((beam.weight for beam in beams.shown if beam.link == chosen), DOTTED)
        shown.insert(0, Beam(chosen, weight, "accent bold"))
    return beams._replace(shown=shown)


def pair_loads(network: Network, reading: Reading) -> list[tuple[int, float]]:
    """A link of each pair, with the bit/s of both ways, the most first. Bits to and fro cancel."""
    links, bits = network.links, reading.carried_bits
    net = (bits - bits[links.reverse]).clip(min=0).sum(axis=1)
    bps: Floats = (net + net[links.reverse]) / max(1, reading.window_frames) / network.frame_s
    forward = np.flatnonzero(links.tx < links.rx)
    return [
        (link, bps[link]) for link in forward[np.argsort(-bps[forward], kind="stable")].tolist()
    ]


def _frame(scene: Scene, reading: Reading | None) -> Beams:
    network, channel = scene.network, scene.snapshot.channel
    fast = round_down(0.4 * network.max_capacity_bits / network.frame_s)
    beams, detour = Beams([], (fast, fast / 10)), main_detour(channel, reading)
    on = reading.last.fastest_first() if reading and reading.last else []
    way = detour.path if detour and detour.goes_round else []
    for link, each in on:
        style = "accent" if link in way else direction(network, each.flow)
        weight = _weight(each.capacity_bits / network.frame_s, beams)
        beams.shown.append(Beam(link, weight, "warning" if channel.is_faded[link] else style))
    beams.shown.extend(Beam(link, DOTTED, "accent", False) for link in way if link not in dict(on))
    return beams


def _routes(network: Network, reading: Reading, flow: int) -> Beams:
    rate_bps, parts = reading.result.flows[flow].rate_bps or 1.0, Counter[int]()
    for part, path in main_routes(network, flow, reading.carried_bits[:, flow]):
        parts.update(dict.fromkeys(path, part))
    fast = round_down(0.7 * rate_bps)
    beams, style = Beams([], (fast, fast / 10), is_of_a_frame=False), direction(network, flow)
    beams.shown.extend(Beam(k, _weight(p * rate_bps, beams), style) for k, p in parts.most_common())
    return beams


def _load(network: Network, reading: Reading) -> Beams:
    loads = pair_loads(network, reading)
    fast = round_down(0.5 * loads[0][1] or 1.0)
    beams = Beams([], (fast, fast / 5), is_of_a_frame=False)
    for link, bps in loads:
        if bps > _LEAST_LOAD * loads[0][1]:
            beams.shown.append(
                Beam(link, weight := _weight(bps, beams), _LOAD_STYLES[weight], False)
            )
    return beams


def _weight(rate_bps: float, beams: Beams) -> int:
    return (
        THICK
        if rate_bps >= beams.least_bps[0]
        else THIN
        if rate_bps >= beams.least_bps[1]
        else DOTTED
    )
