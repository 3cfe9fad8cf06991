"""Reading the record of a stored run, whichever release stored it."""

from collections.abc import Sequence
from typing import Any

from mmwtui.control.registry import usual_control
from mmwtui.engine.delay_percentiles import DELAY_KEYS
from mmwtui.engine.transfer_rates import TRANSFER_KEYS
from mmwtui.network.flow_labels import flow_label
from mmwtui.study.legacy_notes import note_data_from

Record = dict[str, Any]  # a run as batch's JSON has it
FRAME_LENGTH = "radio.frame_s"


def with_current_keys(record: Record) -> Record:
    """Add the keys that an older release did not store. What it did not measure is None."""
    if "note_data" not in record:
        record = record | {"note_data": list(map(note_data_from, record["notes"]))}
    if "redraws" in record:
        return record
    unknown = dict.fromkeys(DELAY_KEYS + TRANSFER_KEYS)
    added = {"control": usual_control(record["scheduler"]).name, "links": [], "delay_histogram": []}
    flows = [
        _with_missing(flow, unknown | {"label": flow_label(flow["source"], flow["destination"])})
        for flow in record["flows"]
    ]
    return _with_missing(record | {"flows": flows}, added | unknown | {"redraws": None})


def unreachable_flows(record: Record) -> int:
    return sum(flow["state"] == "unreachable" for flow in record["flows"])


def sweeps_frame_length(records: Sequence[Record]) -> bool:
    return any(FRAME_LENGTH in record["settings"] for record in records)


def with_mean_delay_s(record: Record) -> Record:
    """An older release stored only frames, but a swept frame length says how long they were."""
    frame_s = record["settings"].get(FRAME_LENGTH)

    def in_seconds(item: Record) -> Record:
        is_known = item["delay_s"] is not None or item["delay_frames"] is None
        return item if is_known else item | {"delay_s": item["delay_frames"] * frame_s}

    return (
        in_seconds(record) | {"flows": list(map(in_seconds, record["flows"]))}
        if frame_s
        else record
    )


def _with_missing(record: Record, defaults: Record) -> Record:
    """The added keys go last, since the keys' order is that of the columns."""
    return record | {key: value for key, value in defaults.items() if key not in record}
