"""The inspector, which shows the details of one node, link or flow."""

import math
from collections.abc import Callable

import numpy as np

from mmwtui.channel.static_network import moved_pair
from mmwtui.common.text import format_bits, format_duration, format_rate, format_short
from mmwtui.engine.delay_percentiles import PERCENTILES
from mmwtui.engine.transfer_rates import RATE_KEYS
from mmwtui.network.link_mcs import mcs_at
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.text_lines import Line, bar, draw_lines, heading, key_value, paragraph
from mmwtui.tui.session.snapshot import FrameSnapshot, RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.explanations import why_link, why_node
from mmwtui.tui.views.formatting import (
    KIND_NAMES,
    delay_text,
    direction,
    flow_width,
    lateness_span,
    link_name,
    name_width,
    power_and_rate,
    power_text,
)
from mmwtui.tui.views.routes import main_routes

_STATE_NAMES = {
    "los": "line of sight",
    "nlos": "no line of sight",
    "listed": "listed gain",
    "traced": "from rays",
    "wired": "wired",
}
_MAX_QUEUES = 200


def draw_inspector(pane: Pane, scene: Scene, run: RunSnapshot, selection: Target) -> None:
    network, which = scene.network, int(selection.which)
    describe: Callable[[Pane, Scene, RunSnapshot, int], list[Line]]
    if selection.kind == "node":
        name, kind = network.nodes.names[which], KIND_NAMES[network.nodes.kinds[which]]
        describe, keys = _node_lines, "drag it, X removes"
    elif selection.kind == "link":
        name, kind = link_name(pane, network, which), "link"
        describe, keys = _link_lines, "l next, b block"
    else:
        name, kind = network.flow_label(which), f"{direction(network, which)} flow"
        describe, keys = _flow_lines, "f next"
    title = [(name, "accent bold"), (f" {kind}", "dim")]
    inside = pane.box(title, [(f"{keys}, x close", "dim")], "accent").padded()
    draw_lines(inside, describe(inside, scene, run, which), scene.state.scroll)


def _node_lines(pane: Pane, scene: Scene, run: RunSnapshot, node: int) -> list[Line]:
    network, frame = scene.network, run.last
    nodes, links, budget = network.nodes, network.links, scene.snapshot.channel.budget
    lines = paragraph(pane, why_node(frame, node)) if frame else []
    radio = f"{nodes.power_dbm[node]:g} dBm, {'x'.join(map(str, nodes.array[node]))}"
    lines += [key_value(pane, "Radio", f"{radio}, NF {nodes.noise_figure_db[node]:g} dB")]
    if chains := nodes.chain_limit(node):
        in_use = frame.chains_on(node) if frame else 0
        lines += [key_value(pane, "RF chains in use", f"{in_use} of {chains}")]
    width = name_width(pane, network, max(4, pane.width - 26))
    is_wide = pane.width >= width + 28
    weight = "prior." if run.policy.control.needs_tree else "press."  # IAB has priorities instead
    lines += heading(f"{'Link':{width + 5}} SNR {weight} power{' bit/s' * is_wide}")
    for out in np.flatnonzero((links.tx == node) & scene.snapshot.channel.is_neighbour).tolist():
        back = int(links.reverse[out])
        comes_in = frame and (frame.fan_in[node] if out < links.on_air else out not in frame.links)
        link = back if comes_in else out
        active = frame.links.get(link) if frame else None
        arrow = "to   " if link == out else "from "
        snr = f"{budget.snr_db[link]:z4.0f}" if link < links.on_air else "   -"
        text = f"{arrow}{pane.fit(nodes.names[links.rx[out]], width)}{snr}"
        text += f"{frame.explanation.short_pressure(link) if frame else '-':>7}"
        if active:
            text += f" {power_and_rate(network, active)}"[: 12 if is_wide else 6]
        style = direction(network, active.flow) if active else "dim"
        lines.append(Line([(text, style)], Target("link", link)))
    bits, width = run.queue_bits[node], flow_width(pane, network, pane.width // 2)
    lines += heading(f"Queues, {format_bits(bits.sum())} in all")
    for flow in np.flatnonzero(bits)[:_MAX_QUEUES].tolist():
        name = pane.fit(network.flow_label(flow), width)
        lines.append(_meter(pane, name, bits, flow, direction(network, flow), Target("flow", flow)))
    return lines


def _link_lines(pane: Pane, scene: Scene, run: RunSnapshot, link: int) -> list[Line]:
    network, frame = scene.network, run.last
    pair = moved_pair(scene.snapshot.channel, network.links.pair[link])
    fade_db = -scene.snapshot.channel.fade_db[network.links.pair[link]]
    lines = paragraph(pane, f"Faded by {fade_db:g} dB.", "warning") if fade_db else []
    if frame:
        active = frame.links.get(link)
        is_blocked = scene.snapshot.channel.is_link_blocked[link]
        if is_blocked != frame.channel.is_link_blocked[link]:
            change = "Blocked" if is_blocked else "Restored"
            lines += paragraph(pane, f"{change} from the next frame. In this one:", "warning")
        lines += [*paragraph(pane, why_link(frame, link)), Line()]
        lines += [key_value(pane, *each) for each in frame.explanation.facts(link)]
        if not pair.wired_bps:
            lines += [key_value(pane, "Power share", power_text(active.power if active else 0))]
        rate_bps = active.capacity_bits / network.frame_s if active else 0
        lines += [key_value(pane, "Rate", format_rate(rate_bps))]
        if link in frame.on_air and network.scenario.radio.mcs:
            lines += [_mcs_line(pane, scene, "Uses", frame.links[link].sinr_db)]
        if link in frame.on_air and network.scenario.radio.interference:
            lines += _interference_lines(pane, frame, link)
    mean = run.result.links[link]
    wait_s = mean.wait_frames and mean.wait_frames * network.frame_s
    lines += heading("On average")
    lines += [key_value(pane, "Active in", f"{power_text(mean.share_of_frames)} of frames")]
    lines += [key_value(pane, "Carries", format_rate(mean.rate_bps))]
    lines += [key_value(pane, "Bits wait", format_duration(wait_s))]
    lines += heading(f"{pair.distance_m:.0f} m, {_STATE_NAMES[pair.state]}")
    if pair.wired_bps:
        lines += [key_value(pane, "Each way", format_rate(pair.wired_bps), "text bold")]
    else:
        lines += _budget_lines(pane, scene, link)
    return lines + _queue_lines(pane, scene, run, link)


def _queue_lines(pane: Pane, scene: Scene, run: RunSnapshot, link: int) -> list[Line]:
    """The queues at both ends, by differential backlog. Flows that cannot cross come last."""
    network, frame = scene.network, run.last
    tx, rx = network.links.tx[link], network.links.rx[link]
    bits, width = frame.queues_before if frame else run.queue_bits, max(4, pane.width - 14)
    ends = (pane.fit(network.nodes.names[node], 6).rstrip() for node in (tx, rx))
    header = f"{'Queues':{width}}" + "".join(" " * (7 - pane.measure(e)) + e for e in ends)
    title = "At both ends" if run.policy.control.needs_tree else "By differential backlog"
    lines = [*heading(title), Line([(header, "dim")])]
    may_take = network.may_hold[rx]
    flows = np.lexsort((bits[rx] - bits[tx], ~may_take))[:_MAX_QUEUES].tolist()
    for place, flow in enumerate(flows):
        if place == may_take.sum():
            name = network.nodes.names[rx]
            lines += paragraph(pane, f"{name} relays for no one, so these do not count:", "warning")
        amounts = "".join(f"{format_short(bits[node, flow]):>7}" for node in (tx, rx))
        styles = (direction(network, flow), "text") if may_take[flow] else ("dim", "dim")
        spans = [(pane.fit(network.flow_label(flow), width), styles[0]), (amounts, styles[1])]
        lines.append(Line(spans, Target("flow", flow)))
    return lines


def _budget_lines(pane: Pane, scene: Scene, link: int) -> list[Line]:
    network, links, budget = scene.network, scene.network.links, scene.snapshot.channel.budget
    pair, tx = moved_pair(scene.snapshot.channel, links.pair[link]), links.tx[link]
    fade_db = -scene.snapshot.channel.fade_db[network.links.pair[link]]
    lines = [key_value(pane, "Power", f"{network.nodes.power_dbm[tx]:+.1f} dBm")]
    if pair.path_loss_db is None:
        lines += [key_value(pane, "Gain", f"{pair.gain_db:+.1f} dB ")]
    else:
        lines += [key_value(pane, "Path loss", f"{-pair.path_loss_db:+.1f} dB ")]
        lines += [key_value(pane, "Beams", f"{pair.beam_gain_db:+.1f} dB ")]
    lines += [key_value(pane, "Fade", f"{-fade_db:+.1f} dB ", "warning")] if fade_db else []
    lines += [key_value(pane, "Noise", f"{budget.noise_dbm[link]:+.1f} dBm")]
    lines += [key_value(pane, "SNR", f"{budget.snr_db[link]:+.1f} dB ", "text bold")]
    rate_bps = budget.capacity_bits[link] / network.frame_s
    lines += [key_value(pane, "At full power", format_rate(rate_bps))]
    if network.scenario.radio.mcs:
        lines += [_mcs_line(pane, scene, "At best", budget.snr_db[link])]
    if network.is_downlink is not None:
        way = "downlink" if network.is_downlink[link] else "uplink"
        lines += [key_value(pane, "In the pattern", way, way)]
    return lines


def _mcs_line(pane: Pane, scene: Scene, title: str, sinr_db: float | None) -> Line:
    if step := mcs_at(scene.network.scenario.radio, sinr_db):
        return key_value(pane, title, step.name, "text bold")
    return key_value(pane, title, "no MCS: too weak", "warning")


def _interference_lines(pane: Pane, frame: FrameSnapshot, link: int) -> list[Line]:
    lines = [key_value(pane, "SNR at this power", f"{frame.snr_db(link):+.1f} dB")]
    lines += [key_value(pane, "SINR", f"{frame.links[link].sinr_db:+.1f} dB", "text bold")]
    if link in frame.interferers:
        other, factor = frame.interferers[link][0]
        cost = f"{link_name(pane, frame.network, other)}, {10 * math.log10(factor):.1f} dB"
        lines += [Line(key_value(pane, "Interferer", cost, "warning").spans, Target("link", other))]
    return lines


def _flow_lines(pane: Pane, scene: Scene, run: RunSnapshot, flow: int) -> list[Line]:
    network, result, best = scene.network, run.result.flows[flow], run.optimum.rates_bps
    best_bps = None if best is None else best[flow]
    style, names, links = direction(network, flow), network.nodes.names, network.links
    lines = [
        key_value(pane, "Delivered", format_rate(result.rate_bps), "text bold"),
        key_value(pane, run.optimum.name.capitalize(), format_rate(best_bps)),
        key_value(pane, "Mean delay", delay_text(result, run.result.frames)),
    ]
    if result.deadline_s:
        lines += [
            key_value(pane, f"Due in {format_duration(result.deadline_s)}", *lateness_span(result))
        ]
        judged = (result.packets_late or 0) + (result.packets_on_time or 0)
        lines += [key_value(pane, "Late packets", f"{result.packets_late:,} of {judged:,}")]
    if result.timed_share == 0:
        lines += paragraph(pane, "No percentiles until the warm start's bits have left.", "dim")
    else:
        for p in PERCENTILES:
            lines += [key_value(pane, f"{p}% within", format_duration(result[f"delay_p{p}_s"]))]
    if result.packets_finished is not None:
        lines += heading("Transfer rates")
        for name, key in zip(("Slowest 5%", "Median", "Fastest 5%"), RATE_KEYS, strict=True):
            lines += [key_value(pane, name, format_rate(result[key]))]
        lines += [key_value(pane, "Packets finished", f"{result.packets_finished:,}")]
        lines += [key_value(pane, "Unfinished", f"{result.packets_unfinished:,}")]
    lines += heading("Routes, drawn on the map")
    routes = main_routes(network, flow, run.carried_bits)
    for part, path in routes:
        stops = [links.tx[path[0]], *links.rx[path]]
        route = f" {pane.glyphs.link} ".join(names[node] for node in stops)
        lines += paragraph(pane, f"{part:.0%} {route}", style)
    if not routes:
        reasons = {"unreachable": "It has no path.", "off": "It is not on now."}
        lines += paragraph(pane, reasons.get(result.state, "None yet: keep running."))
    bits, width = run.queue_bits[:, flow], name_width(pane, network, pane.width // 3)
    lines += heading("Its queues, routes first")
    on_route = [end[k] for _, path in routes for k in path for end in (links.tx, links.rx)]
    is_off_route = ~np.isin(np.arange(len(bits)), on_route)
    for node in np.lexsort((-bits, is_off_route))[:_MAX_QUEUES].tolist():
        name = pane.fit(names[node], width)
        lines.append(_meter(pane, name, bits, node, style, Target("node", node)))
    return lines


def _meter(pane: Pane, name: str, bits: np.ndarray, index: int, style: str, target: Target) -> Line:
    meter = bar(pane, bits[index] / (bits.max() or 1), pane.width - pane.measure(name) - 7, style)
    return Line([(f"{name} ", "text"), *meter, (f"{format_short(bits[index]):>6}", "text")], target)
