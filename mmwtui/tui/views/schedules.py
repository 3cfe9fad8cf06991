"""The schedules: who sent in each of the last frames, and which sets of links are used most."""

from collections import Counter

from mmwtui.common.text import counted, format_number
from mmwtui.network.topology import Network
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.text_lines import Line, bar, draw_lines, paragraph
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.timeline import draw_timeline

_MAX_NAMED = 60
_LEAST_ROWS = 12  # for the list


def draw_schedules(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    above = 3 + bool(scene.network.scenario.radio.tdd)
    rows = min(len(scene.network.nodes) + above, max(above + 5, pane.height - _LEAST_ROWS))
    draw_timeline(pane.part(height=rows), scene)
    _draw_most_used(pane.part(0, rows), scene, run)


def _draw_most_used(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    result, frames = run.result, run.window_frames
    foot = [("A schedule is a set of active links; this frame's is highlighted", "dim")]
    title = [(f"{run.policy.name}'s schedules", "text bold"), (", the most used first", "dim")]
    inside = pane.box(title, foot).padded()
    seen = sum(schedules for _, schedules in result.schedule_histogram)
    summary = (
        f"{format_number(result.schedules_95, ',')} of {counted(seen, 'schedule')} cover 95% of "
        f"{counted(frames, 'frame')}{' (the table overflowed)' * result.schedules_overflowed}."
    )
    if length := result.scheduling_length_frames:
        summary += f" Serving every flow once takes {counted(round(length), 'frame')}."
    intro = paragraph(inside, summary if frames else "No frame has run since the last change.")
    draw_lines(inside, intro)
    width = inside.width // (5 if inside.width >= 100 else 10)
    now = tuple(run.last.on_air) if run.last else None
    header = f"{'':{width + 4}}  share  total  on  each sender's link, or its count of beams"
    inside.write(0, len(intro), header, "dim")
    lines, total = [], 0
    for rank, (count, links) in enumerate(run.top_schedules, start=1):
        is_new, total = total < 0.95 * frames, total + count
        style = "accent bold" if links == now else "downlink" if is_new else "dim"
        meter = bar(pane, count / run.top_schedules[0][0], width, style)
        names, *more = inside.part(width + 24).wrap(_by_sender(pane, scene.network, links))
        shares = f"{count / frames:7.1%}{total / frames:7.1%}{len(links):4}  "
        name_style = style if links == now else "dim"
        lines.append(Line([(f"{rank:3} ", "dim"), *meter, (shares, "text"), (names, name_style)]))
        lines += [Line([(" " * (width + 24) + text, name_style)], None, True) for text in more]
    if (unlisted := seen - len(run.top_schedules)) > 0:
        lines += [Line([(f"and {unlisted:,} that are rarer", "dim")], None, True)]
    draw_lines(inside.part(0, len(intro) + 1), lines, scene.state.scroll)


def _by_sender(pane: Pane, network: Network, links: tuple[int, ...]) -> str:
    ends = [network.link_ends(link) for link in links[:_MAX_NAMED]]
    served, glyphs = Counter(tx for tx, _ in ends), pane.glyphs
    rest = f" and {len(links) - len(ends)} more" * (len(links) > len(ends))
    parts = (
        f"{tx}{glyphs.times}{served[tx]}" if served[tx] > 1 else f"{tx}{glyphs.link}{rx}"
        for tx, rx in dict(ends).items()
    )
    return " ".join(parts) + rest
