"""Each flow's rate against its optimum, with its mean delay and percentiles."""

from functools import partial

from mmwtui.common.headline import OFF, UNREACHABLE, flow_status
from mmwtui.common.text import counted, format_duration, format_short
from mmwtui.network.notes import notes_on_scenario
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.text_lines import Line, Row, bar, draw_lines, paragraph
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import (
    SCHEDULER_STYLES,
    delay_text,
    direction,
    flow_width,
    lateness_span,
    scheduler_title,
)

_PERCENTILES = {  # each with the least width that shows it
    "median": ("delay_p50_s", 90),
    "95%": ("delay_p95_s", 100),
    "99%": ("delay_p99_s", 70),
}


def draw_flows(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    network, flows, runs = scene.network, run.result.flows, scene.snapshot.runs
    names = [(f"{r.policy.name} ", f"{SCHEDULER_STYLES[k]} bold") for k, r in enumerate(runs)]
    title = names if runs[1:] else scheduler_title(run)
    title += [(f"  over the last {counted(run.window_frames, 'frame')}", "text")]
    marks = f"{pane.glyphs.tick} marks the {run.optimum.name}"
    foot = [(f"{marks}. Press f, or click, for a flow's routes", "dim")]
    inside = pane.box(title, foot).padded()
    label_width = max(4, flow_width(pane, network, inside.width // 5))
    has_state = inside.width >= 70
    delays = {name: key for name, (key, least) in _PERCENTILES.items() if inside.width >= least}
    has_packets = (
        any(f.packets_finished is not None and not f.deadline_s for f in flows)
        and inside.width >= 70
    )
    columns = ["delay", *delays, *["transfer"] * has_packets]
    bar_width = max(0, inside.width - label_width - 22 - 9 * len(columns) - 12 * has_state)
    rates = [flow.rate_bps for each in runs for flow in each.result.flows]
    optima = [each.optimum.rates_bps.max() for each in runs if each.optimum.rates_bps is not None]
    top = max(*rates, *optima, 1) * 1.02
    header = f"{'Flow':{label_width + bar_width + 1}}{'bit/s':>7}{'best':>7}{'':6}"
    header += " " + "".join(f"{name:>9}" for name in columns)
    on_scenario = notes_on_scenario(network)
    lines: list[Row] = [line for note in on_scenario for line in paragraph(inside, note, "accent")]
    if lines:  # the heading then scrolls with them
        lines += [Line(), Line([(header, "dim")])]
    else:
        inside.write(0, 0, header, "dim")
        inside = inside.part(0, 1)

    def row(index: int, side: int) -> Line:
        each = runs[side]
        flow, best = each.result.flows[index], each.optimum.rates_bps
        optimum_bps = None if best is None else float(best[index])
        share = f"{min(flow.rate_bps / optimum_bps, 99):6.0%}" if optimum_bps else " " * 6
        style = SCHEDULER_STYLES[side] if runs[1:] else direction(network, index)
        state = flow_status(flow) if each.has_enough_frames or flow.unserved == UNREACHABLE else ""
        verdict = state, "dim" if state in ("settled", OFF) else "warning"
        if flow.deadline_s and not flow.unserved:
            verdict = lateness_span(flow)
        spans = [
            (pane.fit(network.flow_label(index) * (not side), label_width) + " ", "text"),
            *bar(pane, flow.rate_bps / top, bar_width, style, optimum_bps and optimum_bps / top),
            (f"{format_short(flow.rate_bps):>7}", "text bold"),
            (f"{format_short(optimum_bps):>7}{share}", "dim"),
            (f" {delay_text(flow, each.result.frames):>9}", "text"),
            *((f" {format_duration(flow[key]):>8}", "text") for key in delays.values()),
            (f"{format_short(flow.transfer_rate_p50_bps):>9}" * has_packets, "text bold"),
            (f" {verdict[0]}" * has_state, verdict[1]),
        ]
        return Line(spans, Target("flow", index))

    for index in range(len(flows)):
        lines += [partial(row, index, side) for side in range(len(runs))]
        if index % 2 and inside.height > (len(runs) + 0.5) * len(flows) + 5:  # a UE's two flows
            lines.append(Line())
    for note in run.result.notes if run.has_enough_frames else ():
        lines += paragraph(inside, note, "dim") if note not in on_scenario else []
    draw_lines(inside, lines, scene.state.scroll)
