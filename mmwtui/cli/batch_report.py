"""What `mmwtui batch` prints: tables with a row for each scheduler, or JSON."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from functools import partial
from itertools import groupby
from typing import Any, TextIO

from mmwtui.cli.batch_flows import print_flows
from mmwtui.cli.batch_footnotes import print_footnotes
from mmwtui.cli.batch_format import (
    DELAY_COLUMNS,
    PACKET_COLUMNS,
    TRANSFER_COLUMNS,
    Cells,
    Units,
    has_transfers,
    interval,
    is_too_wide,
    milliseconds,
)
from mmwtui.cli.output import print_json, print_rows, say, warn
from mmwtui.common.headline import (
    UNSERVED_COLUMNS,
    caveat_phrases,
    has_few_judged,
)
from mmwtui.common.text import counted, format_number, join_words
from mmwtui.engine.delay_percentiles import is_partly_timed
from mmwtui.network.model_summary import guesses_of
from mmwtui.study.campaign import Campaign, settings_label
from mmwtui.study.execution import CampaignResult
from mmwtui.study.note_summary import summarise_notes
from mmwtui.study.stored_runs import Record, with_mean_delay_s
from mmwtui.study.summary import summarise
from mmwtui.study.tables import failure_records

_SCHEDULES = "Schedules\nfor 95%"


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
                print_flows(record, units)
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
    if guesses := guesses_of(campaign.scenario):
        say(f"It rests on {join_words(guesses, 'and')}.")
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
        if any(run["handovers"] or _has_an_outage(run) for run in runs):
            say()
            print_rows(map(_outage_row, summary))
        if any(run["packets_late"] is not None for run in runs):
            say()
            print_rows(_deadline_row(runs, row) for row in summary)
        if any(has_transfers(flow) for run in runs for flow in run["flows"]):
            say()
            print_rows(map(_transfer_row, summary))
    say()
    print_footnotes(records, whole_summary, baseline, len(seeds))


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
    for title, name in DELAY_COLUMNS.items():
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


def _has_an_outage(run: Record) -> bool:
    """A flow that never has a path is counted as cut off."""
    return any(0 < (flow["outage_share"] or 0) < 1 for flow in run["flows"])


def _outage_row(row: dict[str, Any]) -> Cells:
    return {
        "Links": row["scheduler"],
        "Outage\n% of time": interval(row["outage_share"], 0.01, ".2f"),
        "Handovers": interval(row["handovers"], 1, ".0f" if row["runs"] == 1 else ".1f"),
    }


def _deadline_row(runs: Sequence[Record], row: dict[str, Any]) -> Cells:
    own = [run for run in runs if run["scheduler"] == row["scheduler"]]
    chance = partial(_marked, "~" * any(map(has_few_judged, own)))
    return {
        "Deadlines": row["scheduler"],
        "Late\n% of packets": chance(interval(row["late_share"], 0.01, ".2f")),
        "Satisfied\n% of UEs": chance(interval(row["satisfied_share"], 0.01, ".0f")),
        "Late\npackets": format_number(row["packets_late"]["mean"], ",.0f"),
        "On time\npackets": format_number(row["packets_on_time"]["mean"], ",.0f"),
    }


def _transfer_row(row: dict[str, Any]) -> Cells:
    cells = {"Transfer rate": row["scheduler"]}
    for title, key in TRANSFER_COLUMNS.items():
        mean = row[key]["mean"] or 0
        spec = ",.0f" if mean >= 100e6 else ".1f" if mean >= 1e6 else ".2f"
        cells[f"{title}\nMbit/s"] = interval(row[key], 1e6, spec)
    for title, key in PACKET_COLUMNS.items():
        cells[title] = format_number(row[key]["mean"], ",.0f")
    return cells
