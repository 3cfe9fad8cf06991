"""Telling a whole run file or trace from a damaged one.

A run file ends with the SHA-256 of its record and of each trace. An older release wrote none, so
its files are judged by their shape.
"""

import csv
import hashlib
import io
import json
import math
from collections.abc import Mapping
from typing import Any

from mmwtui.capacity.share_basis import Basis
from mmwtui.study.stored_runs import Record, upgraded
from mmwtui.study.summary import MEASURES

TRACE_COLUMNS = {
    "queues": ("frame", "node", "flow", "bits"),
    "links": ("frame", "tx", "rx", "flow", "power", "capacity_bits", "sent_bits"),
}
_SEALS, _OF_RECORD = "sha256", "run"
_NAME_COLUMNS = "node", "tx", "rx"
_NUMBER, _MAYBE, _END = int | float, int | float | None, str | list
_RUN_SHAPE: dict[str, Any] = {
    **dict.fromkeys((*MEASURES, "schedules_95", "scheduling_length_frames"), _MAYBE),
    **dict.fromkeys(("frames", "warmup", "sum_rate_bps"), _NUMBER),
    **dict.fromkeys(("radio", "start", "optimum_basis"), str),
    **dict.fromkeys(("flows", "schedule_histogram", "notes"), list),
    **dict.fromkeys(("settled", "schedules_overflowed"), bool),
    "bits": dict,
}
_FLOW_SHAPE: dict[str, Any] = {
    **dict.fromkeys(("source", "destination"), _END),
    **dict.fromkeys(("rate_bps", "admitted_bps"), _NUMBER),
    **dict.fromkeys(("delay_frames", "optimum_bps"), _MAYBE),
    "state": str,
}


def sealed(record: Record, traces: Mapping[str, str]) -> str:
    """The text of a run file."""
    texts = {_OF_RECORD: json.dumps(record), **traces}
    return json.dumps(record | {_SEALS: {k: digest(text.encode()) for k, text in texts.items()}})


def unsealed(content: bytes) -> tuple[Record, dict[str, str]] | None:
    """A run file's record and any digests of its traces; None if it is damaged."""
    try:
        record = json.loads(content)
        seals = record.pop(_SEALS, {})
        found = digest(json.dumps(record, allow_nan=False).encode())
        is_whole = seals[_OF_RECORD] == found if seals else _is_shaped_like_a_run(record)
        Basis(record["optimum_basis"])  # which raises if it is none of ours
        return (upgraded(record), seals) if is_whole else None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def renumbered(content: bytes, run: int) -> str:
    """A whole run file, under another number."""
    record = json.loads(content) | {"run": run}
    if seals := record.pop(_SEALS, None):
        record[_SEALS] = seals | {_OF_RECORD: digest(json.dumps(record).encode())}
    return json.dumps(record)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_shaped_like_a_trace(content: bytes, name: str, last_frame: int | None) -> bool:
    """`last_frame` is given where that frame is sure to have a row."""
    numeric = [column not in _NAME_COLUMNS for column in TRACE_COLUMNS[name]]
    try:
        rows, frame = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")), None
        if tuple(next(rows, ())) != TRACE_COLUMNS[name] or not content.endswith(b"\n"):
            return False
        for row in rows:
            cells = zip(row, numeric, strict=True)
            if not all(math.isfinite(float(cell)) for cell, is_number in cells if is_number):
                return False
            frame = int(row[0])
    except (ValueError, csv.Error):
        return False
    return last_frame in (None, frame)


def _is_shaped_like_a_run(record: Record) -> bool:
    def fits(item: Record, shape: dict[str, Any]) -> bool:
        return all(isinstance(item[key], kind) for key, kind in shape.items())

    flows, histogram = record["flows"], record["schedule_histogram"]
    return (
        bool(flows and histogram)
        and fits(record, _RUN_SHAPE)
        and all(fits(flow, _FLOW_SHAPE) for flow in flows)
        and all(frames > 0 and schedules > 0 for frames, schedules in histogram)
    )
