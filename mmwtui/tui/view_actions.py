"""The actions that change what is shown, and leave the simulation alone."""

import numpy as np

from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.placement import Viewport
from mmwtui.tui.stage import Stage
from mmwtui.tui.themes import load_theme, theme_descriptions
from mmwtui.tui.views.patterns import shown_node

_ZOOM_STEP, _MOST_ZOOM = 1.5, 60
_PAN_STEP = 0.15


class Looking:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage

    def toggle_help(self) -> None:
        self._stage.change(shows_help=not self._stage.scene.state.shows_help, scroll=0)

    def toggle_idle(self) -> None:
        self._stage.change(shows_idle=not self._stage.scene.state.shows_idle)

    def toggle_load(self) -> None:
        state = self._stage.scene.state
        view = state.view if state.view == "compare" else "map"
        self._stage.change(shows_load=not state.shows_load, view=view, selection=None)

    def close(self) -> None:
        state = self._stage.scene.state
        if state.error:
            self._stage.change(error=None)
        elif state.shows_help:
            self.toggle_help()
        else:
            self._stage.change(selection=None, scroll=0)

    def scroll(self, rows: int) -> None:
        most = self._stage.board.canvas.most_scroll
        self._stage.change(
            scroll=max(0, min(most, min(most, self._stage.scene.state.scroll) + rows))
        )

    def select(self, kind: str, step: int) -> None:
        """From a node, the links start with its own; from nothing, with an active one."""
        scene, network = self._stage.scene, self._stage.scene.network
        count = {"node": len(network.nodes), "link": len(network.links), "flow": len(network.flows)}
        now, node = scene.selected(kind), scene.selected("node")
        if scene.state.view == "beams" and kind == "node":
            now = shown_node(scene)
        if now is not None:
            which = now + step
        elif kind == "link" and node is not None:
            which = int(np.argmax(network.links.tx == node))
        elif kind == "link" and scene.reading and scene.reading.last:
            which = next(iter(scene.reading.last.links), 0)
        else:
            which = min(step, 0)
        self.inspect(Target(kind, which % count[kind]))

    def inspect(self, selection: Target | None) -> None:
        """On the map; but the view of a node's beams stays, for another node."""
        stays = self._stage.scene.state.view == "beams" and selection and selection.kind == "node"
        self._stage.change(
            selection=selection, view="beams" if stays else "map", scroll=0, shows_help=False
        )

    def zoom(self, steps: int) -> None:
        """Zero steps fit the whole network. It closes in on the selected node, if there is one."""
        viewport, node = self._stage.scene.state.viewport, self._stage.scene.selected("node")
        if node is not None:
            viewport = viewport.centred_on(self._stage.scene.network, node)
        zoom = min(_MOST_ZOOM, viewport.zoom * _ZOOM_STEP**steps)
        self._stage.change(
            viewport=viewport._replace(zoom=zoom) if steps and zoom > 1.01 else Viewport()
        )

    def pan(self, east: int, north: int) -> None:
        """Where no map is being explored, up and down scroll."""
        state = self._stage.scene.state
        zoom, *centre = state.viewport
        if state.shows_help or state.view not in ("map", "compare") or (north and zoom == 1):
            self.scroll(-north)
            return
        moved = np.clip(centre + np.array([east, north]) * _PAN_STEP / zoom, -0.5, 0.5)
        self._stage.change(viewport=Viewport(zoom, *moved.tolist()))

    def pick_theme(self) -> None:
        themes = theme_descriptions()
        names = list(themes)
        current = names.index(self._stage.colours.name) if self._stage.colours.name in names else 0
        self._stage.pick(
            "Theme",
            list(themes.items()),
            current,
            lambda row: self._stage.use_theme(load_theme(names[row])),
        )
