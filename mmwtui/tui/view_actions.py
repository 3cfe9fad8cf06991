"""The actions that change what is shown, and leave the simulation alone."""

import numpy as np

from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.label_placement import Viewport
from mmwtui.tui.themes import load_theme, theme_descriptions
from mmwtui.tui.ui_context import UiContext
from mmwtui.tui.views.beam_patterns import shown_node

_ZOOM_STEP, _MAX_ZOOM = 1.5, 60
_PAN_STEP = 0.15


class ViewActions:
    def __init__(self, ui: UiContext) -> None:
        self._ui = ui
        self.show = ui.show_view

    def toggle_help(self) -> None:
        self._ui.change(shows_help=not self._ui.scene.state.shows_help, scroll=0)

    def toggle_idle(self) -> None:
        self._ui.change(shows_idle=not self._ui.scene.state.shows_idle)

    def toggle_load(self) -> None:
        state = self._ui.scene.state
        view = state.view if state.view == "compare" else "map"
        self._ui.change(shows_load=not state.shows_load, view=view, selection=None)

    def close(self) -> None:
        state = self._ui.scene.state
        if state.error:
            self._ui.change(error=None)
        elif state.shows_help:
            self.toggle_help()
        else:
            self._ui.change(selection=None, scroll=0)

    def scroll(self, rows: int) -> None:
        most = self._ui.widget.canvas.max_scroll
        scroll = min(most, self._ui.scene.state.scroll) + rows
        self._ui.change(scroll=max(0, min(most, scroll)))

    def select(self, kind: str, step: int) -> None:
        """Select the next one. Links start at the selected node's, or else at an active link."""
        scene, network = self._ui.scene, self._ui.scene.network
        count = {"node": len(network.nodes), "link": len(network.links), "flow": len(network.flows)}
        now, node = scene.selected(kind), scene.selected("node")
        if scene.state.view == "beams" and kind == "node":
            now = shown_node(scene)
        if now is not None:
            which = now + step
        elif kind == "link" and node is not None:
            which = int(np.argmax(network.links.tx == node))
        elif kind == "link" and scene.run and scene.run.last:
            which = next(iter(scene.run.last.links), 0)
        else:
            which = min(step, 0)
        self.inspect(Target(kind, which % count[kind]))

    def inspect(self, selection: Target) -> None:
        """Show it on the map, except that the Beams view stays open for another node."""
        stays = self._ui.scene.state.view == "beams" and selection.kind == "node"
        view = "beams" if stays else "map"
        self._ui.change(selection=selection, view=view, scroll=0, shows_help=False)

    def zoom(self, steps: int) -> None:
        """Zero steps fit the whole network. It closes in on the selected node, if there is one."""
        viewport, node = self._ui.scene.state.viewport, self._ui.scene.selected("node")
        if node is not None:
            viewport = viewport.centred_on(
                self._ui.scene.network, self._ui.scene.snapshot.channel.points[node]
            )
        zoom = min(_MAX_ZOOM, viewport.zoom * _ZOOM_STEP**steps)
        viewport = viewport._replace(zoom=zoom) if steps and zoom > 1.01 else Viewport()
        self._ui.change(viewport=viewport)

    def pan(self, east: int, north: int) -> None:
        """Up and down scroll instead, unless a zoomed map is shown."""
        state = self._ui.scene.state
        zoom, *centre = state.viewport
        if state.shows_help or state.view not in ("map", "compare") or (north and zoom == 1):
            self.scroll(-north)
            return
        moved = np.clip(centre + np.array([east, north]) * _PAN_STEP / zoom, -0.5, 0.5)
        self._ui.change(viewport=Viewport(zoom, *moved.tolist()))

    def pick_theme(self) -> None:
        ui, rows = self._ui, list(theme_descriptions().items())
        current = next((k for k, row in enumerate(rows) if row[0] == ui.colours.name), 0)
        ui.pick("Theme", rows, current, lambda row: ui.use_theme(load_theme(rows[row][0])))
