"""Reading a user's table of modulation and coding schemes: an SNR in dB and a rate in each row."""

from pathlib import Path

from mmwtui.errors import InputError
from mmwtui.scenario.readers.bounded_reading import read_bytes
from mmwtui.scenario.readers.column_matching import Columns
from mmwtui.scenario.readers.find_table import best_header, table_under
from mmwtui.scenario.readers.formats import grids_of
from mmwtui.scenario.readers.headings import MCS
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.validation_errors import combined_error

_KEYS = "snr_db", "mbps"


def read_mcs_table(path: Path) -> list[list[float]]:
    raw = RawScenario(path)
    columns = Columns(
        table_under(best_header(grids_of(read_bytes(path), path, raw), MCS)), MCS, raw
    )
    columns.require(_KEYS, "An MCS table needs the columns snr, in dB, and mbps.")
    columns.check_ambiguity(_KEYS)
    columns.leave_out_totals([False] * len(columns.rows))
    rows = [[columns.checked_number(row, key) or 0.0 for key in _KEYS] for row in columns.rows]
    for row, (_, mbps) in zip(columns.rows, rows, strict=True):
        if mbps < 0:
            columns.add_error(row, "mbps", f"should not be negative; found {mbps:g}.")
    if raw.errors:
        raise combined_error(raw.errors)
    if not any(mbps for _, mbps in rows):
        raise InputError(f"{path}: the MCS table is empty: no row has a rate above 0.")
    return rows
