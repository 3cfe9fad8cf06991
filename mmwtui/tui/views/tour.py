"""The tour's rows: a sentence, and the sum rate at each stop so far."""

from mmwtui.common.text import format_short
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.tour_stops import STOPS
from mmwtui.tui.view_state import Scene

SENTENCE_ROWS = 2


def draw_stop(pane: Pane, scene: Scene, place: int) -> None:
    title = f"{place + 1}/{len(STOPS)}"
    pane.write(1, 0, title, "accent bold")
    text = pane.part(len(title) + 2, width=pane.width - len(title) - 3)
    for y, line in enumerate(text.wrap(STOPS[place].sentence)):
        text.write(0, y, line, "text bold", Target("key", "g"))


def draw_rates(pane: Pane, scene: Scene) -> None:
    state, x = scene.state, 1
    for place, stop in enumerate(STOPS):
        rate_bps = state.tour_rates_bps.get(place)
        is_here = place == state.tour_stop
        if is_here and scene.run and scene.run.policy.name == stop.scheduler:
            rate_bps = rate_bps and scene.run.result.sum_rate_bps
        text = f"{stop.name} {format_short(rate_bps)}" if rate_bps else stop.name
        style = "accent reverse bold" if is_here else "text" if rate_bps else "dim"
        x = pane.write(x, 0, text, style) + 2
