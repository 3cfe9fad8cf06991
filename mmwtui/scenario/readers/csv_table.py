"""Finding the table in a CSV of sites: its delimiter, its header row and its columns."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mmwtui.common.text import name_list
from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_NODES

_DELIMITERS = ",;\t|"
_ROWS_ABOVE_HEADER = 50
# Where a file has two spellings of one column, the earlier one here wins.
_SPELLINGS = {
    "name": ("name", "site name", "node name", "site", "node", "site id", "id"),
    "kind": ("kind", "type", "node type", "site type", "role"),
    "x": ("x", "easting", "east"),
    "y": ("y", "northing", "north"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "long", "lng"),
    "power_dbm": ("power dbm", "tx power dbm", "transmit power dbm"),
    "noise_figure_db": ("noise figure db", "nf db"),
    "height_m": ("height m",),
    "array": ("array",),
    "chains": ("chains", "rf chains", "radio chains"),
}
_METRES = {"": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}
_METRES |= dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
_DEGREES = dict.fromkeys(("", "°", "deg", "degree", "degrees", "wgs84", "dd"), 1.0)
_DEGREES |= dict.fromkeys(("decimal degrees", "°n", "°e", "deg n", "deg e"), 1.0)
_UNITS = {"x": _METRES, "y": _METRES, "lat": _DEGREES, "lon": _DEGREES}


class Row(NamedTuple):
    line: int
    cells: dict[str, str]


class SiteTable(NamedTuple):
    delimiter: str
    scales: dict[str, float]  # per coordinate column, to metres or degrees
    rows: list[Row]


class _Column(NamedTuple):
    rank: int
    position: int
    unit: str


def find_table(text: str, path: Path) -> SiteTable:
    """The rows under the first line that names the needed columns."""
    delimiter, header_line, header = _find_header(text, path)
    columns = _choose_columns(header, f"{path}, line {header_line}")
    rows: list[Row] = []
    for line, cells in _rows(text, delimiter, path):
        if line <= header_line or cells == header or _is_comment(cells):
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells under {len(header)} headings. "
                f"Put quotes around any cell that holds {delimiter!r}, such as a decimal comma."
            )
        cells += [""] * (len(header) - len(cells))
        rows.append(Row(line, {key: cells[column.position] for key, column in columns.items()}))
        if len(rows) > MAX_NODES:
            raise InputError(f"{path}, line {line}: more sites than the limit of {MAX_NODES:,}.")
    if not rows:
        raise InputError(f"{path}, line {header_line}: no sites under the header. Add some.")
    scales = {key: _UNITS[key][columns[key].unit] for key in columns if key in _UNITS}
    return SiteTable(delimiter, scales, rows)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not any(cells[1:])


def _rows(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in raw]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None


def _find_header(text: str, path: Path) -> tuple[str, int, list[str]]:
    """The row, under any delimiter, that names the most known columns; the first of equals."""

    def known(candidate: tuple[str, int, list[str]]) -> tuple[int, int]:
        keys = {found[0] for cell in candidate[2] if (found := _read_heading(cell))}
        return min(len(keys), 4), -candidate[1]

    candidates = [
        (delimiter, line, cells)
        for delimiter in _DELIMITERS
        for line, cells in islice(_rows(text, delimiter, path), _ROWS_ABOVE_HEADER)
    ]
    return max(candidates, key=known, default=(",", 1, []))


def _read_heading(heading: str) -> tuple[str, int, str] | None:
    """The column that a heading names, the rank of its spelling, and its unit."""
    words = " ".join(re.sub(r"[_()\[\]/#:*-]", " ", heading.lower()).split())
    for key, spellings in _SPELLINGS.items():
        for rank, spelling in enumerate(spellings):
            if words == spelling:
                return key, rank, ""
            if key in _UNITS and words.startswith(f"{spelling} "):
                unit = words.removeprefix(f"{spelling} ").removeprefix("in ")
                bracketed = re.fullmatch(rf"{spelling}\s*[(\[].*[)\]]", heading.lower())
                if unit in _UNITS[key] or bracketed:
                    return key, rank, unit
    return None


def _choose_columns(header: list[str], where: str) -> dict[str, _Column]:
    found: dict[str, list[_Column]] = {}
    for position, heading in enumerate(header):
        if read := _read_heading(heading):
            found.setdefault(read[0], []).append(_Column(read[1], position, read[2]))
    metric = {"x", "y"} <= found.keys() or not {"lat", "lon"} & found.keys()
    for unused in ("lat", "lon") if metric else ("x", "y"):
        found.pop(unused, None)
    needed = ("name", "kind", "x", "y") if metric else ("name", "kind", "lat", "lon")
    if missing := [key for key in needed if key not in found]:
        raise InputError(
            f"{where}: no column for {name_list(missing)}; the headings are "
            f"{name_list(header, most=10)}. A header needs name, kind, and x, y or lat, lon."
        )
    for key, columns in found.items():
        columns.sort()
        if len(columns) > 1 and columns[0].rank == columns[1].rank:
            raise InputError(f"{where}: two columns could be {key!r}. Rename or remove one.")
        if key in _UNITS and columns[0].unit not in _UNITS[key]:
            known = "m, km or ft" if metric else "degrees"
            raise InputError(f"{where}: unknown unit {columns[0].unit!r} for {key}. Use {known}.")
    return {key: columns[0] for key, columns in found.items()}
