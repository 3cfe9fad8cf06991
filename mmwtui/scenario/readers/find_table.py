"""Finding the header row and the table below it, in a CSV file or a workbook's sheets."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_COLUMNS
from mmwtui.scenario.readers.headings import Heading, Vocabulary, read_heading
from mmwtui.scenario.readers.table import Cell, Row, Table, as_text, check_size

_ROWS_ABOVE_HEADER = 50
_RULE = re.compile(r":?[-=–—]+:?")  # under a Markdown table's header, or for no unit


class Grid(NamedTuple):
    """The rows of one sheet, or of a CSV file split at one delimiter."""

    path: Path
    rows: Callable[[], Iterator[Row]]  # those that are not empty
    delimiter: str = ""
    name: str = ""


class Header(NamedTuple):
    grid: Grid
    position: int  # among the grid's rows
    row: Row
    keys: frozenset[str]


def best_header(grids: Sequence[Grid], vocabulary: Vocabulary, own: Sequence[str] = ()) -> Header:
    """Find the first row with the most known headings. `own` are those of sites.columns."""
    folded = {heading.casefold() for heading in own}

    @cache
    def heading_of(cell: Cell) -> Heading | None:
        if isinstance(cell, str) and cell.casefold() in folded:
            return Heading(cell, 0, "", is_guess=False)
        return read_heading(cell, vocabulary) if isinstance(cell, str) else None

    def score(header: Header) -> tuple[bool, int, int, int]:
        cells = header.row.cells[:MAX_COLUMNS]
        if len(header.keys) < 2:  # none is known, and the error should show the likeliest
            return False, 0, min(sum(cell != "" for cell in cells), 3), -header.position
        sure = {found.key for found in map(heading_of, cells) if found and not found.is_guess}
        known = min(len(header.keys), vocabulary.enough)
        return len(sure) >= vocabulary.enough, known, 0, -header.position

    headers, errors = [], []
    for grid in grids:
        try:
            for position, row in enumerate(islice(grid.rows(), _ROWS_ABOVE_HEADER)):
                found = filter(None, map(heading_of, row.cells[:MAX_COLUMNS]))
                headers.append(Header(grid, position, row, frozenset(h.key for h in found)))
        except InputError as error:  # under a wrong delimiter, quotes may not pair up
            errors.append(error)
    if not headers:
        raise errors[0] if errors else InputError(f"{grids[0].path}: every cell is empty.")
    return max(headers, key=score)


def table_under(header: Header) -> Table:
    grid, width, rows = header.grid, len(header.row.cells), []
    for row in islice(grid.rows(), header.position + 1, None):
        if row.cells == header.row.cells or _is_comment(row.cells):
            continue
        if grid.delimiter and any(row.cells[width:]):
            raise InputError(
                f"{grid.path}, {row.place}: {len(row.cells)} cells under {width} headings. Put "
                f"quotes around any cell that holds {grid.delimiter!r}, such as a decimal comma."
            )
        rows.append(Row(row.place, row.cells[:width] + [""] * (width - len(row.cells))))
        check_size(grid.path, len(rows), width)
    headings = [as_text(cell) for cell in header.row.cells]
    return Table(grid.path, header.row.place, headings, rows, "," if grid.delimiter == ";" else ".")


def _is_comment(cells: list[Cell]) -> bool:
    if str(cells[0]).startswith("#") and not any(cells[1:]):
        return True
    return all(cell == "" or _RULE.fullmatch(str(cell)) for cell in cells)
