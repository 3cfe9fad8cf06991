"""This frame's active links, or every pair's mean load: the fastest first."""

from functools import partial

from mmwtui.common.text import counted, format_short
from mmwtui.network.link_mcs import mcs_at
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.text_lines import Line, bar, draw_lines
from mmwtui.tui.session.snapshot import FrameSnapshot, RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import direction, link_name, name_width, power_and_rate
from mmwtui.tui.views.map_beams import pair_loads

_SERIOUS_LOSS_DB = 3


def draw_links(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    network, frame = scene.network, run.last
    title = [(counted(len(frame.links) if frame else 0, "link"), "text bold")]
    has_interference, has_mcs = (
        network.scenario.radio.interference,
        bool(network.scenario.radio.mcs),
    )
    columns = f": power, bit/s, {'MCS' if has_mcs else 'flow'}"
    title += [(" with SINR in dB" if has_interference else columns, "dim")]
    inside = pane.box(title).padded()
    if frame is None:
        return
    width = name_width(pane, network, max(4, (inside.width - 13 - 17 * has_interference) // 2))
    room = inside.width - 2 * width - 12 - 4 * has_mcs
    is_wide = room >= 9 or not has_mcs  # or else the MCS takes the place of the SNR or the flow
    has_interferer = room >= 9 + 2 * width + 2 * has_mcs
    if has_interference:
        heading = f"{'':{2 * width}} power bit/s{' MCS' * has_mcs} SINR{' SNR' * is_wide}"
        heading += " interferer" * has_interferer
        inside.write(0, 0, heading, "dim")
        inside = inside.part(0, 1)

    def row(link: int) -> Line:
        each = frame.links[link]
        ends = pane.glyphs.arrow("right").join(pane.fit(end, width) for end in (each.tx, each.rx))
        is_faded = frame.channel.is_faded[link]
        spans = [(ends, "warning" if is_faded else direction(network, each.flow))]
        spans += [(power_and_rate(network, each), "text")]
        spans += [_mcs(frame, link)] if has_mcs else []
        spans += [(pane.glyphs.back if frame.is_backward(link) else " ", "warning bold")]
        if has_interference and each.power:
            spans += _sinr(pane, frame, link, is_wide, has_interferer)
        elif is_wide:
            spans += _traffic(frame, link, has_roles=room >= 18 and not has_interference)
        return Line(spans, Target("link", link))

    rows = [partial(row, link) for link, _ in frame.fastest_first()]
    draw_lines(inside, rows, scene.state.scroll)


def draw_loads(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    network, loads = scene.network, pair_loads(scene.network, run)
    inside = pane.box([("Mean load", "text bold"), (" bit/s, both ways", "dim")]).padded()
    width, lines = name_width(pane, network, max(4, inside.width // 5)), []
    for link, bps in loads:
        if bps > 0:
            ends = "-".join(pane.fit(end, width) for end in network.link_ends(link))
            meter = bar(pane, bps / loads[0][1], inside.width - 2 * width - 8, "accent")
            spans = [(f"{ends} ", "text"), *meter, (f"{format_short(bps):>6}", "text")]
            lines.append(Line(spans, Target("link", link)))
    draw_lines(inside, lines, scene.state.scroll)


def _mcs(frame: FrameSnapshot, link: int) -> Span:
    if step := mcs_at(frame.network.scenario.radio, frame.links[link].sinr_db):
        return f"{step.number:4}", "text bold"
    return (" low", "warning bold") if link in frame.on_air else ("    ", "text")


def _sinr(
    pane: Pane, frame: FrameSnapshot, link: int, has_snr: bool, has_interferer: bool
) -> list[Span]:
    sinr_db, snr_db = frame.links[link].sinr_db or 0.0, frame.snr_db(link)
    style = "warning" if snr_db - sinr_db >= _SERIOUS_LOSS_DB else "text"
    spans = [(f"{sinr_db:z4.0f}", style)] + [(f"{snr_db:z4.0f}", "dim")] * has_snr
    if has_interferer and link in frame.interferers:
        spans += [(f" {link_name(pane, frame.network, frame.interferers[link][0][0])}", "dim")]
    return spans


def _traffic(frame: FrameSnapshot, link: int, has_roles: bool) -> list[Span]:
    network, is_on_air = frame.network, link in frame.on_air
    source, destination = network.flow_ends(flow := frame.links[link].flow)
    label = network.flow_label(flow)
    if isinstance(source, str) != isinstance(destination, str):  # the group would fill the column
        label = f"from {source}" if isinstance(source, str) else f"to {destination}"
    is_sdm = is_on_air and frame.fan_out[network.links.tx[link]] > 1
    is_sdma = is_on_air and frame.fan_in[network.links.rx[link]] > 1
    roles = [
        ("SDM " if is_sdm else "    ", "sender"),
        ("SDMA " if is_sdma else "     ", "receiver"),
    ]
    return [*roles * has_roles, (label, "dim")]
