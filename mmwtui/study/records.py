"""A run as it is stored, whichever release stored it."""

from typing import Any

from mmwtui.control.registry import usual_control
from mmwtui.engine.delays import DELAY_KEYS
from mmwtui.engine.transfers import TRANSFER_KEYS

Record = dict[str, Any]  # a run as batch's JSON has it


def upgraded(record: Record) -> Record:
    """With every key of today's records: what an older release did not measure is undefined."""
    if TRANSFER_KEYS[0] in record:
        return record
    unknown = dict.fromkeys(DELAY_KEYS + TRANSFER_KEYS)
    added = {"control": usual_control(record["scheduler"]).name, "links": [], "delay_histogram": []}
    flows = [_with_missing(flow, unknown) for flow in record["flows"]]
    return _with_missing(record | {"flows": flows}, added | unknown)


def _with_missing(record: Record, defaults: Record) -> Record:
    """They go last, since keys become columns."""
    return record | {key: value for key, value in defaults.items() if key not in record}
