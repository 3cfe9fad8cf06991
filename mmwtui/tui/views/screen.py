"""The whole screen: where each view goes, at any size."""

from mmwtui.tui.drawing.canvas import Canvas, Pane
from mmwtui.tui.drawing.glyphs import Glyphs
from mmwtui.tui.drawing.text_lines import draw_lines, paragraph
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views import status_bars, tour
from mmwtui.tui.views.beam_patterns import draw_patterns
from mmwtui.tui.views.compare import draw_comparison
from mmwtui.tui.views.deadlines import draw_deadlines
from mmwtui.tui.views.decision import draw_decision
from mmwtui.tui.views.flows import draw_flows
from mmwtui.tui.views.formatting import scheduler_title, side_width_for
from mmwtui.tui.views.help import draw_help
from mmwtui.tui.views.inspector import draw_inspector
from mmwtui.tui.views.links import draw_links, draw_loads
from mmwtui.tui.views.map import draw_map
from mmwtui.tui.views.plots import draw_plots
from mmwtui.tui.views.queues import draw_queues
from mmwtui.tui.views.schedules import draw_schedules
from mmwtui.tui.views.turn import draw_turn

_OTHER_VIEWS = {
    "flows": draw_flows,
    "plots": draw_plots,
    "schedules": draw_schedules,
    "compare": draw_comparison,
    "why": draw_decision,
    "beams": draw_patterns,
}
_MIN_LINK_ROWS = 7
_TOUR_ROWS = 16
_HELP_SIZE = 80, 32


def draw_screen(scene: Scene, width: int, height: int, glyphs: Glyphs) -> Canvas:
    canvas, state = Canvas(width, height, glyphs), scene.state
    whole = canvas.pane()
    bars = status_bars.draw_metrics, status_bars.draw_message, status_bars.draw_hints
    below = bars[: max(0, height // 3)]
    if state.view == "compare":  # it has figures of its own
        below = below[1:]
    above = status_bars.draw_header, status_bars.draw_subtitle
    for y, draw in enumerate(above):
        draw(whole.part(0, y, height=1), scene)
    for offset, draw in enumerate(below):
        draw(whole.part(0, height - len(below) + offset, height=1), scene)
    body = whole.part(0, len(above), height=height - len(above) - len(below))
    if scene.run and state.view in _OTHER_VIEWS:
        _OTHER_VIEWS[state.view](body, scene, scene.run)
    else:
        draw_main(body, scene, scene.run)
    if state.shows_help:
        canvas.targets.clear()
        columns, rows = _HELP_SIZE[0], min(_HELP_SIZE[1], height)
        draw_help(whole.part((width - columns) // 2, (height - rows) // 2, columns, rows), scene)
    if state.error:
        _draw_error(whole, state.error)
    return canvas


def draw_main(pane: Pane, scene: Scene, run: RunSnapshot | None) -> None:
    network, selection = scene.network, scene.state.selection
    side_width = side_width_for(pane) or pane.width * bool(selection and not scene.snapshot.turn)
    name = pane.fit(network.scenario.name, 16).rstrip()
    title = [
        (name, "text bold"),
        (f" #{network.seed}{' edited' * bool(scene.snapshot.edited_from)}  ", "dim"),
    ]
    if run:
        title += [("scheduler ", "dim")]
        title += scheduler_title(run) if pane.width >= 100 else scheduler_title(run)[:1]
        has_v = run.policy.control.has_v and (pane.width >= 100 or scene.snapshot.v_factor != 1)
        title += [(f"  V {scene.snapshot.v_factor:g}", "dim")] * has_v
    if pane.width >= 100 and not network.scenario.has_real_radios:
        title += [("  ideal radios", "dim")]
    draw_map(pane.part(width=pane.width - side_width), scene, run, title, has_key=True)
    side = pane.part(pane.width - side_width)
    if run is None:
        side.box([("Queues", "text bold")])
    elif scene.snapshot.turn:
        draw_turn(side, scene, scene.snapshot.turn)
    elif selection:
        draw_inspector(side, scene, run, selection)
    elif scene.state.tour_stop is not None:
        rows = side.height if side.height < 2 * _TOUR_ROWS else _TOUR_ROWS
        tour.draw_stop(side.part(height=rows), scene, scene.state.tour_stop)
        if rows < side.height:
            _draw_side(side.part(0, rows), scene, run)
    else:
        _draw_side(side, scene, run)


def _draw_side(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    """Deadlines, queues and links. The queues give way to the deadlines where room is short."""
    if deadlines := int((scene.network.deadline_frames > 0).sum()):
        rows = min(deadlines + 2, pane.height * 3 // 5)
        draw_deadlines(pane.part(height=rows), scene, run)
        pane = pane.part(0, rows)
    if not deadlines or pane.height >= 3 * _MIN_LINK_ROWS:
        nodes = len(scene.network.nodes)
        room = pane.height * 11 // 20
        rows = min(room, nodes + 2)
        draw_queues(pane.part(height=rows), scene, run)
        pane = pane.part(0, rows)
    (draw_loads if scene.state.shows_load else draw_links)(pane, scene, run)


def _draw_error(pane: Pane, message: str) -> None:
    column = pane.part(max(0, pane.width - 66) // 2, 0, 66)
    lines = paragraph(column.padded().padded(), message)
    frame = column.part(0, (pane.height - len(lines)) // 2 - 1, height=len(lines) + 2)
    inside = frame.box([("Paused", "warning bold")], [("x closes", "dim")], "warning")
    draw_lines(inside.padded(), lines)
