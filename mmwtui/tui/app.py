"""The Textual app, which hands each key and click to the action that handles it."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, ClassVar

from textual import events, on
from textual.app import App, ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter

from mmwtui.control.registry import Policy
from mmwtui.network.topology import Network
from mmwtui.scenario.load import preset_paths
from mmwtui.tui.drawing.glyphs import ASCII, UNICODE
from mmwtui.tui.edit_actions import EditActions
from mmwtui.tui.keys import KEYS
from mmwtui.tui.network_actions import NetworkActions
from mmwtui.tui.run_actions import RunActions
from mmwtui.tui.save_actions import SaveActions
from mmwtui.tui.styling import AsciiOnly
from mmwtui.tui.themes import Theme
from mmwtui.tui.tour_actions import TourActions
from mmwtui.tui.ui_context import UiContext
from mmwtui.tui.view_actions import ViewActions

_KEYS_BY_NAME = {key.name: key for key in KEYS}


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
        self._filters_added = [AsciiOnly()] if ascii_only else []
        # Under NO_COLOR, Textual otherwise turns the terminal's own colours into black on black.
        super().__init__(ansi_color=True if "NO_COLOR" in os.environ else None)
        self.animation_level = "none"
        glyphs = ASCII if ascii_only else UNICODE
        self.ui = UiContext(self, network, start, colours, glyphs, is_running)
        self._view, self._tour = ViewActions(self.ui), TourActions(self.ui)
        self._run, self._network = RunActions(self.ui, policy), NetworkActions(self.ui)
        self._edit = EditActions(self.ui)
        self._handlers = {  # by the first part of a key's action
            "app": self,
            "run": self._run,
            "view": self._view,
            "network": self._network,
            "edit": self._edit,
            "tour": self._tour,
            "save": SaveActions(self.ui),
        }

    def compose(self) -> ComposeResult:
        yield self.ui.widget

    def on_mount(self) -> None:
        self.call_after_refresh(self.ui.worker.start)  # its imports would delay the first paint

    def on_unmount(self) -> None:
        self.ui.worker.stop(seconds=0.3)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._filters_added]

    def get_system_commands(self, screen: Any) -> Iterable[SystemCommand]:
        for key in KEYS:
            if key.title and key.action != "app.action_command_palette":
                hint = "Key: " + self.get_key_display(Binding(key.name, ""))
                yield SystemCommand(key.title, hint, partial(self.action_press, key.name))
        for group, name, words in self._run.scheduler_rows():
            yield SystemCommand(
                f"Scheduler {name}: {words}", group, partial(self._run.switch, name), False
            )
        for name in preset_paths():
            yield SystemCommand(
                f"Open the preset {name}", "", partial(self._network.open_preset, name), False
            )

    def action_press(self, name: str) -> None:
        key = _KEYS_BY_NAME[name]
        handler, _, method = key.action.partition(".")
        getattr(self._handlers[handler], method)(*key.arguments)

    def close(self) -> None:
        """Cancel the setup of a run, or else close what is open, or else leave the tour."""
        snapshot, state = self.ui.scene
        if snapshot.setup:
            self.ui.worker.cancel_setup()
        elif snapshot.turn and not (state.error or state.shows_help):
            self._run.toggle_turns()
        elif state.tour_stop is None or state.error or state.shows_help or state.selection:
            self._view.close()
        else:
            self._tour.leave()

    def action_command_palette(self) -> None:
        from mmwtui.tui.dialogs import Palette

        if not isinstance(self.screen, Palette):
            self.push_screen(Palette(id="--command-palette"))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if self.ui.widget.screen.is_active:  # no dialog is open
            cell = event.screen_x, event.screen_y
            self._edit.grab(self.ui.widget.canvas.targets.get(cell), cell)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        self._edit.drag((event.screen_x, event.screen_y))

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self._edit.drag((event.screen_x, event.screen_y))
        self._edit.release()

    def on_click(self, event: events.Click) -> None:
        is_in_dialog = event.widget not in (self.ui.widget, self.ui.widget.screen)
        if is_in_dialog or self._edit.is_dragging:
            return
        target = self.ui.widget.canvas.targets.get((event.x, event.y))
        if target is None or self.ui.scene.state.error:
            self._view.close()
        elif target.kind == "key":
            self.action_press(str(target.which))
        else:
            self._view.inspect(target)
            if target.kind == "node" and self.ui.scene.snapshot.turn:
                self._run.toggle_sender()

    @on(events.MouseScrollDown)
    @on(events.MouseScrollUp)
    def scroll_by_wheel(self, event: events.MouseEvent) -> None:
        if self.ui.widget.screen.is_active:  # no dialog is open
            self._view.scroll(1 if isinstance(event, events.MouseScrollDown) else -1)
