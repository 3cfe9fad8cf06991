"""A sender's water-filling, drawn as water.

Each link is a vessel as wide as its pressure Q, whose floor is at 1 / (Q · snr). The power is
poured in, and a link's share is the area of its water: p = Q · (level − floor).
"""

from typing import TYPE_CHECKING

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.text_lines import draw_lines, paragraph
from mmwtui.tui.session.snapshot import Decision
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import power_text

if TYPE_CHECKING:
    from mmwtui.schedulers.rivals import Choice

_NARROWEST, _LONGEST_NAME = 4, 8  # in cells
_LEVEL = 0.8  # of the height
_FIXED_POWERS = {
    "one-to-one": "gives all of a sender's power to one link",
    "sdma": "gives all of a sender's power to one link",
    "split-power": "gives each link a fixed, even part of its sender's power",
    "over-power": "gives every link its sender's full power, as no radio could",
}


def shown_sender(scene: Scene, choice: "Choice") -> int | None:
    """The selected node if it sends, or else the one with the most links on."""
    if (node := scene.selected("node")) is not None and choice.sends[node]:
        return node
    links = np.bincount(scene.network.links.tx[: len(choice.power)], choice.power > 0)
    return int(links.argmax()) if links.any() else None


def draw_water(pane: Pane, scene: Scene, decision: Decision, choice: "Choice") -> None:
    network, policy, node = scene.network, decision.frame.policy, shown_sender(scene, choice)
    if node is None or policy.radio in _FIXED_POWERS:
        inside = pane.box([("Power", "text bold")]).padded()
        why = f"{policy.name} {_FIXED_POWERS.get(policy.radio)}. MBP shares it by water-filling."
        draw_lines(inside, paragraph(inside, "No node sends." if node is None else why, "dim"))
        return
    title = [(f"{network.nodes.names[node]}'s power", "text bold"), (", poured like water", "dim")]
    inside = pane.box(title, [("wide: pressure; floor: noise; i next", "dim")]).padded()
    tx, rx = (end[: len(choice.power)] for end in (network.links.tx, network.links.rx))
    links = np.flatnonzero((tx == node) & ~choice.sends[rx] & (decision.pressure > 0))
    pressure, snr = decision.pressure[links], decision.frame.channel.budget.snr[links]
    floors = 1 / (pressure * snr).clip(min=1e-300)
    longest = max(len(network.nodes.names[far]) for far in rx[links])
    least = min(max(longest, _NARROWEST), _LONGEST_NAME)
    kept = np.lexsort((floors, -choice.power[links]))[: max(1, (inside.width + 1) // (least + 1))]
    links, pressure, floors = links[kept], pressure[kept], floors[kept]
    levels = floors + choice.power[links] / pressure
    rows = inside.height - 2
    scale = _LEVEL * rows / levels[choice.power[links] > 0].max()
    x = 0
    for link, width, floor, level in zip(
        links.tolist(), _widths(pressure, inside.width, least), floors, levels, strict=True
    ):
        vessel, target = inside.part(x, 0, width), Target("link", link)
        _draw_vessel(vessel, rows, floor * scale, level * scale, target)
        power = choice.power[link]
        vessel.write(0, rows, network.nodes.names[rx[link]].center(width), "text", target)
        vessel.write(
            0,
            rows + 1,
            (power_text(power) if power else "dry").center(width),
            "text bold" if power else "dim",
        )
        x += width + 1


def _widths(pressure: Floats, room: int, least: int) -> list[int]:
    """In proportion, except that each has the `least` that its name needs."""
    room, widths = room - len(pressure) + 1, np.full(len(pressure), least)
    for _ in range(max(0, room - int(widths.sum()))):
        widths[(pressure / widths).argmax()] += 1
    return widths.tolist()


def _draw_vessel(pane: Pane, rows: int, floor: float, level: float, target: Target) -> None:
    """The heights are in rows. Any water at all shows, on a floor that is drawn a little low."""
    ground, water, surface = tuple(pane.glyphs.water)
    top = round(min(level, rows))
    bottom = min(round(min(floor, rows)), top - 1) if level > floor else min(top + 1, rows)
    for height in range(max(top, bottom)):
        mark = ground if height < bottom else surface if height == top - 1 else water
        style = "border" if height < bottom else "downlink"
        pane.write(0, rows - 1 - height, mark * pane.width, style, target)
