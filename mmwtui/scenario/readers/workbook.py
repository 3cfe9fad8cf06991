"""The sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.readers.bounded_reading import check_xml
from mmwtui.scenario.readers.find_table import Grid
from mmwtui.scenario.readers.table import Cell, Row, as_cell, check_size

_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")
_MAX_ROWS = 2**20  # that a spreadsheet can have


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
            sheets = _read_sheets(book.worksheets, parts, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        raise InputError(f"{path}: a damaged workbook: {error!r:.80}. Save it again.") from None
    if not sheets:
        raise InputError(f"{path}: the workbook has no sheet.")
    return [Grid(path, rows.__iter__, name=name) for name, rows in sheets.items()]


def _read_sheets(sheets: list[Any], parts: dict[str, bytes], path: Path) -> dict[str, list[Row]]:
    """Read the rows of each sheet, with the hidden sheets last."""
    from openpyxl.utils import range_boundaries

    read: dict[str, list[Row]] = {}
    cells = 0  # in all sheets, counting the empty cells before each filled one
    for sheet in sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible"):
        rows: dict[int, list[Cell]] = {}
        sheet.reset_dimensions()  # some programs state them wrongly
        for number, values in enumerate(islice(sheet.iter_rows(values_only=True), _MAX_ROWS), 1):
            cells += max(len(values), 1)
            check_size(path, cells, 1)
            row = list(map(as_cell, values))
            if any(cell != "" for cell in row):
                rows[number] = row
        # A sheet that is read row by row does not report its merged cells.
        for merged in _MERGED.findall(parts[sheet._worksheet_path]):
            column, top, _, bottom = range_boundaries(merged.decode())
            cells += abs(bottom - top) * column
            check_size(path, cells, 1)
            for number in range(top + 1, bottom + 1) if len(rows.get(top, ())) >= column else ():
                if row := rows.get(number, []):
                    row += [""] * (column - len(row))
                    row[column - 1] = rows[top][column - 1]
        read[sheet.title] = [Row(f"sheet {sheet.title!r}, row {n}", row) for n, row in rows.items()]
    return read
