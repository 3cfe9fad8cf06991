"""A CSV of sites as scenario data, in metres or in latitude and longitude."""

import math
import re
from functools import partial
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.faults import Place
from mmwtui.scenario.readers.csv_table import SiteTable, find_table
from mmwtui.scenario.readers.decoding import read_text
from mmwtui.scenario.readers.degrees import project
from mmwtui.scenario.readers.source import Source

_NUMERIC = ("x", "y", "lat", "lon", "power_dbm", "noise_figure_db", "height_m", "chains")
_DEGREE_LIMITS = {"lat": 90, "lon": 180}
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_COULD_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def read_sites(path: Path) -> Source:
    table = find_table(read_text(path), path)
    marks = _decimal_marks(table)
    nodes = []
    for row in table.rows:
        node: dict[str, Any] = {}
        for key, cell in row.cells.items():
            where = f"{path}, line {row.line}, {key}"
            if not cell and key in ("name", "kind", *table.scales):
                raise InputError(f"{where}: the cell is empty. Fill it in, or remove the row.")
            if cell and key in _NUMERIC:
                node[key] = _number(cell, key, marks, where) * table.scales.get(key, 1.0)
            elif cell:
                node[key] = cell
        nodes.append(node)
    if "lat" in table.scales:
        project(nodes)
    return Source({"node": nodes}, partial(_locate, table))


def _locate(table: SiteTable, place: Place) -> str:
    match place:
        case ("node", int(number), column, *_):
            return f"line {table.rows[number].line}, {column}"
        case _:
            return "column kind"


def _decimal_marks(table: SiteTable) -> set[str]:
    """The marks that this file uses for decimals, judged by the numbers that leave no doubt."""
    marks = set()
    for row in table.rows:
        for key, cell in row.cells.items():
            if key in _NUMERIC and not _could_be_grouped(cell, key):
                marks.update(re.findall(r"[.,](?=\d+(?:[eE][+-]?\d+)?$)", cell))
    return marks or {"," if table.delimiter == ";" else "."}


def _could_be_grouped(cell: str, key: str) -> bool:
    return key not in _DEGREE_LIMITS and bool(_COULD_BE_GROUPED.fullmatch(cell))


def _number(cell: str, key: str, marks: set[str], where: str) -> float:
    digits = cell.replace("−", "-").removeprefix("'").removesuffix("°")
    if _could_be_grouped(digits, key) and marks != {digits[-4]}:
        whole, fraction = digits[:-4], digits[-3:]
        raise InputError(
            f"{where}: {cell!r} could mean {whole}.{fraction} or {whole}{fraction}. "
            "Use one decimal mark throughout, and no thousands separators."
        )
    digits = _ungrouped(digits).replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(digits):
        example = "decimal degrees, such as -33.8688" if key in _DEGREE_LIMITS else "such as 12.5"
        raise InputError(f"{where}: {cell!r} is not a number. Write a plain one, {example}.")
    value, limit = float(digits), _DEGREE_LIMITS.get(key, math.inf)
    if abs(value) > limit:
        raise InputError(
            f"{where}: {cell!r} is not within ±{limit} degrees. "
            "Check that the columns are not swapped; positions in metres go under x and y."
        )
    return value


def _ungrouped(digits: str) -> str:
    """Without thousands separators, where they can be nothing else: 1,234.5 or 1 234."""
    grouped = re.fullmatch(r"[+-]?\d{1,3}([.,'’\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", digits)
    if grouped and (grouped[2] or grouped[3] or grouped[1] not in ".,"):
        return digits.replace(grouped[1], "")
    return digits
