"""What the app's parts share: the worker's snapshots in, the scene out, notices and pickers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from textual.app import App
from textual.timer import Timer

from mmwtui.channel.state import ChannelState
from mmwtui.errors import InputError, SolverError
from mmwtui.network.topology import Network
from mmwtui.tui.canvas_widget import Board
from mmwtui.tui.drawing.glyphs import Glyphs
from mmwtui.tui.drawing.placement import Viewport
from mmwtui.tui.session.snapshot import Snapshot
from mmwtui.tui.session.worker import Worker
from mmwtui.tui.state import Scene, ViewState, lively_speed
from mmwtui.tui.styling import textual_theme
from mmwtui.tui.themes import Theme

if TYPE_CHECKING:
    from mmwtui.tui.session.experiment import Lab

PREPARING = "Preparing the run"
_NOTICE_SECONDS = 6


class Stage:
    """Also the worker's `Listener`. `call_later` posts a message, so any thread may use it."""

    def __init__(
        self,
        app: App[None],
        network: Network,
        start: str | None,
        colours: Theme,
        glyphs: Glyphs,
        is_running: bool,
    ) -> None:
        self._app, self._glyphs = app, glyphs
        self.scene = Scene(
            Snapshot(ChannelState.of(network), busy=PREPARING),
            ViewState(is_running=is_running, speed=lively_speed(network)),
        )
        self.board = Board(self.scene, colours, glyphs)
        self.worker = Worker(self.scene.snapshot, start, self)
        self.failure: InputError | SolverError | None = None
        self._notice_timer: Timer | None = None
        self._is_draw_due = False
        self.use_theme(colours)

    def change(self, **changes: Any) -> None:
        """Draws once the keys that are already waiting have been handled."""
        self.scene = self.scene._replace(state=replace(self.scene.state, **changes))
        if not self._is_draw_due:
            self._is_draw_due = True
            self._app.call_later(self._draw)

    def begin(self, action: "Callable[[Lab], None]", busy: str = PREPARING) -> None:
        """An order after which what was said about the old run no longer holds."""
        self.change(error=None, notice=None)
        self.worker.order(action, busy)

    def set_pace(self, **changes: float) -> None:
        self.change(error=None, **changes)
        self.order_pace()

    def order_pace(self) -> None:
        self.worker.set_speed(self.scene.state.speed if self.scene.state.is_running else 0)

    def show_view(self, view: str) -> None:
        self.change(view=view, scroll=0, shows_help=False)

    def use_theme(self, colours: Theme) -> None:
        self.colours, theme = colours, textual_theme(colours)
        self._app.register_theme(theme)
        self._app.theme = theme.name
        self.board.recolour(colours)

    def pick(
        self,
        title: str,
        rows: Sequence[Sequence[str]],
        current: int,
        chosen: Callable[[int], object],
    ) -> None:
        from mmwtui.tui.picker import Picker

        picker = Picker(title, rows, current, self._glyphs)
        self._app.push_screen(picker, partial(self._answered, chosen))

    def ask(
        self, title: str, hint: str, typed: Callable[[str], object], is_path: bool = False
    ) -> None:
        from mmwtui.tui.prompt import Prompt

        self._app.push_screen(Prompt(title, hint, is_path), partial(self._answered, typed))

    def show_notice(self, notice: str) -> None:
        if self._notice_timer:
            self._notice_timer.stop()
        self._notice_timer = self._app.set_timer(_NOTICE_SECONDS, lambda: self.change(notice=None))
        self.change(notice=notice)

    def show_error(self, message: str) -> None:
        self.worker.set_speed(0)
        self.change(error=message, is_running=False)

    def snapshot_ready(self) -> None:
        self._app.call_later(self._take_snapshot)

    def tell(self, notice: str) -> None:
        self._app.call_later(self.show_notice, notice)

    def cancelled(self, has_run: bool) -> None:
        self.tell("Cancelled. The run is as it was." if has_run else "Cancelled.")

    def later(self, action: Callable[[], object]) -> None:
        """On the screen's thread."""
        self._app.call_later(action)

    def report(self, error: Exception, is_fatal: bool) -> None:
        if is_fatal:
            self._app.call_later(self._fail, error)
        else:
            self._app.call_later(self.show_error, str(error))

    def _take_snapshot(self) -> None:
        snapshot, shown = self.worker.take(), self.scene.network
        self.scene = self.scene._replace(snapshot=snapshot)
        self.change()
        if (network := snapshot.network) is shown:
            return
        if network.seed != shown.seed or not network.has_topology_of(shown):
            self.change(selection=None, viewport=Viewport())
        if lively_speed(network) != lively_speed(shown):
            self.set_pace(speed=lively_speed(network))

    def _answered(self, then: Callable[[Any], object], answer: object) -> None:
        try:
            if answer is not None:
                then(answer)
        except InputError as error:
            self.show_error(str(error))

    def _draw(self) -> None:
        self._is_draw_due = False
        self.board.show(self.scene)

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, InputError | SolverError):
            raise error
        self.failure = error
        self._app.exit()
