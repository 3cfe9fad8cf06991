"""The tables of `mmwtui batch` that have a row for each flow of one run."""

from typing import Any

from mmwtui.cli.batch_format import (
    DELAY_COLUMNS,
    PACKET_COLUMNS,
    TRANSFER_COLUMNS,
    Cells,
    Units,
    has_transfers,
    milliseconds,
)
from mmwtui.cli.output import print_rows, say
from mmwtui.common.headline import (
    flow_status,
    unserved_words,
)
from mmwtui.common.text import format_number, format_short
from mmwtui.study.campaign import run_label
from mmwtui.study.stored_runs import Record


def print_flows(record: Record, units: Units) -> None:
    say()
    say(run_label(record["scheduler"], record["seed"], record["settings"]), "bold")
    length = format_number(record["scheduling_length_frames"], ",.1f")
    utility = format_number(record["utility"], ".6g")
    if unserved := unserved_words(record):
        utility += f" with {unserved}"
    say(f"Utility {utility}, scheduling length {length} frames")
    if any(0 < flow["on_share"] < 1 for flow in record["flows"]):
        say("Each flow's rates are over the time for which it was on.")
    print_rows((_flow_row(units, flow, record["frames"]) for flow in record["flows"]), left=(0, 8))
    if with_deadlines := [flow for flow in record["flows"] if flow["deadline_s"]]:
        say()
        print_rows(map(_flow_deadline_row, with_deadlines))
    if with_packets := list(filter(has_transfers, record["flows"])):
        say()
        print_rows(map(_flow_transfer_row, with_packets))


def _flow_row(units: Units, flow: dict[str, Any], frames: int) -> Cells:
    return {
        "Flow": flow["label"],
        "Delivered\nbit/s": format_short(flow["rate_bps"]),
        "Admitted\nbit/s": format_short(flow["admitted_bps"]),
        "Optimum\nbit/s": format_short(flow["optimum_bps"]),
        units.delay_heading("Delay"): units.mean_delay([flow], frames),
        **{title: units.flow_delay(flow, name) for title, name in DELAY_COLUMNS.items()},
        "State": flow_status(flow),
    }


def _flow_deadline_row(flow: dict[str, Any]) -> Cells:
    return {
        "Deadlines": flow["label"],
        "Deadline\nms": milliseconds(flow["deadline_s"]),
        "Late": format_number(flow["late_share"], ".2%"),
        "Late\npackets": f"{flow['packets_late']:,}",
        "On time\npackets": f"{flow['packets_on_time']:,}",
        "Unfinished\npackets": f"{flow['packets_unfinished']:,}",
    }


def _flow_transfer_row(flow: dict[str, Any]) -> Cells:
    rates = {f"{title}\nbit/s": format_short(flow[key]) for title, key in TRANSFER_COLUMNS.items()}
    counts = {title: f"{flow[key]:,}" for title, key in PACKET_COLUMNS.items()}
    return {"Transfer rate": flow["label"], **rates, **counts}
