"""The inspector: all about one node, link or flow."""

import math
from collections.abc import Callable

import numpy as np

from mmwtui.common.text import format_bits, format_duration, format_rate, format_short
from mmwtui.engine.delay_percentiles import PERCENTILES
from mmwtui.engine.transfer_rates import RATE_KEYS
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.glyphs import LEFT, RIGHT
from mmwtui.tui.drawing.lists import Line, bar, draw_lines, fact, heading, paragraph
from mmwtui.tui.session.snapshot import FrameView, Reading
from mmwtui.tui.state import Scene
from mmwtui.tui.views.common import (
    delay_text,
    direction,
    flow_width,
    link_name,
    name_width,
    power_and_rate,
    power_text,
)
from mmwtui.tui.views.explanations import why_link, why_node
from mmwtui.tui.views.routes import main_routes

_KIND_NAMES = {"bs": "base station", "rn": "relay", "ue": "user device"}
_STATE_NAMES = {
    "los": "line of sight",
    "nlos": "no line of sight",
    "listed": "listed gain",
    "traced": "from rays",
    "wired": "wired",
}
_MOST_QUEUES = 200


def draw_inspector(pane: Pane, scene: Scene, reading: Reading, selection: Target) -> None:
    network, which = scene.network, int(selection.which)
    describe: Callable[[Pane, Scene, Reading, int], list[Line]]
    if selection.kind == "node":
        name, kind = network.nodes.names[which], _KIND_NAMES[network.nodes.kinds[which]]
        describe, keys = _node_lines, "i next, l links"
    elif selection.kind == "link":
        name, kind = link_name(pane, network, which), "link"
        describe, keys = _link_lines, "l next, b block"
    else:
        name, kind = network.flow_label(which), f"{direction(network, which)} flow"
        describe, keys = _flow_lines, "f next"
    title = [(name, "accent bold"), (f" {kind}", "dim")]
    inside = pane.box(title, [(f"{keys}, x close", "dim")], "accent").padded()
    draw_lines(inside, describe(inside, scene, reading, which), scene.state.scroll)


def _node_lines(pane: Pane, scene: Scene, reading: Reading, node: int) -> list[Line]:
    network, frame = scene.network, reading.last
    nodes, links, budget = network.nodes, network.links, scene.snapshot.channel.budget
    lines = paragraph(pane, why_node(frame, node)) if frame else []
    radio = f"{nodes.power_dbm[node]:g} dBm, {'x'.join(map(str, nodes.array[node]))}"
    lines += [fact(pane, "Radio", f"{radio}, NF {nodes.noise_figure_db[node]:g} dB")]
    if chains := nodes.chain_limit(node):
        lines += [
            fact(pane, "Chains in use", f"{frame.chains_on(node) if frame else 0} of {chains}")
        ]
    width = name_width(pane, network, max(4, pane.width - 24))
    lines += heading(f"{'Link':{width + 1}} SNR press. power bit/s")
    for out in np.flatnonzero(links.tx == node).tolist():
        back = int(links.reverse[out])
        comes_in = frame and (frame.fan_in[node] if out < links.on_air else out not in frame.links)
        link = back if comes_in else out
        active = frame.links.get(link) if frame else None
        arrow = pane.glyphs.head(RIGHT if link == out else LEFT)
        snr = f"{budget.snr_db[link]:z4.0f}" if link < links.on_air else "   -"
        text = f"{arrow}{pane.fit(nodes.names[links.rx[out]], width)}{snr}"
        text += f"{frame.explanation.short_pressure(link) if frame else '-':>7}"
        if active:
            text += f" {power_and_rate(network, active)}"
        lines.append(
            Line(
                [(text, direction(network, active.flow) if active else "dim")], Target("link", link)
            )
        )
    bits, width = reading.queue_bits[node], flow_width(pane, network, pane.width // 2)
    lines += heading(f"Queues, {format_bits(bits.sum())} in all")
    for flow in np.flatnonzero(bits)[:_MOST_QUEUES].tolist():
        name = pane.fit(network.flow_label(flow), width)
        lines.append(_meter(pane, name, bits, flow, direction(network, flow), Target("flow", flow)))
    return lines


def _link_lines(pane: Pane, scene: Scene, reading: Reading, link: int) -> list[Line]:
    network, frame = scene.network, reading.last
    pair = network.pairs[network.links.pair[link]]
    fade_db = -scene.snapshot.channel.gain_db[network.links.pair[link]]
    lines = paragraph(pane, f"Faded by {fade_db:g} dB.", "warning") if fade_db else []
    if frame:
        active = frame.links.get(link)
        if (is_up := scene.snapshot.channel.is_up[link]) != frame.channel.is_up[link]:
            change = "Restored" if is_up else "Blocked"
            lines += paragraph(pane, f"{change} from the next frame. In this one:", "warning")
        lines += [*paragraph(pane, why_link(frame, link)), Line()]
        lines += [fact(pane, *each) for each in frame.explanation.facts(link)]
        if not pair.wired_bps:
            lines += [fact(pane, "Power share", power_text(active.power if active else 0))]
        lines += [
            fact(pane, "Rate", format_rate(active.capacity_bits / network.frame_s if active else 0))
        ]
        if link in frame.on_air and network.scenario.radio.interference:
            lines += _interference_lines(pane, frame, link)
    mean = reading.result.links[link]
    lines += heading("On average")
    lines += [fact(pane, "Active in", f"{power_text(mean.share_of_frames)} of frames")]
    lines += [fact(pane, "Carries", format_rate(mean.rate_bps))]
    lines += [fact(pane, "Bits wait", delay_text(network, mean.wait_frames))]
    lines += heading(f"{pair.distance_m:.0f} m, {_STATE_NAMES[pair.state]}")
    if pair.wired_bps:
        lines += [fact(pane, "Each way", format_rate(pair.wired_bps), "text bold")]
    else:
        lines += _budget_lines(pane, scene, link)
    return lines + _queue_lines(pane, scene, reading, link)


def _queue_lines(pane: Pane, scene: Scene, reading: Reading, link: int) -> list[Line]:
    """The steepest first, of the flows that the receiver may take."""
    network, frame = scene.network, reading.last
    tx, rx = network.links.tx[link], network.links.rx[link]
    bits, width = frame.queues_before if frame else reading.queue_bits, max(4, pane.width - 14)
    ends = (pane.fit(network.nodes.names[node], 6).rstrip() for node in (tx, rx))
    lines = heading(f"{'Queues':{width}}" + "".join(" " * (7 - pane.measure(e)) + e for e in ends))
    may_take = network.may_hold[rx]
    for place, flow in enumerate(
        np.lexsort((bits[rx] - bits[tx], ~may_take))[:_MOST_QUEUES].tolist()
    ):
        if place == may_take.sum():
            name = network.nodes.names[rx]
            lines += paragraph(pane, f"{name} relays for no one, so these do not count:", "warning")
        amounts = "".join(f"{format_short(bits[node, flow]):>7}" for node in (tx, rx))
        spans = [
            (
                pane.fit(network.flow_label(flow), width),
                direction(network, flow) if may_take[flow] else "dim",
            ),
            (amounts, "text" if may_take[flow] else "dim"),
        ]
        lines.append(Line(spans, Target("flow", flow)))
    return lines


def _budget_lines(pane: Pane, scene: Scene, link: int) -> list[Line]:
    network, links, budget = scene.network, scene.network.links, scene.snapshot.channel.budget
    pair, tx = network.pairs[links.pair[link]], links.tx[link]
    fade_db = -scene.snapshot.channel.gain_db[network.links.pair[link]]
    lines = [fact(pane, "Power", f"{network.nodes.power_dbm[tx]:+.1f} dBm")]
    if pair.path_loss_db is None:
        lines += [fact(pane, "Gain", f"{pair.gain_db:+.1f} dB ")]
    else:
        lines += [fact(pane, "Path loss", f"{-pair.path_loss_db:+.1f} dB ")]
        lines += [fact(pane, "Beams", f"{pair.beam_gain_db:+.1f} dB ")]
    lines += [fact(pane, "Fade", f"{-fade_db:+.1f} dB ", "warning")] if fade_db else []
    lines += [fact(pane, "Noise", f"{budget.noise_dbm[link]:+.1f} dBm")]
    lines += [fact(pane, "SNR", f"{budget.snr_db[link]:+.1f} dB ", "text bold")]
    lines += [
        fact(pane, "At full power", format_rate(budget.capacity_bits[link] / network.frame_s))
    ]
    return lines


def _interference_lines(pane: Pane, frame: FrameView, link: int) -> list[Line]:
    lines = [fact(pane, "SNR at this power", f"{frame.snr_db(link):+.1f} dB")]
    lines += [fact(pane, "SINR", f"{frame.links[link].sinr_db:+.1f} dB", "text bold")]
    if link in frame.interferers:
        other, factor = frame.interferers[link][0]
        cost = f"{link_name(pane, frame.network, other)}, {10 * math.log10(factor):.1f} dB"
        lines += [fact(pane, "Hurt by", cost, "warning")._replace(target=Target("link", other))]
    return lines


def _flow_lines(pane: Pane, scene: Scene, reading: Reading, flow: int) -> list[Line]:
    network, result, best = scene.network, reading.result.flows[flow], reading.best.rates_bps
    style, names, links = direction(network, flow), network.nodes.names, network.links
    lines = [
        fact(pane, "Delivered", format_rate(result.rate_bps), "text bold"),
        fact(
            pane, reading.best.name.capitalize(), format_rate(None if best is None else best[flow])
        ),
        fact(pane, "Mean delay", format_duration(result.delay_s)),
    ]
    if result.timed_share == 0:
        lines += paragraph(pane, "No percentiles until the warm start's bits have left.", "dim")
    else:
        lines += [
            fact(pane, f"{p}% within", format_duration(result[f"delay_p{p}_s"]))
            for p in PERCENTILES
        ]
    if result.packets_finished is not None:
        lines += heading("Transfer rates")
        for name, key in zip(("Slowest 5%", "Median", "Fastest 5%"), RATE_KEYS, strict=True):
            lines += [fact(pane, name, format_rate(result[key]))]
        lines += [fact(pane, "Packets finished", f"{result.packets_finished:,}")]
        lines += [fact(pane, "Unfinished", f"{result.packets_unfinished:,}")]
    lines += heading("Routes, drawn on the map")
    routes = main_routes(network, flow, reading.carried_bits[:, flow])
    for part, path in routes:
        stops = [links.tx[path[0]], *links.rx[path]]
        lines += paragraph(
            pane,
            f"{part:.0%} " + f" {pane.glyphs.head(RIGHT)} ".join(names[n] for n in stops),
            style,
        )
    if not routes:
        lines += paragraph(
            pane, "It has no path." if result.state == "unreachable" else "None yet: run on."
        )
    bits, width = reading.queue_bits[:, flow], name_width(pane, network, pane.width // 3)
    lines += heading("Its queues, routes first")
    on_route = [end[k] for _, path in routes for k in path for end in (links.tx, links.rx)]
    is_off_route = ~np.isin(np.arange(len(bits)), on_route)
    for node in np.lexsort((-bits, is_off_route))[:_MOST_QUEUES].tolist():
        lines.append(
            _meter(pane, pane.fit(names[node], width), bits, node, style, Target("node", node))
        )
    return lines


def _meter(pane: Pane, name: str, bits: np.ndarray, index: int, style: str, target: Target) -> Line:
    meter = bar(pane, bits[index] / (bits.max() or 1), pane.width - pane.measure(name) - 7, style)
    return Line([(f"{name} ", "text"), *meter, (f"{format_short(bits[index]):>6}", "text")], target)
