"""Reading a CSV file, once for each delimiter that it may use."""

import csv
import io
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from mmwtui.errors import InputError
from mmwtui.scenario.readers.find_table import Grid
from mmwtui.scenario.readers.table import Row, as_cell

_DELIMITERS = ",;\t|"
_END = "\uffff"  # a sentinel that shows whether a quote was left open


def csv_grids(text: str, path: Path) -> list[Grid]:
    return [Grid(path, partial(_rows, text, mark, path), mark) for mark in _DELIMITERS]


def _rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    lines = chain(io.StringIO(text), [_END])
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for raw in reader:
            if raw and raw[-1].endswith(_END):
                if "\n" in raw[-1].removesuffix(_END).strip():
                    raise csv.Error("a quote opens, and takes in all the lines below")
                raw[-1] = raw[-1].removesuffix(_END)
            if any(cells := list(map(as_cell, raw))):
                yield Row(f"line {start}", cells)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {start}: {error}. Check its quotes.") from None
