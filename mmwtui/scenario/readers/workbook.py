"""The sheets of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_CELLS
from mmwtui.scenario.readers.containers import check_xml
from mmwtui.scenario.readers.grids import Grid
from mmwtui.scenario.readers.table import Row, as_cell, check_size

_MOST_ROWS = 2**20  # that a spreadsheet can have


def workbook_grids(parts: dict[str, bytes], path: Path) -> list[Grid]:
    """`parts` are the archive's XML members. A formula gives the value that was saved with it."""
    import openpyxl

    checked = io.BytesIO()
    with zipfile.ZipFile(checked, "w") as archive:
        for name, content in parts.items():
            check_xml(content, path)
            archive.writestr(name, content)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and the like
            book = openpyxl.load_workbook(checked, read_only=True, data_only=True, keep_links=False)
            sheets = _read_sheets(book.worksheets, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        raise InputError(f"{path}: a damaged workbook: {error!r:.80}. Save it again.") from None
    if not sheets:
        raise InputError(f"{path}: the workbook has no sheet.")
    return [Grid(path, rows.__iter__, name=name) for name, rows in sheets.items()]


def _read_sheets(sheets: list[Any], path: Path) -> dict[str, list[Row]]:
    read: dict[str, list[Row]] = {}
    cells = 0  # of all sheets, with the empty ones that a row far down or a cell far right implies
    for sheet in sheets:
        read[sheet.title] = []
        for number, values in _numbered_rows(sheet):
            if (cells := cells + max(len(values), 1)) > MAX_CELLS:
                check_size(path, cells, 1)
            row = list(map(as_cell, values))
            if any(cell != "" for cell in row):
                read[sheet.title].append(Row(f"sheet {sheet.title!r}, row {number}", row))
    return read


def _numbered_rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return enumerate(islice(sheet.iter_rows(values_only=True), _MOST_ROWS), start=1)
