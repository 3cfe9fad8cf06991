"""The tour's panel: what to see at this stop, and the results so far on the same radios."""

from mmwtui.common.text import format_short
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.text_lines import Line, draw_lines, paragraph
from mmwtui.tui.session.snapshot import FrameSnapshot
from mmwtui.tui.tour_stops import STOPS
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import delay_text, unserved_text


def draw_stop(pane: Pane, scene: Scene, place: int) -> None:
    stop = STOPS[place]
    title = [(f"{place + 1}/{len(STOPS)} ", "dim"), (stop.title, "accent bold")]
    inside = pane.box(title, [], "accent").padded()
    texts = (
        t.replace("→", pane.glyphs.link).replace("×", pane.glyphs.times) for t in stop.paragraphs
    )
    lines = [line for text in texts for line in (*paragraph(inside, text), Line())]
    if stop.shows_example and scene.run and scene.run.last:
        lines += paragraph(inside, _example(scene.run.last), "accent")
    results = _results(inside, scene, place) if stop.name else []
    lines += [Line()] * (inside.height - len(lines) - len(results))
    lines = lines[: -1 if len(lines) + len(results) > inside.height else None] + results
    draw_lines(
        inside, [line._replace(target=Target("key", "g")) for line in lines], scene.state.scroll
    )


def _example(frame: FrameSnapshot) -> str:
    """This frame's heaviest link."""
    if not frame.on_air:
        return "Now no link is on."
    link = max(frame.on_air.values(), key=lambda each: each.pressure * each.capacity_bits)
    return (
        f"Now {link.tx} sends to {link.rx}, as it holds {format_short(link.pressure)}bit more of "
        f"the flow {frame.network.flow_label(link.flow)}."
    )


def _results(pane: Pane, scene: Scene, place: int) -> list[Line]:
    """Only stops with the same radios stand in one table."""
    lines = [Line([(pane.fit(STOPS[place].radios, pane.width - 15) + " bit/s    delay", "dim")])]
    for number, stop in enumerate(STOPS):
        run = scene.state.tour_results.get(number)
        if run and stop.name and stop.radios == STOPS[place].radios:
            rate, delay = run.result.sum_rate_bps, delay_text(run.result, run.result.frames)
            figures = f"{format_short(rate):>6}{delay:>9}"
            style = "accent bold" if number == place else "text"
            lines.append(Line([(pane.fit(stop.name, pane.width - len(figures)) + figures, style)]))
            if lost := unserved_text(run):
                lines.append(Line([(lost.rjust(pane.width), "warning")]))
    return lines
