"""The actions that move, add and remove nodes."""

from collections import deque
from typing import TYPE_CHECKING

from mmwtui.network.trajectories import roaming_of
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.strokes import Cell
from mmwtui.tui.ui_context import UiContext

if TYPE_CHECKING:
    from mmwtui.tui.session.experiment import Experiment

_COLUMNS_PER_KEY = 2  # as far as one row


class EditActions:
    def __init__(self, ui: UiContext) -> None:
        self._ui = ui
        self._grabbed: tuple[int, Cell] | None = None
        self._wanted: deque[tuple[str, complex]] = deque(maxlen=1)  # a drag outruns the worker
        self.is_dragging = False

    def grab(self, target: Target | None, cell: Cell) -> None:
        is_node = (
            target and target.kind == "node" and self._ui.widget.canvas.point_at(cell) is not None
        )
        self._grabbed = (int(target.which), cell) if target and is_node else None
        self.is_dragging = False

    def drag(self, cell: Cell) -> None:
        """It begins once the mouse has left the cell where it was pressed."""
        if not (self._grabbed and self._ui.scene.run) or (
            cell == self._grabbed[1] and not self.is_dragging
        ):
            return
        point, node = self._ui.widget.canvas.point_at(cell), self._grabbed[0]
        if point is not None and node < len(self._ui.scene.network.nodes):
            self.is_dragging, name = True, self._begin(node)
            self._wanted.append((name, point))
            self._ui.worker.submit(self._move_to_latest)

    def release(self) -> None:
        self._grabbed = None

    def nudge(self, east: int, north: int) -> None:
        if (node := self._selected_node("move")) is not None:
            step = (
                _COLUMNS_PER_KEY * self._ui.widget.canvas.metres_per_column * complex(east, north)
            )
            name = self._begin(node)
            self._ui.worker.submit(lambda experiment: experiment.editor.shift(name, step))

    def add(self, kind: str) -> None:
        def add_and_select(experiment: "Experiment") -> None:
            if experiment.runs and (name := experiment.editor.add(kind)):
                self._ui.select_when_shown(name)

        self._begin(None)
        self._ui.submit_setup(add_and_select)

    def remove(self) -> None:
        if (node := self._selected_node("remove")) is not None:
            name = self._begin(node)
            self._ui.submit_setup(lambda experiment: experiment.editor.remove(name))

    def _move_to_latest(self, experiment: "Experiment") -> None:
        if self._wanted:
            experiment.editor.move(*self._wanted.pop())

    def _selected_node(self, verb: str) -> int | None:
        if (node := self._ui.scene.selected("node")) is None:
            self._ui.show_notice(f"First choose the node to {verb}: click it, or press i.")
        return node if self._ui.scene.run else None

    def _begin(self, node: int | None) -> str:
        """The map keeps its scale from now on, and shows true places. Returns the node's name."""
        network, viewport = self._ui.scene.network, self._ui.scene.state.viewport
        viewport = viewport._replace(box=viewport.box or roaming_of(network)[0])
        selection = None if node is None else Target("node", node)
        self._ui.has_unsaved_edits = True
        self._ui.change(viewport=viewport, selection=selection, view="map", tour_stop=None)
        return "" if node is None else network.nodes.names[node]
