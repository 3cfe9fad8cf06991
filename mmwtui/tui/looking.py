"""The actions that change what is shown, and leave the simulation alone."""

import numpy as np

from mmwtui.tui.board import Board
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.placement import Viewport
from mmwtui.tui.shell import Shell
from mmwtui.tui.themes import load_theme, theme_descriptions

_ZOOM_STEP, _MOST_ZOOM = 1.5, 60
_PAN_STEP = 0.15


class Looking(Shell):
    def action_show(self, view: str) -> None:
        self.change(view=view, scroll=0, shows_help=False)

    def action_toggle_help(self) -> None:
        self.change(shows_help=not self.scene.state.shows_help, scroll=0)

    def action_toggle_idle(self) -> None:
        self.change(shows_idle=not self.scene.state.shows_idle)

    def action_close(self) -> None:
        state = self.scene.state
        if state.error:
            self.change(error=None)
        elif state.shows_help:
            self.action_toggle_help()
        else:
            self.change(selection=None, scroll=0)

    def action_scroll(self, rows: int) -> None:
        most = self.board.canvas.most_scroll
        self.change(scroll=max(0, min(most, min(most, self.scene.state.scroll) + rows)))

    def action_select(self, kind: str, step: int) -> None:
        """From a node, the links start with its own; from nothing, with an active one."""
        scene, network = self.scene, self.scene.network
        count = {"node": len(network.nodes), "link": len(network.links), "flow": len(network.flows)}
        now, node = scene.selected(kind), scene.selected("node")
        if now is not None:
            which = now + step
        elif kind == "link" and node is not None:
            which = int(np.searchsorted(network.links.tx, node))
        elif kind == "link" and scene.reading and scene.reading.last:
            which = next(iter(scene.reading.last.links), 0)
        else:
            which = min(step, 0)
        self.inspect(Target(kind, which % count[kind]))

    def inspect(self, selection: Target | None) -> None:
        self.change(selection=selection, view="map", scroll=0, shows_help=False)

    def action_zoom(self, steps: int) -> None:
        """Zero steps fit the whole network. It closes in on the selected node, if there is one."""
        viewport, node = self.scene.state.viewport, self.scene.selected("node")
        if node is not None:
            viewport = viewport.centred_on(self.scene.network, node)
        zoom = min(_MOST_ZOOM, viewport.zoom * _ZOOM_STEP**steps)
        self.change(viewport=viewport._replace(zoom=zoom) if steps and zoom > 1.01 else Viewport())

    def action_pan(self, east: int, north: int) -> None:
        """Where no map is being explored, up and down scroll."""
        state = self.scene.state
        zoom, *centre = state.viewport
        if state.shows_help or state.view not in ("map", "compare") or (north and zoom == 1):
            self.action_scroll(-north)
            return
        moved = np.clip(centre + np.array([east, north]) * _PAN_STEP / zoom, -0.5, 0.5)
        self.change(viewport=Viewport(zoom, *moved.tolist()))

    def action_pick_theme(self) -> None:
        themes = theme_descriptions()
        names = list(themes)
        current = names.index(self.colours.name) if self.colours.name in names else 0
        self.pick(
            "Theme",
            list(themes.items()),
            current,
            lambda row: self.use_theme(load_theme(names[row])),
        )

    async def on_board_clicked(self, message: Board.Clicked) -> None:
        target, state = message.target, self.scene.state
        if target and target.kind == "action" and not state.error:
            await self.run_action(str(target.which))
        elif target and not state.error:
            self.inspect(target)
        else:
            self.action_close()
