"""Reading the record of a stored run, whichever release stored it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.common import headline
from mmwtui.control.registry import usual_control
from mmwtui.engine.delay_percentiles import DELAY_KEYS
from mmwtui.engine.flow_measures import FLOW_MEASURE_KEYS, fairness_measures
from mmwtui.engine.lateness import LATENESS_KEYS
from mmwtui.engine.transfer_rates import TRANSFER_KEYS
from mmwtui.network.flow_labels import flow_label
from mmwtui.study.legacy_notes import note_data_from

Record = dict[str, Any]  # a run as batch's JSON has it
FRAME_LENGTH = "radio.frame_s"
JUDGED_LATER = "caveats_added_on_loading"


def with_current_keys(record: Record) -> Record:
    """Add the keys that an older release did not store. What it did not measure is None."""
    if "note_data" not in record:
        record = record | {"note_data": list(map(note_data_from, record["notes"]))}
    if "redraws" not in record:
        record = _with_second_releases_keys(record)
    if "late_share" not in record:
        record = _without_deadlines(record)
    if "starved_flows" not in record:
        record = _with_caveats(record)
    if "jain_index" not in record:
        record = _with_flow_measures(record)
    flows = [_with_missing(flow, {"outage_share": None}) for flow in record["flows"]]
    return _with_missing(record | {"flows": flows}, dict.fromkeys(FLOW_MEASURE_KEYS))


def _with_second_releases_keys(record: Record) -> Record:
    unknown = dict.fromkeys(DELAY_KEYS + TRANSFER_KEYS)
    added = {"control": usual_control(record["scheduler"]).name, "links": [], "delay_histogram": []}
    flows = [
        _with_missing(flow, unknown | {"label": flow_label(flow["source"], flow["destination"])})
        for flow in record["flows"]
    ]
    return _with_missing(record | {"flows": flows}, added | unknown | {"redraws": None})


def _without_deadlines(record: Record) -> Record:
    """Its flows were always on, and any packets were Poisson."""
    none = dict.fromkeys(LATENESS_KEYS)

    def with_source(flow: Record) -> Record:
        arrivals = "fluid" if flow["packets_finished"] is None else "poisson"
        unknown = dict.fromkeys(("offered_bps", "deadline_s"))
        return flow | none | {"on_share": 1.0, "arrivals": arrivals} | unknown

    return record | {"flows": list(map(with_source, record["flows"]))} | none


def _with_caveats(record: Record) -> Record:
    """Judge an older run by its stored flows. Its own figures stay as they are."""
    run = headline.RunFacts(record["frames"], began_empty=not record["bits"]["initial"])
    is_overloaded = any(note["code"] == "overload" for note in record["note_data"])

    def judged(flow: Record) -> Record:
        admitted, delivered = flow["admitted_bps"], flow["rate_bps"]
        had_path, had_traffic = flow["state"] != "unreachable", flow["packets_unfinished"] != 0
        grows = is_overloaded and flow["state"] == "filling"
        basis = headline.delay_basis(run, flow["delay_frames"], admitted, delivered, grows)
        cause = headline.unserved(had_path, had_traffic, delivered)
        return flow | {"unserved": cause, "delay_basis": basis}

    flows = list(map(judged, record["flows"]))
    record = record | {"flows": flows} | headline.run_caveats(run, record["delay_frames"], flows)
    is_low = headline.is_far_below(record, Basis(record["optimum_basis"]).misses_fades)
    return record | {"far_below_optimum": is_low, JUDGED_LATER: True}


def _with_flow_measures(record: Record) -> Record:
    """The stored rates give the percentile and the index, but not the directions or the hops."""
    flows = [flow | {"direction": None, "mean_hops": None} for flow in record["flows"]]
    known = fairness_measures(np.array([flow["rate_bps"] for flow in flows], dtype=float))
    return record | {"flows": flows} | dict.fromkeys(FLOW_MEASURE_KEYS) | known


def has_no_mean_delay(runs: Sequence[Record]) -> bool:
    """In a stored table. One that an older release began keeps its values, beside the counts."""
    is_older = all(JUDGED_LATER in run for run in runs)
    return not is_older and any(run["delay_basis"] != headline.MEASURED for run in runs)


def without_unmeasured_delays(runs: Sequence[Record]) -> list[Record]:
    """Runs for one mean. If one's delay was not measured, a mean of the others' would flatter."""
    if all(run["delay_basis"] == headline.MEASURED for run in runs):
        return list(runs)
    return [run | {"delay_frames": None, "delay_s": None} for run in runs]


def with_shares_of_one_kind(runs: Sequence[Record]) -> list[Record]:
    """Runs for one mean. Beside a share of a run's own optimum, an older kind is left out."""
    kinds = [Basis(run["optimum_basis"]).kind for run in runs]
    known = [k for k, run in zip(kinds, runs, strict=True) if run["share_of_optimum"] is not None]
    kept = min(known, default="")
    return [
        run if kind == kept else run | {"share_of_optimum": None}
        for kind, run in zip(kinds, runs, strict=True)
    ]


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
