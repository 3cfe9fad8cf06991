"""What all actions share: the worker, the scene on the screen, notices and dialogs."""

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from textual.app import App
from textual.timer import Timer

from mmwtui.channel.state import ChannelState
from mmwtui.errors import InputError, SolverError
from mmwtui.network.topology import Network
from mmwtui.tui.canvas_widget import CanvasWidget
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import Glyphs
from mmwtui.tui.drawing.label_placement import Viewport
from mmwtui.tui.session.snapshot import Snapshot
from mmwtui.tui.session.worker import Action, Worker
from mmwtui.tui.styling import textual_theme
from mmwtui.tui.themes import Theme
from mmwtui.tui.view_state import Scene, ViewState, initial_speed

Rows = Sequence[Sequence[str]]
PREPARING = "Preparing the run"
_NOTICE_SECONDS = 6
_MOST_BYTES_PER_S = 55_000
_POLL_S = 0.015


class UiContext:
    """It is also the worker's `Listener`. Any thread may use `call_later`."""

    def __init__(
        self,
        app: App[None],
        network: Network,
        start: str | None,
        colours: Theme,
        glyphs: Glyphs,
        is_running: bool,
    ) -> None:
        self._app = app
        state = ViewState(is_running=is_running, speed=initial_speed(network))
        self.scene = Scene(Snapshot(ChannelState.of(network), status=PREPARING), state)
        self.widget = CanvasWidget(self.scene, colours, glyphs)
        self.worker = Worker(self.scene.snapshot, start, self)
        self.failure: InputError | SolverError | None = None
        self.has_unsaved_edits = False
        self._notice_timer: Timer | None = None
        self._is_draw_due = False
        self._quiet_until = 0.0
        self._node_to_select: str | None = None
        self.use_theme(colours)

    def change(self, **changes: Any) -> None:
        """Change the view's state, and redraw once the waiting keys have been handled."""
        was_why = self.scene.state.view == "why"
        self.scene = self.scene._replace(state=replace(self.scene.state, **changes))
        if (is_why := self.scene.state.view == "why") != was_why:
            self.worker.show_decision(is_why)
        if not self._is_draw_due:
            self._is_draw_due = True
            self._app.call_later(self._draw)

    def submit_setup(self, action: Action, status: str = PREPARING) -> None:
        """Set up a new run, and clear the messages about the old one."""
        self.change(error=None, notice=None)
        self.worker.submit_setup(action, status)

    def set_pace(self, **changes: float) -> None:
        self.change(error=None, **changes)
        self.worker.set_speed(self.scene.state.speed if self.scene.state.is_running else 0)

    def show_view(self, view: str) -> None:
        self.change(view=view, scroll=0, shows_help=False, round=None)

    def select_when_shown(self, name: str) -> None:
        """Of a node that the next snapshot will have. Any thread may call it."""
        self._node_to_select = name

    def use_theme(self, colours: Theme) -> None:
        self.colours, theme = colours, textual_theme(colours)
        self._app.register_theme(theme)
        self._app.theme = theme.name
        self.widget.recolour(colours)

    def pick(
        self,
        title: str,
        rows: Rows,
        current: int,
        then: Callable[[int], object],
        is_grouped: bool = False,
    ) -> None:
        """Offer a list, and call `then` with the number of the chosen row.

        If it `is_grouped`, each row begins with its group's heading.
        """
        from mmwtui.tui.dialogs import Picker

        picker = Picker(title, rows, current, self.widget.canvas.glyphs, is_grouped)
        self._app.push_screen(picker, partial(self._answered, then))

    def ask(
        self, title: str, hint: str, then: Callable[[str], None], is_path: bool = False
    ) -> None:
        from mmwtui.tui.dialogs import Prompt

        self._app.push_screen(Prompt(title, hint, is_path), partial(self._answered, then))

    def show_notice(self, notice: str) -> None:
        if self._notice_timer:
            self._notice_timer.stop()
        self._notice_timer = self._app.set_timer(_NOTICE_SECONDS, lambda: self.change(notice=None))
        self.change(notice=notice)

    def show_error(self, message: str) -> None:
        self.worker.set_speed(0)
        self.change(error=message, is_running=False)

    def snapshot_ready(self) -> None:
        self._app.call_later(self._take_snapshot_when_due)

    def notify(self, notice: str) -> None:
        self._app.call_later(self.show_notice, notice)

    def change_from_worker(self, **changes: Any) -> None:
        self._app.call_later(self.change, **changes)

    def report(self, error: Exception, is_fatal: bool) -> None:
        if is_fatal:
            self._app.call_later(self._fail, error)
        else:
            self._app.call_later(self.show_error, str(error))

    def _take_snapshot_when_due(self) -> None:
        """While it runs by itself, a large screen is drawn less often, to suit a slow link.

        The answer to a key or a drag does not wait.
        """
        wait_s = self._quiet_until - time.monotonic()
        if wait_s > 0 and self.scene.state.is_running and not self.worker.has_answered:
            # Textual skips a timer that is late, and no other snapshot would follow.
            asyncio.get_running_loop().call_later(min(wait_s, _POLL_S), self.snapshot_ready)
        else:
            self._take_snapshot()

    def _take_snapshot(self) -> None:
        snapshot, before, shown = self.worker.take(), self.scene.snapshot, self.scene.network
        self.scene = self.scene._replace(snapshot=snapshot)
        self.change(**{"round": None} if snapshot.frames != before.frames else {})
        if (network := snapshot.network) is shown:
            return
        if snapshot.edited_from and snapshot.edited_from in (shown, before.edited_from):
            self._keep_selected_node(shown)
        elif network.seed != shown.seed or not network.has_topology_of(shown):
            self.change(selection=None, viewport=Viewport())
        if initial_speed(network) != initial_speed(shown):
            self.set_pace(speed=initial_speed(network))

    def _keep_selected_node(self, shown: Network) -> None:
        """By its name, since an edit numbers the nodes and links anew."""
        node, names = self.scene.selected("node"), self.scene.network.nodes.names
        name = None if node is None else shown.nodes.names[node]
        if self._node_to_select in names:
            name, self._node_to_select = self._node_to_select, None
        self.change(selection=Target("node", names.index(name)) if name in names else None)

    def _answered(self, then: Callable[[Any], object], answer: object) -> None:
        try:
            if answer is not None:
                then(answer)
        except InputError as error:
            self.show_error(str(error))

    def _draw(self) -> None:
        self._is_draw_due = False
        sent = self.widget.show(self.scene)
        self._quiet_until = time.monotonic() + sent / _MOST_BYTES_PER_S

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, InputError | SolverError):
            raise error
        self.failure = error
        self._app.exit()
