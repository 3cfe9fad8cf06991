"""Reading a trace of packets: a time and a size in each row."""

from itertools import pairwise
from pathlib import Path

from mmwtui.errors import InputError
from mmwtui.scenario.readers.bounded_reading import read_bytes
from mmwtui.scenario.readers.cell_numbers import A_DATE_S, parse_seconds
from mmwtui.scenario.readers.column_matching import Columns
from mmwtui.scenario.readers.find_table import best_header, table_under
from mmwtui.scenario.readers.formats import grids_of
from mmwtui.scenario.readers.headings import PACKETS, heading_words
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import Row
from mmwtui.scenario.units import is_unit_for
from mmwtui.scenario.validation_errors import combined_error

_KEYS = "time_s", "size_bits"


def read_packet_trace(path: Path, raw: RawScenario) -> list[list[float]]:
    """Rows of seconds and bits."""
    table = table_under(best_header(grids_of(read_bytes(path), path, raw), PACKETS))
    columns = Columns(table, PACKETS, raw)
    columns.require(_KEYS, "A trace needs the columns time, in seconds, and bits or bytes.")
    _find_unit_of_sizes(columns)
    columns.check_ambiguity(_KEYS)
    columns.leave_out_totals([False] * len(columns.rows))
    rows, errors = [], []
    for row in columns.rows:
        try:
            rows.append(_packet(columns, row))
        except ValueError as error:
            errors.append(f"{table.where(row)}, {error}")
    if errors:
        raise combined_error(errors)
    if not rows:
        raise InputError(f"{path}: the trace has no packets.")
    origin_s = rows[0][0] * (rows[0][0] > A_DATE_S)
    for (before, after), row in zip(pairwise(rows), columns.rows[1:], strict=True):
        if after[0] < before[0]:
            raise InputError(
                f"{table.where(row)}: the trace is out of order: its times run backward, from "
                f"{before[0] - origin_s:g} s to {after[0] - origin_s:g} s. Sort it."
            )
    return [[round(time_s - origin_s, 9), bits] for time_s, bits in rows]


def _packet(columns: Columns, row: Row) -> list[float]:
    key = "time"
    try:
        time_s = parse_seconds(columns.cell(row, "time_s"), columns["time_s"].unit, columns.marks)
        if time_s < 0:
            raise ValueError(f"should not be negative; found {time_s:g}.")
        key = "size"
        if (bits := columns.number(row, "size_bits")) < 1:
            raise ValueError(f"should be at least 1 bit; found {bits:g}.")
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None
    return [time_s, bits]


def _find_unit_of_sizes(columns: Columns) -> None:
    """Captures and video traces give bytes, and seldom say so."""
    column, heading = columns["size_bits"], columns.heading("size_bits")
    last_word = heading_words(heading).rpartition(" ")[2]
    unit = column.unit or (last_word if is_unit_for("size_bits", last_word) else "")
    if unit and len(unit) < 3 and heading.rstrip(")] ").endswith("B"):
        unit = unit[:-1] + "B"  # headings are read in lower case, where b is a bit
    if not unit:
        columns.note(f"its column {heading!r} is taken as bytes. If it is not, head it bits.")
    columns.candidates["size_bits"][0] = column._replace(unit=unit or "bytes")
