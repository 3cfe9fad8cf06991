"""Rows under headings. Every format of sites, links and rays comes down to these."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_CELLS, MAX_COLUMNS

Cell = str | float  # a number only where the format tells it from text; an int stays an int

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # for str.translate


class Row(NamedTuple):
    place: str  # 'line 3'
    cells: list[Cell]


class Table(NamedTuple):
    path: Path
    place: str  # of the header
    header: list[str]
    rows: list[Row]
    decimal_mark: str = "."  # where the numbers leave it open

    def where(self, row: Row | None = None) -> str:
        return f"{self.path}, {row.place if row else self.place}"


class Line(NamedTuple):
    """Drawn on a map, with no word of what it joins."""

    place: str
    points: list[tuple[float, float]]  # latitude and longitude
    record: dict[str, Any]


class Plan(NamedTuple):
    """What a reader gives."""

    sites: Table | None = None
    links: Table | None = None
    lines: tuple[Line, ...] = ()
    settings: str | None = None  # the rest of the scenario as TOML, in a file that mmwtui wrote


def table_of(path: Path, place: str, records: Iterable[tuple[str, Mapping[str, Any]]]) -> Table:
    """From records, each with its place, that need not have the same keys."""
    records = list(records)
    header = list(dict.fromkeys(key for _, record in records for key in record))
    check_size(path, len(records), len(header))
    rows = [Row(at, [as_cell(record.get(key)) for key in header]) for at, record in records]
    return Table(path, place, [str(key) for key in header], rows)


def check_size(path: Path, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{path}: past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
            "Keep only those that you need."
        )


def as_cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value).strip().strip("\u200b\ufeff")


def as_text(cell: Cell) -> str:
    """A spreadsheet holds the id 5012 as 5012.0."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
