"""Printing. Everything goes through `Text`, so that no name is taken for markup."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from mmwtui.cli.charset import is_utf8
from mmwtui.common.text import printable

_COLUMNS = 80
SECONDS_BETWEEN_LOG_LINES = 15


def escape(text: str) -> str:
    return printable(text, ascii_only=not is_utf8())


def say(text: str = "", style: str = "") -> None:
    Console(highlight=False).print(Text(escape(text), style), soft_wrap=True)


def warn(text: str) -> None:
    print(escape(text), file=sys.stderr)


def print_json(data: dict[str, Any], file: TextIO | None = None) -> None:
    print(json.dumps({"format": 1} | data, indent=2, allow_nan=False), file=file)


def print_rows(rows: Iterable[dict[str, str]], left: Sequence[int] = (0,)) -> None:
    """Print a table from rows that map headings to cells. The `left` columns are aligned left."""
    table = list(rows)
    align = "".join("<" if column in left else ">" for column in range(len(table[0])))
    print_table(list(table[0]), (list(row.values()) for row in table), align)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> None:
    """`align` has < or > for each column. A heading may have two lines. No cell is ever cut."""
    depth = max(title.count("\n") for title in header) + 1
    heading = zip(*([*title.split("\n"), ""][:depth] for title in header), strict=True)
    lines = [[escape(cell) for cell in row] for row in (*heading, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    text, between = Text(), "  " if sum(widths) + 2 * (len(widths) - 1) <= _COLUMNS else " "
    for number, line in enumerate(lines):
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (
            c + gap if side == "<" else gap + c
            for c, gap, side in zip(line, gaps, align, strict=True)
        )
        text.append(between.join(cells).rstrip() + "\n", "bold" if number < depth else "")
    Console(highlight=False).print(text, soft_wrap=True, end="")


@contextmanager
def spinner(text: str) -> Iterator[Callable[[str], None]]:
    """Show a spinner, and yield a function to set its text. A log gets a line now and then."""
    last_line = time.monotonic()

    def log(activity: str) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > SECONDS_BETWEEN_LOG_LINES:
            last_line = time.monotonic()
            warn(activity)

    if sys.stderr.isatty():
        with Console(stderr=True).status(Text(text), spinner="line") as status:
            yield lambda activity: status.update(Text(activity))
    else:
        yield log
