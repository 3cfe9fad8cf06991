"""The main view as plain text, outside the app."""

from mmwtui.tui.drawing.canvas import Canvas
from mmwtui.tui.drawing.glyphs import UNICODE
from mmwtui.tui.session.scheduler_run import SchedulerRun
from mmwtui.tui.session.snapshot import Snapshot
from mmwtui.tui.view_state import Scene, ViewState
from mmwtui.tui.views.screen import draw_main


def render_text(scheduler_run: SchedulerRun, width: int, height: int) -> str:
    engine, canvas = scheduler_run.engine, Canvas(width, height, UNICODE)
    run = scheduler_run.snapshot({})
    channel = run.last.channel if run.last else engine.present
    scene = Scene(Snapshot(channel, engine.frame, engine.v_factor, (run,)), ViewState())
    canvas.pane().write(1, 0, f"After {engine.frame:,} frames", "text")
    draw_main(canvas.pane().part(0, 1), scene, run)
    return canvas.text()
