"""The table of rows and headings into which every format of sites, links and rays is read."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_CELLS, MAX_COLUMNS

Cell = str | float  # a number only if the format has typed cells; an int stays an int
Corner = tuple[float, float]  # longitude and latitude, or else x and y

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # for str.translate


class Row(NamedTuple):
    place: str  # 'line 3'
    cells: list[Cell]


class Table(NamedTuple):
    path: Path
    place: str  # of the header
    header: list[str]
    rows: list[Row]
    decimal_mark: str = "."  # used if the numbers are ambiguous

    def where(self, row: Row | None = None) -> str:
        return f"{self.path}, {row.place if row else self.place}"


class MapLine(NamedTuple):
    """A line drawn on a map, which does not name the sites that it joins."""

    place: str
    corners: list[Corner]
    record: dict[str, Any]


class MapPolygon(NamedTuple):
    place: str
    parts: list[list[list[Corner]]]  # each an outline, and then its holes
    record: dict[str, Any]


class NetworkTables(NamedTuple):
    """The contents of a network file, as a reader returns them."""

    sites: Table | None = None
    links: Table | None = None
    lines: tuple[MapLine, ...] = ()
    polygons: tuple[MapPolygon, ...] = ()
    in_degrees: bool = True  # of the lines and the polygons
    settings: str | None = None  # the rest of the scenario as TOML, in a file that mmwtui wrote


def table_of(path: Path, place: str, records: Iterable[tuple[str, Mapping[str, Any]]]) -> Table:
    """Build a table from (place, record) pairs. The records may have different keys."""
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
        return value if value == value else ""  # igraph and pandas write NaN for no value
    return "" if value is None else str(value).strip().strip("\u200b\ufeff")


def as_text(cell: Cell) -> str:
    """A spreadsheet holds the id 5012 as 5012.0."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
