"""A line to type into, over the screen."""

import os
from contextlib import suppress
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.screen import ModalScreen
from textual.suggester import Suggester
from textual.widgets import Input

from mmwtui.tui.picker import ClosesOnce


class _Paths(Suggester):
    async def get_suggestion(self, value: str) -> str | None:
        return completed(value)


def completed(typed: str) -> str | None:
    """With the first name in its folder that begins so."""
    folder, start = os.path.split(typed)
    with suppress(OSError, RuntimeError, ValueError):
        for path in sorted(Path(folder).expanduser().iterdir()):
            is_hidden = path.name.startswith(".") and not start
            if path.name.startswith(start) and path.name.isprintable() and not is_hidden:
                return typed + path.name[len(start) :] + os.sep * path.is_dir()
    return None


class Prompt(ModalScreen[str], ClosesOnce):
    """Dismissed with what was typed."""

    DEFAULT_CSS = """
    Prompt { align: center middle; background: $background 60%; }
    Prompt > Input, Prompt > Input:focus {
        width: 72; max-width: 100%; padding: 0 1;
        background: $background; background-tint: transparent; border: round $accent;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("tab", "complete"),
    ]

    def __init__(self, title: str, hint: str, is_path: bool) -> None:
        super().__init__()
        self._is_path = is_path
        suggester = _Paths(use_cache=False, case_sensitive=True) if is_path else None
        self._line = Input(placeholder=hint, suggester=suggester)
        self._line.cursor_blink = False
        self._line.border_title = Content(title)
        self._line.border_subtitle = Content("Enter accepts, Esc closes")

    def compose(self) -> ComposeResult:
        yield self._line

    def action_complete(self) -> None:
        if self._is_path and (whole := completed(self._line.value)):
            self._line.value, self._line.cursor_position = whole, len(whole)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.dismiss(event.value.strip().strip("'\"") or None)
