"""What `mmwtui batch` prints."""

from collections.abc import Collection, Sequence
from contextlib import redirect_stdout
from itertools import groupby
from typing import Any, TextIO

from mmwtui.capacity.share_basis import Basis
from mmwtui.cli.batch_cells import Units, interval, milliseconds
from mmwtui.cli.output import print_json, print_table, say, warn
from mmwtui.common.text import counted, format_number, format_short, join_words, name_list
from mmwtui.engine.delay_percentiles import PERCENTILES, is_partly_timed
from mmwtui.engine.transfer_rates import COUNT_KEYS, RATE_KEYS
from mmwtui.study.campaign import Campaign, run_label, settings_label
from mmwtui.study.note_summary import summarise_notes
from mmwtui.study.runner import Outcome
from mmwtui.study.stored_runs import Record, with_mean_delay_s
from mmwtui.study.summary import summarise
from mmwtui.study.tables import failure_records

_FEW_DROPS = 5
_COLUMNS_OF_MEANS = {
    "sum_rate_gain": "gain",
    "geomean_rate_bps": "geomean",
    "share_of_optimum": "share of the optimum",
    "delay_frames": "delay",
    "delay_p50_frames": "delay percentiles",
    "transfer_rate_p50_bps": "transfer rates",
}
_PERCENTILE_NAMES = tuple(f"delay_p{percent}" for percent in PERCENTILES)


def report(
    campaign: Campaign,
    outcome: Outcome,
    stdout: TextIO,
    as_json: bool,
    with_flows: bool,
    said: Collection[str] = (),
) -> None:
    """`said` are the notes that were given before the runs."""
    records, baseline = outcome.records, campaign.gains_over
    if as_json:
        data: dict[str, Any] = {"scenario": campaign.scenario.name, "runs": records}
        data |= {
            "summary": summarise(records, baseline),
            "failures": failure_records(outcome.failures),
        }
        print_json(data, stdout)
    elif records:
        records, units = list(map(with_mean_delay_s, records)), Units.of(records)
        with redirect_stdout(stdout):
            _print_tables(campaign, records, baseline, units)
            for record in records if with_flows or len(records) == 1 else ():
                _print_flows(record, units)
    for line in summarise_notes(campaign, outcome.records, said, "--json, or runs.csv under --out"):
        warn(line)


def _print_tables(
    campaign: Campaign, records: Sequence[Record], baseline: str, units: Units
) -> None:
    seeds = campaign.seeds
    drops = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
    window = campaign.frames - campaign.warmup
    title = f"{campaign.scenario.name}, {drops}: {counted(campaign.frames, 'frame')}"
    say(f"{title}, averaged over the last {window:,}", "bold")
    for point, group in groupby(records, lambda record: settings_label(record["settings"])):
        runs = list(group)
        say()
        if point:
            say(point)
        summary = summarise(runs, baseline)
        (_print_runs if len(seeds) == 1 else _print_means)(runs, summary, units)
        say()
        _print_delays(summary, units)
        if any(run["packets_finished"] is not None for run in runs):
            say()
            _print_transfers(summary)
    say()
    if len(seeds) > 1:
        few = " More --drops would narrow them." * (len(seeds) < _FEW_DROPS)
        say(f"Means over drops, with 95% confidence intervals.{few}")
        _print_left_out(summarise(records, baseline))
    say(f"Gain: sum rate over {baseline}'s on the same drop.")
    if any(is_partly_timed(record["timed_share"]) for record in records):
        say("Timed: the share of bits in the percentiles. The rest were queued at a warm")
        say("start and are the slowest, so only the mean counts them. +prices times all.")
    if any(record["packets_finished"] is not None for record in records):
        say("Transfer rate: a finished packet's size over the delay of its last bit.")
    _print_bases(records)


def _print_left_out(summary: Sequence[dict[str, Any]]) -> None:
    """A mean of no runs at all shows as a dash, and needs no word."""
    counts = {
        name: sum(row[key]["undefined"] for row in summary if row[key]["mean"] is not None)
        for key, name in _COLUMNS_OF_MEANS.items()
    }
    if parts := [f"the {name} of {counted(runs, 'run')}" for name, runs in counts.items() if runs]:
        say(f"Undefined, and left out of them: {join_words(parts, 'and')}.")


def _print_bases(records: Sequence[Record]) -> None:
    everyone = {record["scheduler"] for record in records}
    bases = [Basis(record["optimum_basis"]) for record in records]
    for basis in sorted({each.without_blockage for each in bases}, key=lambda each: each.value):
        runs = [
            run for run, own in zip(records, bases, strict=True) if own.without_blockage == basis
        ]
        names = dict.fromkeys(run["scheduler"] for run in runs)
        some = name_list(names, 4) if len(names) < len(everyone) else counted(len(runs), "run")
        whose = f" for {some}" * (len(runs) < len(records))
        if basis.is_lower_bound:
            say(f"Of optimum{whose}: against the best found. `mmwtui capacity` adds a ceiling.")
        elif basis.is_optimum:
            say(f"Of optimum: against the {basis.value} of each scheduler's own radio model.")
        else:
            say(f"No share of the optimum{whose}: {basis.value}.")
    if any(basis.is_clear for basis in bases):
        say("That is with clear links, so the share includes what random blockage costs.")


def _rate_headings(units: Units) -> list[str]:
    rates = f"Sum rate\n{units.sum_rate.name}", "Gain", f"Geomean\n{units.geomean.name}"
    return ["Scheduler", "Start", *rates]


def _print_runs(runs: Sequence[Record], summary: Sequence[dict[str, Any]], units: Units) -> None:
    header = [*_rate_headings(units), "Of\noptimum", units.delay_heading("Delay")]
    rows = (
        [
            run["scheduler"],
            run["start"],
            units.sum_rate.cell(row["sum_rate_bps"], 2),
            format_number(row["sum_rate_gain"]["mean"], ".2f"),
            units.geomean.cell(row["geomean_rate_bps"], 1),
            format_number(run["share_of_optimum"], ".1%"),
            units.mean_delay(row, "delay"),
            format_number(run["schedules_95"], ","),
            "yes" if run["settled"] else "NO",
        ]
        for run, row in zip(runs, summary, strict=True)
    )
    print_table([*header, "Schedules\nfor 95%", "Settled"], rows, "<<>>>>>><")


def _print_means(runs: Sequence[Record], summary: Sequence[dict[str, Any]], units: Units) -> None:
    header = [*_rate_headings(units), "Of\noptimum %", units.delay_heading("Delay"), "Settled"]
    rows = (
        [
            row["scheduler"],
            "/".join(
                sorted({run["start"] for run in runs if run["scheduler"] == row["scheduler"]})
            ),
            units.sum_rate.cell(row["sum_rate_bps"], 1),
            interval(row["sum_rate_gain"], 1, ".2f"),
            units.geomean.cell(row["geomean_rate_bps"], 0 if units.geomean.scale < 1e9 else 2),
            interval(row["share_of_optimum"], 0.01, ".1f"),
            units.mean_delay(row, "delay"),
            f"{row['runs'] - row['unsettled']}/{row['runs']}",
        ]
        for row in summary
    )
    print_table(header, rows, "<<>>>>>>")


def _print_delays(summary: Sequence[dict[str, Any]], units: Units) -> None:
    has_timed = any(is_partly_timed(row["timed_share"]["mean"]) for row in summary)
    has_ms = not units.delay_is_time
    header = ["Delay", *map(units.delay_heading, ("Median", "95%", "99%"))]
    header += ["99%\nms"] * has_ms + ["Timed"] * has_timed
    rows = (
        [
            row["scheduler"],
            *(units.mean_delay(row, name) for name in _PERCENTILE_NAMES),
            *[milliseconds(row["delay_p99_s"]["mean"])] * has_ms,
            *[format_number(row["timed_share"]["mean"], ".0%")] * has_timed,
        ]
        for row in summary
    )
    print_table(header, rows, "<".ljust(len(header), ">"))


def _print_transfers(summary: Sequence[dict[str, Any]]) -> None:
    rows = (
        [
            row["scheduler"],
            *(interval(row[key], 1e6, _digits(row[key]["mean"], 1e6)) for key in RATE_KEYS),
            *(format_number(row[key]["mean"], ",.0f") for key in COUNT_KEYS),
        ]
        for row in summary
    )
    print_table(_transfer_header("Mbit/s"), rows, "<>>>>>")


def _transfer_header(unit: str) -> list[str]:
    rates = (f"{name}\n{unit}" for name in ("5%", "Median", "95%"))
    return ["Transfer rate", *rates, "Finished\npackets", "Unfinished\npackets"]


def _digits(value: float | None, scale: float) -> str:
    return ",.0f" if (value or 0) >= 100 * scale else ".2f" if (value or 0) < scale else ".1f"


def _print_flows(record: Record, units: Units) -> None:
    say()
    say(run_label(record["scheduler"], record["seed"], record["settings"]), "bold")
    length = format_number(record["scheduling_length_frames"], ",.1f")
    say(f"Utility {format_number(record['utility'], '.6g')}, scheduling length {length} frames")
    rate_keys = "rate_bps", "admitted_bps", "optimum_bps"
    rows = (
        [
            flow["label"],
            *(format_short(flow[key]) for key in rate_keys),
            *(units.flow_delay(flow, name) for name in ("delay", *_PERCENTILE_NAMES)),
            flow["state"],
        ]
        for flow in record["flows"]
    )
    header = ["Flow", "Delivered\nbit/s", "Admitted\nbit/s", "Optimum\nbit/s"]
    header += [units.delay_heading("Delay"), "Median", "95%", "99%", "State"]
    print_table(header, rows, "<>>>>>>><")
    packets = [
        [
            flow["label"],
            *(format_short(flow[key]) for key in RATE_KEYS),
            *(f"{flow[key]:,}" for key in COUNT_KEYS),
        ]
        for flow in record["flows"]
        if flow["packets_finished"] is not None
    ]
    if packets:
        say()
        print_table(_transfer_header("bit/s"), packets, "<>>>>>")
