"""This frame's active links, or every pair's mean load: the fastest first."""

from functools import partial

from mmwtui.common.text import counted, format_short
from mmwtui.network.link_mcs import mcs_at
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.text_lines import Line, bar, draw_lines
from mmwtui.tui.session.snapshot import FrameSnapshot, RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import direction, link_name, name_width, power_and_rate
from mmwtui.tui.views.map import beam_key
from mmwtui.tui.views.map_beams import pair_loads

_SERIOUS_LOSS_DB = 3


def draw_links(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    network, frame = scene.network, run.last
    title = [(counted(len(frame.links) if frame else 0, "link"), "text bold")]
    has_interference, has_mcs = (
        network.scenario.radio.interference,
        bool(network.scenario.radio.mcs),
    )
    columns = f" on: power, bit/s{', MCS' * has_mcs}"
    title += [(" with SINR in dB" if has_interference else columns, "dim")]
    inside = pane.box(title, beam_key(pane)).padded()
    if frame is None:
        return
    width = name_width(pane, network, max(4, (inside.width - 13 - 17 * has_interference) // 2))
    ends_width = 2 * width + len(pane.glyphs.link)
    room = inside.width - ends_width - 11 - 4 * has_mcs
    is_wide = room >= 9 or not has_mcs  # or else the MCS takes the place of the SNR
    has_interferer = room >= 9 + 2 * width + 2 * has_mcs
    if has_interference:
        heading = f"{'':{ends_width - 1}} power bit/s{' MCS' * has_mcs} SINR{' SNR' * is_wide}"
        heading += " interferer" * has_interferer
        inside.write(0, 0, heading, "dim")
        inside = inside.part(0, 1)

    def row(link: int) -> Line:
        each = frame.links[link]
        ends = pane.fit(link_name(pane, network, link), ends_width)
        is_faded = frame.channel.is_faded[link]
        spans = [(ends, "warning" if is_faded else direction(network, each.flow))]
        spans += [(power_and_rate(network, each), "text")]
        spans += [_mcs(frame, link)] if has_mcs else []
        spans += [(pane.glyphs.back if frame.is_backward(link) else " ", "warning bold")]
        if has_interference and each.power:
            spans += _sinr(pane, frame, link, is_wide, has_interferer)
        elif pane.measure(flow := f"flow {network.flow_label(each.flow)}") < room:
            spans += [(flow, "dim")]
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
