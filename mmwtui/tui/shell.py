"""The app's plumbing: the worker's snapshots in, the scene out, themes and pickers."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from textual.app import App, ComposeResult
from textual.filter import LineFilter
from textual.timer import Timer

from mmwtui.errors import InputError, SolverError
from mmwtui.network.model import Network
from mmwtui.tui.board import Board
from mmwtui.tui.drawing.glyphs import ASCII, UNICODE
from mmwtui.tui.drawing.placement import Viewport
from mmwtui.tui.session.snapshot import Snapshot
from mmwtui.tui.session.worker import Worker
from mmwtui.tui.state import Scene, ViewState
from mmwtui.tui.styling import AsciiOnly, textual_theme
from mmwtui.tui.themes import Theme

COMPILING = "Compiling the engine and solving the optimum. Only the first launch is slow."
_NOTICE_SECONDS = 6
_ASCII_ONLY = AsciiOnly()


class Shell(App[None]):
    """Also the worker's `Listener`. `call_later` posts a message, so any thread may use it."""

    def __init__(
        self, network: Network, start: str | None, colours: Theme, ascii_only: bool
    ) -> None:
        self.glyphs = ASCII if ascii_only else UNICODE
        # Under NO_COLOR, Textual otherwise turns the terminal's own colours into black on black.
        super().__init__(ansi_color=True if "NO_COLOR" in os.environ else None)
        self.animation_level = "none"
        self.scene = Scene(Snapshot(network, busy=COMPILING), ViewState())
        self.board = Board(self.scene, colours, self.glyphs)
        self.worker = Worker(self.scene.snapshot, start, self)
        self.failure: InputError | SolverError | None = None
        self._notice_timer: Timer | None = None
        self._is_draw_due = False
        self.use_theme(colours)

    def compose(self) -> ComposeResult:
        yield self.board

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *([_ASCII_ONLY] if self.glyphs.is_ascii else [])]

    def change(self, **changes: Any) -> None:
        """Draws once the keys that are already waiting have been handled."""
        self.scene = self.scene._replace(state=replace(self.scene.state, **changes))
        if not self._is_draw_due:
            self._is_draw_due = True
            self.call_later(self._draw)

    def use_theme(self, colours: Theme) -> None:
        self.colours, theme = colours, textual_theme(colours)
        self.register_theme(theme)
        self.theme = theme.name
        self.board.recolour(colours)

    def pick(
        self,
        title: str,
        rows: Sequence[Sequence[str]],
        current: int,
        chosen: Callable[[int], object],
    ) -> None:
        from mmwtui.tui.picker import Picker

        def closed(row: int | None) -> None:
            try:
                if row is not None:
                    chosen(row)
            except InputError as error:
                self.show_error(str(error))

        self.push_screen(Picker(title, rows, current, self.glyphs), closed)

    def action_command_palette(self) -> None:
        from mmwtui.tui.picker import Palette

        if not isinstance(self.screen, Palette):
            self.push_screen(Palette(id="--command-palette"))

    def show_notice(self, notice: str) -> None:
        if self._notice_timer:
            self._notice_timer.stop()
        self._notice_timer = self.set_timer(_NOTICE_SECONDS, lambda: self.change(notice=None))
        self.change(notice=notice)

    def show_error(self, message: str) -> None:
        self.worker.set_speed(0)
        self.change(error=message, is_running=False)

    def snapshot_ready(self) -> None:
        self.call_later(self._take_snapshot)

    def tell(self, notice: str) -> None:
        self.call_later(self.show_notice, notice)

    def report(self, error: Exception, is_fatal: bool) -> None:
        self.call_later(self._fail, error) if is_fatal else self.call_later(
            self.show_error, str(error)
        )

    def _take_snapshot(self) -> None:
        snapshot, shown = self.worker.take(), self.scene.network
        self.scene = self.scene._replace(snapshot=snapshot)
        is_elsewhere = snapshot.network is not shown
        self.change(**({"selection": None, "viewport": Viewport()} if is_elsewhere else {}))

    def _draw(self) -> None:
        self._is_draw_due = False
        self.board.show(self.scene)

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, InputError | SolverError):
            raise error
        self.failure = error
        self.exit()
