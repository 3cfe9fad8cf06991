"""Lists to choose from, over the screen."""

from collections.abc import Sequence
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.await_complete import AwaitComplete
from textual.binding import Binding, BindingType
from textual.command import CommandPalette
from textual.content import Content
from textual.screen import ModalScreen, Screen
from textual.widgets import OptionList

from mmwtui.tui.drawing.canvas import Canvas
from mmwtui.tui.drawing.glyphs import Glyphs

_WIDEST_NAME = 24


class ClosesOnce(Screen[Any]):
    """Over a slow link, a second key can come before the first has closed the screen."""

    def dismiss(self, result: Any = None) -> AwaitComplete:
        return super().dismiss(result) if self.is_active else AwaitComplete.nothing()


class Palette(CommandPalette, ClosesOnce):
    pass


class Picker(ModalScreen[int], ClosesOnce):
    """Dismissed with the chosen row's number. A row is a name and then columns about it."""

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
    Picker:ansi > OptionList:focus > .option-list--option-highlighted { color: ansi_black; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,x", "dismiss"),
        Binding("q", "app.quit"),
        Binding("j", "move(1)"),
        Binding("k", "move(-1)"),
    ]

    def __init__(
        self, title: str, rows: Sequence[Sequence[str]], current: int, glyphs: Glyphs
    ) -> None:
        super().__init__()
        pane = Canvas(0, 0, glyphs).pane()
        widths = [max(map(pane.measure, column)) for column in zip(*rows, strict=True)]
        widths[0] = min(widths[0], _WIDEST_NAME)
        self._list = OptionList(
            *(Content("  ".join(map(pane.fit, row, widths)).rstrip()) for row in rows)
        )
        self._list.border_title = Content(title)
        self._list.border_subtitle = Content("arrows move, Enter chooses, x closes")
        self._current = current

    def compose(self) -> ComposeResult:
        yield self._list

    def on_mount(self) -> None:
        self._list.highlighted = self._current

    def action_move(self, step: int) -> None:
        self._list.highlighted = ((self._list.highlighted or 0) + step) % self._list.option_count

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option_index)
