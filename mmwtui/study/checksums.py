"""Writing run files with checksums, and detecting a damaged run file or trace.

A run file ends with the SHA-256 of its record and of each trace. The first release wrote no
checksums, so only the structure of its files can be checked.
"""

import csv
import hashlib
import io
import json
from collections.abc import Mapping

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.study.stored_runs import Record, with_current_keys
from mmwtui.study.summary import MEASURES

TRACE_COLUMNS = {
    "queues": ("frame", "node", "flow", "bits"),
    "links": ("frame", "tx", "rx", "flow", "power", "capacity_bits", "sent_bits"),
    "rates": ("frame", "flow", "total_delivered_bits"),
}
FIRST_TRACES = "queues", "links"  # all that the first release stored
_RUN_NUMBERS = *MEASURES, "schedules_95", "scheduling_length_frames", "frames", "warmup"
_FLOW_NUMBERS = "rate_bps", "admitted_bps", "delay_frames", "optimum_bps"
_OTHER_KEYS = {"schedule_histogram", "radio", "start", "settled", "bits"}


def encode_run(record: Record, traces: Mapping[str, str]) -> str:
    """The text of a run file."""
    texts = {"run": json.dumps(record), **traces}
    checksums = {name: sha256_of(text.encode()) for name, text in texts.items()}
    return json.dumps(record | {"sha256": checksums})


def decode_run(content: bytes) -> tuple[Record, dict[str, str]] | None:
    """Return a run file's record and its checksums, or None if the file is damaged."""
    try:
        record = json.loads(content)
        checksums = record.pop("sha256", {})
        found = sha256_of(json.dumps(record, allow_nan=False).encode())
        is_intact = checksums["run"] == found if checksums else _is_well_formed_run(record)
        Basis(record["optimum_basis"])  # raises if the value is unknown
        return (with_current_keys(record), checksums) if is_intact else None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def renumbered(content: bytes, run: int) -> str:
    """Return the text of an intact run file with another run number."""
    record = json.loads(content) | {"run": run}
    if checksums := record.pop("sha256", None):
        record["sha256"] = checksums | {"run": sha256_of(json.dumps(record).encode())}
    return json.dumps(record)


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_well_formed_trace(content: bytes, name: str, last_frame: int | None) -> bool:
    """`last_frame` is given where that frame is sure to have a row."""
    try:
        header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
        bits_by_frame = {int(row[0]): float(row[len(header) - 1]) for row in rows}
    except (ValueError, IndexError, csv.Error):
        return False
    is_complete = content.endswith(b"\n") and last_frame in (None, *bits_by_frame)
    return is_complete and tuple(header) == TRACE_COLUMNS[name] and b"\0" not in content


def _is_well_formed_run(record: Record) -> bool:
    numbers = [record[key] for key in _RUN_NUMBERS]
    numbers += [flow[key] for flow in record["flows"] for key in _FLOW_NUMBERS]
    has_keys = record.keys() >= _OTHER_KEYS and all("state" in flow for flow in record["flows"])
    return has_keys and all(isinstance(number, int | float | None) for number in numbers)
