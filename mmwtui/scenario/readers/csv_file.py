"""A CSV, under each delimiter that it may have."""

import csv
import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from mmwtui.errors import InputError
from mmwtui.scenario.readers.grids import Grid
from mmwtui.scenario.readers.table import Row, as_cell

_DELIMITERS = ",;\t|"


def csv_grids(text: str, path: Path) -> list[Grid]:
    present = [delimiter for delimiter in _DELIMITERS if delimiter in text] or [","]
    return [Grid(path, partial(_rows, text, delimiter, path), delimiter) for delimiter in present]


def _rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            if any(cells := list(map(as_cell, raw))):
                yield Row(f"line {reader.line_num}", cells)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None
