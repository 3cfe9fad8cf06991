"""What `mmwtui batch` prints."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from functools import partial
from itertools import groupby
from typing import Any, TextIO

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.cli.batch_format import Units, interval, is_too_wide, milliseconds
from mmwtui.cli.output import print_json, print_rows, say, warn
from mmwtui.common.headline import (
    FAR_BELOW,
    MEASURED,
    UNSERVED_COLUMNS,
    caveat_counts,
    caveat_phrases,
    flow_status,
    unserved_words,
)
from mmwtui.common.text import counted, format_number, format_short, join_words, name_list
from mmwtui.control.registry import usual_control
from mmwtui.engine.delay_percentiles import is_partly_timed
from mmwtui.engine.transfer_rates import COUNT_KEYS, RATE_KEYS
from mmwtui.study.baseline import swept_setting
from mmwtui.study.campaign import Campaign, run_label, settings_label
from mmwtui.study.execution import CampaignResult
from mmwtui.study.note_summary import summarise_notes
from mmwtui.study.stored_runs import Record, with_mean_delay_s
from mmwtui.study.summary import summarise
from mmwtui.study.tables import failure_records

_FEW_DROPS = 5
_SCHEDULES = "Schedules\nfor 95%"
_COLUMNS_OF_MEANS = {
    "sum_rate_gain": "gain",
    "geomean_rate_bps": "geomean",
    "share_of_optimum": "share of the optimum",
    "delay_frames": "delay",
    "delay_p50_frames": "delay percentiles",
    "transfer_rate_p50_bps": "transfer rates",
    "down_rate_bps": "downlink and uplink",
    "jain_index": "Jain's index",
    "mean_hops": "hops",
}
_DELAY_COLUMNS = {"Median": "delay_p50", "95%": "delay_p95", "99%": "delay_p99"}
_TRANSFER_COLUMNS = dict(zip(("5%", "Median", "95%"), RATE_KEYS, strict=True))
_PACKET_COLUMNS = dict(zip(("Finished\npackets", "Unfinished\npackets"), COUNT_KEYS, strict=True))
Cells = dict[str, str]  # a row of a table, by heading


def report(
    campaign: Campaign,
    result: CampaignResult,
    stdout: TextIO,
    as_json: bool,
    with_flows: bool,
    earlier_notes: Mapping[str, str],
) -> None:
    """`earlier_notes` were printed before the runs, and are not repeated."""
    records, baseline = result.records, campaign.baseline_name
    if as_json:
        data = {"scenario": campaign.scenario.name, "runs": records}
        summary, failures = summarise(records, baseline), failure_records(result.failures)
        print_json(data | {"summary": summary, "failures": failures}, stdout)
    elif records:
        records, units = list(map(with_mean_delay_s, records)), Units.of(records)
        with redirect_stdout(stdout):
            _print_tables(campaign, records, baseline, units)
            for record in records if with_flows or len(records) == 1 else ():
                _print_flows(record, units)
    for line in summarise_notes(
        campaign, result.records, earlier_notes, "--json, or runs.csv under --out"
    ):
        warn(line)


def _print_tables(
    campaign: Campaign, records: Sequence[Record], baseline: str, units: Units
) -> None:
    seeds = campaign.seeds
    drops = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
    window = campaign.frames - campaign.warmup
    title = f"{campaign.scenario.name}, {drops}: {counted(campaign.frames, 'frame')}"
    say(f"{title}, averaged over the last {window:,}", "bold")
    whole_summary = summarise(records, baseline)
    rows_by_point = defaultdict(list)
    for row in whole_summary:
        rows_by_point[settings_label(row["settings"])].append(row)
    for point, group in groupby(records, lambda record: settings_label(record["settings"])):
        runs = list(group)
        say()
        if point:
            say(point)
        summary = rows_by_point[point]
        _print_rates_and_delays(units, runs, summary, _run_row if len(seeds) == 1 else _mean_row)
        say()
        print_rows(_flow_measures_row(units, row) for row in summary)
        if any(run["packets_finished"] is not None for run in runs):
            say()
            print_rows(map(_transfer_row, summary))
    say()
    if len(seeds) > 1:
        few = " More --drops would narrow them." * (len(seeds) < _FEW_DROPS)
        say(f"Means over drops, with 95% confidence intervals.{few}")
        _print_left_out(whole_summary)
    if swept_setting(baseline, records[0]["settings"]):
        say(f"Gain: sum rate over its own at {baseline}, on the same drop.")
    else:
        say(f"Gain: sum rate over {baseline}'s on the same drop.")
    _print_caveats(records, len(seeds) > 1)
    if any(is_partly_timed(record["timed_share"]) for record in records):
        say("Timed: the share of bits in the percentiles. The rest were queued at a warm")
        say("start and are the slowest, so only the mean counts them. +prices times all.")
    if any(record["packets_finished"] is not None for record in records):
        say("Transfer rate: a finished packet's size over the delay of its last bit.")
    _print_bases(records)


def _print_rates_and_delays(
    units: Units,
    runs: Sequence[Record],
    summary: Sequence[dict[str, Any]],
    row_of: Callable[[Units, Sequence[Record], dict[str, Any]], Cells],
) -> None:
    has_timed = any(is_partly_timed(row["timed_share"]["mean"]) for row in summary)
    unserved = {
        title: key for title, key in UNSERVED_COLUMNS.items() if any(run[key] for run in runs)
    }
    rates, delays = [], []
    for row in summary:
        own = [run for run in runs if run["scheduler"] == row["scheduler"]]
        cells, flows = row_of(units, own, row), sum(len(run["flows"]) for run in own)
        rates.append(cells | {title: f"{row[key]}/{flows}" for title, key in unserved.items()})
        delays.append(_delay_row(units, row, has_timed))
    movable = {_SCHEDULES: _SCHEDULES, "Start": "Start"}
    movable[units.delay_heading("Delay")] = units.delay_heading("Mean")
    for title, new_title in movable.items():  # the caveats may need their room
        if title in rates[0] and caveat_phrases(summary, of_delay=True) and is_too_wide(rates):
            for cells, below in zip(rates, delays, strict=True):
                below[new_title] = cells.pop(title)
    left = {"Scheduler", "Start", "Settled" if row_of is _run_row else ""}
    print_rows(rates, left=[place for place, title in enumerate(rates[0]) if title in left])
    say()
    print_rows(delays)


def _print_caveats(records: Sequence[Record], has_means: bool) -> None:
    """Explain the columns and marks that the tables have."""
    counts, some = caveat_counts(records), "in at least one drop, " * has_means
    bases = {record["delay_basis"] for record in records}
    if counts["unreachable_flows"]:
        say("Cut off: flows with no path. Losing a weak flow can raise every other figure.")
    if counts["starved_flows"]:
        say("Starved: flows that had a path and delivered nothing.")
    if counts["runs_with_few_packets"]:
        say(f"~: {some}so few packets came that chance can move it by 10%.")
    if counts["runs_far_below_optimum"]:
        notes = (note for record in records for note in record["note_data"])
        mixed = ", or its elastic flows did" * any("is_of_elastic" in note for note in notes)
        say(f"LOW: {some}it settled under {FAR_BELOW:.0%} of the optimum{mixed}.")
    if bases != {MEASURED}:
        say(f">: {some}the queues outgrew the run, so the delay is longer.")


def _print_left_out(summary: Sequence[dict[str, Any]]) -> None:
    """A mean of no runs at all is shown as a dash, so it is not mentioned here."""
    counts = {
        name: sum(row[key]["undefined"] for row in summary if row[key]["mean"] is not None)
        for key, name in _COLUMNS_OF_MEANS.items()
    }
    if parts := [f"the {name} of {counted(runs, 'run')}" for name, runs in counts.items() if runs]:
        say(f"Undefined, and left out of them: {join_words(parts, 'and')}.")


def _print_bases(records: Sequence[Record]) -> None:
    all_names = {record["scheduler"] for record in records}
    groups = defaultdict(list)
    for record in records:
        groups[Basis(record["optimum_basis"])].append(record)
    model = "each scheduler's own radio model"
    kinds = {basis for basis in groups if basis.is_optimum}
    for basis, runs in sorted(groups.items(), key=lambda group: group[0].value):
        names = dict.fromkeys(run["scheduler"] for run in runs)
        some = name_list(names, 4) if len(names) < len(all_names) else counted(len(runs), "run")
        whose = f" for {some}" * (len(runs) < len(records))
        if basis.is_lower_bound:
            say(f"Of optimum{whose}: against the {basis.words}. `mmwtui capacity` adds a ceiling.")
        elif basis.is_optimum:
            say(f"Of optimum{whose * (len(kinds) > 1)}: against the {basis.value} of {model}.")
        else:
            say(f"No share of the optimum{whose}: {basis.value}.")
    if any(basis.kind == "clear" for basis in groups):
        say("An earlier release left random blockage out of the optimum, and called that clear.")
    shown = {record["scheduler"] for record in records if record["share_of_optimum"] is not None}
    if on_tree := sorted(name for name in shown if usual_control(name).needs_tree):
        say(f"For {join_words(on_tree, 'and')} that is the optimum of the tree.")


def _run_row(units: Units, runs: Sequence[Record], row: dict[str, Any]) -> Cells:
    [run], chance = runs, _chance_mark(row)
    return {
        "Scheduler": run["scheduler"],
        "Start": run["start"],
        f"Sum rate\n{units.sum_rate.name}": chance(units.sum_rate.cell(row["sum_rate_bps"], 2)),
        "Gain": chance(format_number(row["sum_rate_gain"]["mean"], ".2f")),
        f"Geomean\n{units.geomean.name}": chance(units.geomean.cell(row["geomean_rate_bps"], 1)),
        "Of\noptimum": _low_mark(row)(format_number(run["share_of_optimum"], ".1%")),
        units.delay_heading("Delay"): units.mean_delay(runs, run["frames"]),
        _SCHEDULES: format_number(run["schedules_95"], ","),
        "Settled": "yes" if run["settled"] else "NO",
    }


def _mean_row(units: Units, runs: Sequence[Record], row: dict[str, Any]) -> Cells:
    decimals, chance = 0 if units.geomean.scale < 1e9 else 2, _chance_mark(row)
    geomean = units.geomean.cell(row["geomean_rate_bps"], decimals)
    return {
        "Scheduler": row["scheduler"],
        "Start": "/".join(sorted({run["start"] for run in runs})),
        f"Sum rate\n{units.sum_rate.name}": chance(units.sum_rate.cell(row["sum_rate_bps"], 1)),
        "Gain": chance(interval(row["sum_rate_gain"], 1, ".2f")),
        f"Geomean\n{units.geomean.name}": chance(geomean),
        "Of\noptimum %": _low_mark(row)(interval(row["share_of_optimum"], 0.01, ".1f")),
        units.delay_heading("Delay"): units.mean_delay(runs, runs[0]["frames"]),
        "Settled": f"{row['runs'] - row['unsettled']}/{row['runs']}",
    }


def _chance_mark(row: dict[str, Any]) -> Callable[[str], str]:
    return partial(_marked, "~" * bool(row["runs_with_few_packets"]))


def _low_mark(row: dict[str, Any]) -> Callable[[str], str]:
    return partial(_marked, "LOW " * bool(row["runs_far_below_optimum"]))


def _marked(mark: str, cell: str) -> str:
    return cell if cell == "-" else mark + cell


def _delay_row(units: Units, row: dict[str, Any], has_timed: bool) -> Cells:
    """The bits that are still waiting would raise the percentiles of an unmeasured delay."""
    cells = {"Delay": row["scheduler"]}
    at_least = partial(_marked, ">" * bool(row["runs_with_unmeasured_delay"]))
    for title, name in _DELAY_COLUMNS.items():
        cells[units.delay_heading(title)] = at_least(units.delay(row[units.delay_key(name)]))
    if not units.delay_is_time:
        cells["99%\nms"] = at_least(milliseconds(row["delay_p99_s"]["mean"]))
    if has_timed:
        cells["Timed"] = format_number(row["timed_share"]["mean"], ".0%")
    return cells


def _flow_measures_row(units: Units, row: dict[str, Any]) -> Cells:
    chance, decimals = _chance_mark(row), 2 if row["runs"] == 1 else 1
    sums = {"Downlink": row["down_rate_bps"], "Uplink": row["up_rate_bps"]}
    return {
        "Flows": row["scheduler"],
        **{
            f"{title}\n{units.sum_rate.name}": chance(units.sum_rate.cell(rate, decimals))
            for title, rate in sums.items()
        },
        "Geomean\ngain": chance(interval(row["geomean_rate_gain"], 1, ".2f")),
        f"5% rate\n{units.geomean.name}": chance(units.geomean.cell(row["rate_p5_bps"], 1)),
        "Jain's\nindex": chance(interval(row["jain_index"], 1, ".2f")),
        "Hops": interval(row["mean_hops"], 1, f".{decimals}f"),
    }


def _transfer_row(row: dict[str, Any]) -> Cells:
    cells = {"Transfer rate": row["scheduler"]}
    for title, key in _TRANSFER_COLUMNS.items():
        mean = row[key]["mean"] or 0
        spec = ",.0f" if mean >= 100e6 else ".1f" if mean >= 1e6 else ".2f"
        cells[f"{title}\nMbit/s"] = interval(row[key], 1e6, spec)
    for title, key in _PACKET_COLUMNS.items():
        cells[title] = format_number(row[key]["mean"], ",.0f")
    return cells


def _print_flows(record: Record, units: Units) -> None:
    say()
    say(run_label(record["scheduler"], record["seed"], record["settings"]), "bold")
    length = format_number(record["scheduling_length_frames"], ",.1f")
    utility = format_number(record["utility"], ".6g")
    if unserved := unserved_words(record):
        utility += f" with {unserved}"
    say(f"Utility {utility}, scheduling length {length} frames")
    print_rows((_flow_row(units, flow, record["frames"]) for flow in record["flows"]), left=(0, 8))
    if with_packets := [flow for flow in record["flows"] if flow["packets_finished"] is not None]:
        say()
        print_rows(map(_flow_transfer_row, with_packets))


def _flow_row(units: Units, flow: dict[str, Any], frames: int) -> Cells:
    return {
        "Flow": flow["label"],
        "Delivered\nbit/s": format_short(flow["rate_bps"]),
        "Admitted\nbit/s": format_short(flow["admitted_bps"]),
        "Optimum\nbit/s": format_short(flow["optimum_bps"]),
        units.delay_heading("Delay"): units.mean_delay([flow], frames),
        **{title: units.flow_delay(flow, name) for title, name in _DELAY_COLUMNS.items()},
        "State": flow_status(flow),
    }


def _flow_transfer_row(flow: dict[str, Any]) -> Cells:
    rates = {f"{title}\nbit/s": format_short(flow[key]) for title, key in _TRANSFER_COLUMNS.items()}
    counts = {title: f"{flow[key]:,}" for title, key in _PACKET_COLUMNS.items()}
    return {"Transfer rate": flow["label"], **rates, **counts}
