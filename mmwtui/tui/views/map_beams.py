"""Which beams the map shows, and how heavy: a frame's, a flow's routes, or the average load."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, SparseFloats
from mmwtui.network.topology import Network
from mmwtui.tui.drawing.axis_limits import round_down
from mmwtui.tui.drawing.strokes import DOTTED, THICK, THIN
from mmwtui.tui.session.snapshot import RunSnapshot, Turn
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.detours import main_detour
from mmwtui.tui.views.formatting import direction
from mmwtui.tui.views.routes import main_routes

_LOAD_STYLES = {THICK: "accent", THIN: "text", DOTTED: "dim"}
_MIN_LOAD = 0.03  # of the heaviest
_MIN_RECENT = 0.6  # of the busiest link into the same node
_FASTEST_FRAMES = 100  # a second, at which single frames are shown while nodes move


class Beam(NamedTuple):
    link: int
    weight: int
    style: str
    has_head: bool = True


class Beams(NamedTuple):
    shown: list[Beam]  # those that matter most come first
    least_bps: tuple[float, float]  # for a thick one, and for a thin one
    is_of_a_frame: bool = True
    span: str = "on average"  # if not


def beams_of(scene: Scene, run: RunSnapshot | None) -> Beams:
    network, chosen = scene.network, scene.selected("link")
    if turn := scene.snapshot.turn:
        beams = _choice(network, turn)
    elif run and (flow := scene.selected("flow")) is not None:
        beams = _routes(network, run, flow)
    elif run and scene.state.shows_load:
        beams = _load(network, run)
    elif run and run.recent_bps is not None and _is_too_fast_for_frames(scene):
        beams = _recent(network, run.recent_bps)
    else:
        beams = _frame(scene, run)
    is_open = ~scene.snapshot.channel.is_link_blocked & scene.snapshot.channel.is_neighbour
    shown = [beam for beam in beams.shown if is_open[beam.link] and beam.link != chosen]
    if chosen is not None and is_open[chosen]:
        idle = Beam(chosen, DOTTED, "", has_head=False)
        own = next((beam for beam in beams.shown if beam.link == chosen), idle)
        shown.insert(0, own._replace(style="accent bold"))
    return beams._replace(shown=shown)


def beam_counts(scene: Scene, run: RunSnapshot | None) -> list[int] | None:
    """[node]: the beams that it sends, or minus those that it hears, if a frame is shown."""
    links, nodes = scene.network.links, len(scene.network.nodes)
    if turn := scene.snapshot.turn:
        on = np.flatnonzero(turn.own.power)
    elif run and run.last:
        on = np.array(list(run.last.on_air), dtype=int)
    else:
        return None
    return (
        np.bincount(links.tx[on], None, nodes) - np.bincount(links.rx[on], None, nodes)
    ).tolist()


def pair_loads(network: Network, run: RunSnapshot) -> list[tuple[int, float]]:
    """One link of each pair, with the net bit/s of both directions, the busiest first."""
    links, bits = network.links, run.carried_bits
    net = (bits - bits[links.reverse]).maximum(0).sum(axis=1)
    bps: Floats = (net + net[links.reverse]) / max(1, run.window_frames) / network.frame_s
    forward = np.flatnonzero(links.tx < links.rx)
    busiest_first = forward[np.argsort(-bps[forward], kind="stable")].tolist()
    return [(link, bps[link]) for link in busiest_first]


def _empty_frame(network: Network) -> Beams:
    fast = round_down(0.4 * network.max_capacity_bits / network.frame_s)
    return Beams([], (fast, fast / 10))


def _frame(scene: Scene, run: RunSnapshot | None) -> Beams:
    network, channel = scene.network, scene.snapshot.channel
    beams, detour = _empty_frame(network), main_detour(channel, run)
    on = run.last.fastest_first() if run and run.last else []
    route = detour.path if detour and detour.goes_round else []
    for link, each in on:
        style = "accent" if link in route else direction(network, each.flow)
        weight = _weight(each.capacity_bits / network.frame_s, beams)
        beams.shown.append(Beam(link, weight, "warning" if channel.is_faded[link] else style))
    beams.shown.extend(
        Beam(link, DOTTED, "accent", False) for link in route if link not in dict(on)
    )
    return beams


def _choice(network: Network, turn: Turn) -> Beams:
    beams, rates_bps = _empty_frame(network), turn.own.bits / network.frame_s
    for link in np.argsort(-rates_bps, kind="stable").tolist():
        if turn.own.power[link]:
            beams.shown.append(Beam(link, _weight(rates_bps[link], beams), "sender"))
    return beams


def _routes(network: Network, run: RunSnapshot, flow: int) -> Beams:
    rate_bps, parts = run.result.flows[flow].rate_bps or 1.0, Counter[int]()
    for part, path in main_routes(network, flow, run.carried_bits):
        parts.update(dict.fromkeys(path, part))
    fast = round_down(0.7 * rate_bps)
    beams, style = Beams([], (fast, fast / 10), is_of_a_frame=False), direction(network, flow)
    beams.shown.extend(Beam(k, _weight(p * rate_bps, beams), style) for k, p in parts.most_common())
    return beams


def _load(network: Network, run: RunSnapshot) -> Beams:
    loads = pair_loads(network, run)
    fast = round_down(0.5 * loads[0][1] or 1.0)
    beams = Beams([], (fast, fast / 5), is_of_a_frame=False)
    for link, bps in loads:
        if bps > _MIN_LOAD * loads[0][1]:
            weight = _weight(bps, beams)
            beams.shown.append(Beam(link, weight, _LOAD_STYLES[weight], has_head=False))
    return beams


def _is_too_fast_for_frames(scene: Scene) -> bool:
    return scene.state.is_running and scene.state.speed > _FASTEST_FRAMES


def _recent(network: Network, recent_bps: SparseFloats) -> Beams:
    """Each busy pair in its downlink's direction, so that a beam stays until its UE moves on."""
    links = network.links
    is_down = np.array(network.directions) == "down"
    down, bps = recent_bps @ is_down, recent_bps.sum(axis=1)
    leads = down if is_down.any() else bps
    is_ahead = np.where(
        leads == leads[links.reverse], bps < bps[links.reverse], leads > leads[links.reverse]
    )
    bps = (bps + bps[links.reverse]) * is_ahead
    fast = round_down(0.4 * network.max_capacity_bits / network.frame_s)
    beams = Beams([], (fast, fast / 10), is_of_a_frame=False, span="lately")
    most_in = np.full(len(network.nodes), _MIN_LOAD * bps.max())
    np.maximum.at(most_in, links.rx, bps)
    for link in np.argsort(-bps, kind="stable").tolist():
        if bps[link] > _MIN_RECENT * most_in[links.rx[link]]:
            style = "downlink" if down[link] else "uplink"
            beams.shown.append(Beam(link, _weight(bps[link], beams), style))
    return beams


def _weight(rate_bps: float, beams: Beams) -> int:
    thick_bps, thin_bps = beams.least_bps
    return THICK if rate_bps >= thick_bps else THIN if rate_bps >= thin_bps else DOTTED
