"""The dialogs: a list to choose from, a line to type into, and the command palette."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any, ClassVar

from textual import events
from textual.app import ComposeResult
from textual.await_complete import AwaitComplete
from textual.binding import Binding, BindingType
from textual.command import CommandPalette
from textual.content import Content
from textual.screen import ModalScreen, Screen
from textual.suggester import Suggester
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from mmwtui.tui.drawing.canvas import Canvas
from mmwtui.tui.drawing.glyphs import Glyphs

_WIDEST_NAME = 24


class ClosesOnce(Screen[Any]):
    """Over a slow link, a second key can come before the first has closed the screen."""

    def dismiss(self, result: Any = None) -> AwaitComplete:
        return super().dismiss(result) if self.is_active else AwaitComplete.nothing()


class Palette(CommandPalette, ClosesOnce):
    DEFAULT_CSS = "Palette SearchIcon { display: none; }"  # an emoji, which many terminals lack


class Picker(ModalScreen[int], ClosesOnce):
    """Its result is the number of the chosen row. A row is a name, then columns about it."""

    DEFAULT_CSS = """
    Picker { align: center middle; background: $background 60%; }
    Picker > OptionList, Picker > OptionList:focus {
        width: auto; min-width: 44; max-width: 100%; max-height: 100%;
        background: $background; background-tint: transparent; border: round $accent;
        text-wrap: nowrap; text-overflow: ellipsis; scrollbar-size-vertical: 1;
    }
    Picker > OptionList:focus > .option-list--option-highlighted {
        color: $background; background: $accent; text-style: bold underline;
    }
    Picker > OptionList > .option-list--option-disabled { color: $accent; text-style: bold; }
    Picker:ansi > OptionList:focus > .option-list--option-highlighted { color: ansi_black; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss")]

    def __init__(
        self,
        title: str,
        rows: Sequence[Sequence[str]],
        current: int,
        glyphs: Glyphs,
        is_grouped: bool,
    ) -> None:
        super().__init__()
        self._groups = [row[0] * is_grouped for row in rows]
        rows, pane = [row[is_grouped:] for row in rows], Canvas(0, 0, glyphs).pane()
        widths = [max(map(pane.measure, column)) for column in zip(*rows, strict=True)]
        widths[0] = min(widths[0], _WIDEST_NAME)
        self._texts = ["  ".join(map(pane.fit, row, widths)).rstrip() for row in rows]
        self._title, self._typed, self._current = title, "", current
        self._list = OptionList()
        self._list.border_subtitle = Content("type to filter, Enter chooses, Esc closes")

    def compose(self) -> ComposeResult:
        yield self._list

    def on_mount(self) -> None:
        self._fill()

    def on_key(self, event: events.Key) -> None:
        """Before any typing, j, k, x and q work as elsewhere, unless a name begins with one."""
        letter = event.character if event.is_printable and event.character else ""
        is_key = not self._typed and not any(t.lower().startswith(letter) for t in self._texts)
        keys: dict[str, Callable[[], object]] = {
            "j": self._list.action_cursor_down,
            "k": self._list.action_cursor_up,
            "x": self.dismiss,
            "q": self.app.exit,
        }
        if is_key and letter in keys:
            keys[letter]()
        elif letter or event.key == "backspace":
            self._typed = self._typed + letter if letter else self._typed[:-1]
            self._fill()
        else:
            return
        event.stop()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(int(event.option.id or 0))

    def _fill(self) -> None:
        """The rows that have every typed word. One whose name begins with them is highlighted."""
        typed, texts = self._typed.lower(), [text.lower() for text in self._texts]
        shown = [
            row
            for row, text in enumerate(texts)
            if all(word in f"{text} {self._groups[row].lower()}" for word in typed.split())
        ]
        options = []
        for group, rows in groupby(shown, self._groups.__getitem__):
            options += [Option(Content(group), disabled=True)] * bool(group)
            options += [Option(Content(" " * bool(group) + self._texts[k]), str(k)) for k in rows]
        self._list.set_options(options or [Option(Content("Nothing matches."), disabled=True)])
        self._list.border_title = Content(self._title + f": {self._typed}" * bool(typed))
        if shown:
            best = min(
                shown,
                key=lambda row: (
                    not texts[row].startswith(f"{typed} "),
                    not texts[row].startswith(typed),
                ),
            )
            self._list.highlighted = self._list.get_option_index(
                str(best if typed else self._current)
            )


class _PathSuggester(Suggester):
    async def get_suggestion(self, value: str) -> str | None:
        return complete_path(value)


def complete_path(typed: str) -> str | None:
    """Complete it with the first name in its folder that begins that way."""
    folder, start = os.path.split(typed)
    with suppress(OSError, RuntimeError, ValueError):
        for path in sorted(Path(folder).expanduser().iterdir()):
            is_hidden = path.name.startswith(".") and not start
            if path.name.startswith(start) and path.name.isprintable() and not is_hidden:
                return typed + path.name[len(start) :] + os.sep * path.is_dir()
    return None


class Prompt(ModalScreen[str], ClosesOnce):
    """Its result is the text that was typed."""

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
        suggester = _PathSuggester(use_cache=False, case_sensitive=True) if is_path else None
        self._line = Input(placeholder=hint, suggester=suggester)
        self._line.cursor_blink = False
        self._line.border_title = Content(title)
        self._line.border_subtitle = Content("Enter accepts, Esc closes")

    def compose(self) -> ComposeResult:
        yield self._line

    def action_complete(self) -> None:
        if self._is_path and (whole := complete_path(self._line.value)):
            self._line.value, self._line.cursor_position = whole, len(whole)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.dismiss(event.value.strip().strip("'\"") or None)
