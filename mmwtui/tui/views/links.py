"""This frame's active links, the fastest first."""

from mmwtui.common.text import counted
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.glyphs import RIGHT
from mmwtui.tui.drawing.lists import Line, draw_lines
from mmwtui.tui.session.snapshot import Reading
from mmwtui.tui.state import Scene
from mmwtui.tui.views.common import direction, name_width, power_and_rate


def draw_links(pane: Pane, scene: Scene, reading: Reading) -> None:
    network, frame = scene.network, reading.last
    active = frame.links if frame else {}
    inside = pane.box(
        [(counted(len(active), "link"), "text bold"), (" power, bit/s, flow", "dim")]
    ).padded()
    if frame is None:
        return
    width, lines = name_width(pane, network, max(4, inside.width // 7)), []
    for link, each in frame.fastest_first():
        style = direction(network, each.flow)
        spans = [
            (pane.fit(each.tx, width) + pane.glyphs.head(RIGHT) + pane.fit(each.rx, width), style)
        ]
        spans += [(power_and_rate(network, each), "text")]
        if inside.width >= 2 * width + 30:
            spans += [(" SDM" if frame.fan_out[network.links.tx[link]] > 1 else "    ", "sender")]
            spans += [
                (" SDMA" if frame.fan_in[network.links.rx[link]] > 1 else "     ", "receiver")
            ]
        lines.append(
            Line([*spans, (f" {network.flow_label(each.flow)}", "dim")], Target("link", link))
        )
    draw_lines(inside, lines, scene.state.scroll)
