"""The main view as plain text, outside the app."""

from mmwtui.tui.drawing.canvas import Canvas
from mmwtui.tui.drawing.glyphs import UNICODE
from mmwtui.tui.session.scheduler_run import Track
from mmwtui.tui.session.snapshot import Snapshot
from mmwtui.tui.state import Scene, ViewState
from mmwtui.tui.views.screen import draw_main


def still_picture(track: Track, width: int, height: int) -> str:
    engine, canvas = track.engine, Canvas(width, height, UNICODE)
    reading = track.read({})
    channel = reading.last.channel if reading.last else engine.present
    scene = Scene(Snapshot(channel, engine.frame, engine.v_factor, (reading,)), ViewState())
    canvas.pane().write(1, 0, f"After {engine.frame:,} frames", "text")
    draw_main(canvas.pane().part(0, 1), scene, reading)
    return canvas.text()
