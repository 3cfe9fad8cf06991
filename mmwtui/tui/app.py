"""The live view. It owns its parts, and hands each key and click to one of them."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, ClassVar

from textual.app import App, ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter

from mmwtui.control.registry import Policy
from mmwtui.network.topology import Network
from mmwtui.tui.canvas_widget import Board
from mmwtui.tui.drawing.glyphs import ASCII, UNICODE
from mmwtui.tui.keys import KEYS, key_named
from mmwtui.tui.network_actions import Opening
from mmwtui.tui.run_actions import Running
from mmwtui.tui.save_actions import Saving
from mmwtui.tui.stage import Stage
from mmwtui.tui.styling import AsciiOnly
from mmwtui.tui.themes import Theme
from mmwtui.tui.tour import Tour
from mmwtui.tui.view_actions import Looking

_ASCII_ONLY = AsciiOnly()


class LiveApp(App[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(key.keys, f"press({key.name!r})", key.title) for key in KEYS),
        Binding("ctrl+c", "quit", priority=True),
    ]

    def __init__(
        self,
        network: Network,
        policy: Policy | None,
        start: str | None,
        colours: Theme,
        ascii_only: bool = False,
        is_running: bool = True,
    ) -> None:
        self._filters_added = [_ASCII_ONLY] if ascii_only else []
        # Under NO_COLOR, Textual otherwise turns the terminal's own colours into black on black.
        super().__init__(ansi_color=True if "NO_COLOR" in os.environ else None)
        self.animation_level = "none"
        glyphs = ASCII if ascii_only else UNICODE
        self.stage = Stage(self, network, start, colours, glyphs, is_running)
        self.running = Running(self.stage, policy)
        self.looking = Looking(self.stage)
        self.opening, self.tour = Opening(self.stage), Tour(self.stage)
        self.saving = Saving(self.stage, self)

    def compose(self) -> ComposeResult:
        yield self.stage.board

    def on_mount(self) -> None:
        self.call_after_refresh(self.stage.worker.start)  # its imports would delay the first paint

    def on_unmount(self) -> None:
        self.stage.worker.stop(seconds=0.3)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._filters_added]

    def get_system_commands(self, screen: Any) -> Iterable[SystemCommand]:
        for key in KEYS:
            if key.action != "action_command_palette":
                hint = "Key: " + self.get_key_display(Binding(key.name, ""))
                yield SystemCommand(key.title, hint, partial(self.action_press, key.name))

    def action_press(self, name: str) -> None:
        key = key_named(name)
        attrgetter(key.action)(self)(*key.arguments)

    def close(self) -> None:
        """The first that is open of a preparation, whatever is being looked at, and the tour."""
        snapshot, state = self.stage.scene
        if snapshot.wait:
            self.stage.worker.cancel()
        elif state.stop is None or state.error or state.shows_help or state.selection:
            self.looking.close()
        else:
            self.tour.leave()

    def action_command_palette(self) -> None:
        from mmwtui.tui.picker import Palette

        if not isinstance(self.screen, Palette):
            self.push_screen(Palette(id="--command-palette"))

    def on_board_clicked(self, message: Board.Clicked) -> None:
        target = None if self.stage.scene.state.error else message.target
        if target is None:
            self.looking.close()
        elif target.kind == "key":
            self.action_press(str(target.which))
        else:
            self.looking.inspect(target)

    def on_board_scrolled(self, message: Board.Scrolled) -> None:
        self.looking.scroll(message.rows)
