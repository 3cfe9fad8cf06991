"""A campaign's tidy tables. In their CSV files an undefined value is an empty cell."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mmwtui.common.files import write_csv
from mmwtui.engine.column_order import in_column_order
from mmwtui.study.campaign import Run, value_text
from mmwtui.study.stored_runs import JUDGED_LATER, Record
from mmwtui.study.summary import summarise
from mmwtui.study.worker import Failed

Row = dict[str, Any]
_NOT_COLUMNS = (
    "flows",
    "links",
    "schedule_histogram",
    "delay_histogram",
    "note_data",
    JUDGED_LATER,
)


def write_tables(folder: Path, by_number: dict[int, Record], baseline: str) -> None:
    records = [by_number[run] for run in sorted(by_number)]
    for name, rows in tables_of(records, baseline).items():
        if rows:
            cells = (list(map(row.get, rows[0])) for row in rows)
            write_csv(folder / f"{name}.csv", list(rows[0]), cells)


def tables_of(records: Sequence[Record], baseline: str) -> dict[str, list[Row]]:
    flows = [
        _run_columns(record) | {"flow": number, **flow}
        for record in records
        for number, flow in enumerate(record["flows"], start=1)
    ]
    links = [_run_columns(record) | link for record in records for link in record["links"]]
    summary = summarise(records, baseline)
    runs = list(map(in_column_order, records))
    tables = {"runs": runs, "flows": flows, "links": links, "summary": summary}
    return {name: [flatten_record(item) for item in items] for name, items in tables.items()}


def failure_records(failures: Sequence[tuple[Run, Failed]]) -> list[Record]:
    return [
        {"run": run.number, "settings": run.settings, "scheduler": run.policy.name}
        | {"seed": run.seed, "error": failed.message}
        for run, failed in failures
    ]


def _run_columns(record: Record) -> dict[str, Any]:
    return {key: record[key] for key in ("run", "settings", "scheduler", "seed")}


def flatten_record(item: dict[str, Any]) -> Row:
    row: Row = {}
    for key, value in item.items():
        if key == "settings":
            row |= {k: value_text(v) if isinstance(v, list) else v for k, v in value.items()}
        elif isinstance(value, dict):
            row |= {f"{key}_{inner}": part for inner, part in value.items()}
        elif key not in _NOT_COLUMNS:
            separator = " " if key == "notes" else "|"
            row[key] = separator.join(value) if isinstance(value, list) else value
    return row
