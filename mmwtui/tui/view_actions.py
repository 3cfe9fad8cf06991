"""The actions that change what is shown, and leave the simulation alone."""

import numpy as np

from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.label_placement import Viewport
from mmwtui.tui.session.snapshot import Decision
from mmwtui.tui.themes import load_theme, theme_descriptions
from mmwtui.tui.ui_context import UiContext
from mmwtui.tui.views.beam_patterns import shown_node
from mmwtui.tui.views.decision import shown_choice, shown_round
from mmwtui.tui.views.water_filling import shown_sender

_ZOOM_STEP, _MAX_ZOOM = 1.5, 60
_PAN_STEP = 0.15


class ViewActions:
    def __init__(self, ui: UiContext) -> None:
        self._ui = ui
        self.show = ui.show_view

    def toggle_help(self) -> None:
        self._ui.change(shows_help=not self._ui.scene.state.shows_help, scroll=0)

    def toggle_idle(self) -> None:
        self._ui.change(shows_idle=not self._ui.scene.state.shows_idle, shows_load=False)
        self._show_a_map()
        self._ui.show_notice("This is now on h, which goes from the mean load to every link.")

    def show_timeline(self) -> None:
        self.show("schedules")
        self._ui.show_notice("View 4, Schedules, has the timeline of who sends when.")

    def next_map(self) -> None:
        """This frame's links, then the mean load, then every link."""
        state = self._ui.scene.state
        shows_load = not (state.shows_load or state.shows_idle)
        self._ui.change(shows_load=shows_load, shows_idle=state.shows_load, selection=None)
        self._show_a_map()

    def _show_a_map(self) -> None:
        if self._ui.scene.state.view not in ("map", "compare"):
            self.show("map")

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
        if scene.state.view == "why" and kind == "node" and (decision := scene.snapshot.decision):
            self._select_sender(decision, step)
            return
        if now is not None:
            which = now + step
        elif kind == "link" and node is not None:
            which = int(np.argmax(network.links.tx == node))
        elif kind == "link" and scene.run and scene.run.last:
            which = next(iter(scene.run.last.links), 0)
        else:
            which = min(step, 0)
        self.inspect(Target(kind, which % count[kind]))

    def _select_sender(self, decision: Decision, step: int) -> None:
        choice = shown_choice(self._ui.scene, decision)
        if (now := shown_sender(self._ui.scene, choice)) is not None:
            senders = np.flatnonzero(choice.sends).tolist()
            node = senders[(senders.index(now) + step) % len(senders)]
            self._ui.change(selection=Target("node", node))

    def inspect(self, selection: Target) -> None:
        """Show it on the map, except that the Beams view stays open for another node."""
        stays = self._ui.scene.state.view == "beams" and selection.kind == "node"
        view = "beams" if stays else "map"
        self._ui.change(selection=selection)
        self.show(view)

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
        self._show_a_map()

    def pan(self, east: int, north: int) -> None:
        """Up and down scroll instead, unless a zoomed map is shown.

        Left and right step through a decision's rounds, or through the nodes on the user's turn.
        """
        (snapshot, state), viewport = self._ui.scene, self._ui.scene.state.viewport
        zoom, centre = viewport.zoom, viewport[1:3]
        if east and state.view == "why" and snapshot.decision:
            places = [*range(len(snapshot.decision.rounds)), None]
            self._ui.change(
                round=places[(places.index(shown_round(self._ui.scene)) + east) % len(places)]
            )
            return
        if east and snapshot.turn and zoom == 1:
            self.select("node", east)
            return
        if state.shows_help or state.view not in ("map", "compare") or (north and zoom == 1):
            self.scroll(-north)
            return
        moved = np.clip(centre + np.array([east, north]) * _PAN_STEP / zoom, -0.5, 0.5)
        self._ui.change(viewport=viewport._replace(east=float(moved[0]), north=float(moved[1])))

    def pick_theme(self) -> None:
        ui, rows = self._ui, list(theme_descriptions().items())
        current = next((k for k, row in enumerate(rows) if row[0] == ui.colours.name), 0)
        ui.pick("Theme", rows, current, lambda row: ui.use_theme(load_theme(rows[row][0])))
