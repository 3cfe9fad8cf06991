"""What `mmwtui batch` prints."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from mmwtui.cli.charset import is_utf8
from mmwtui.cli.output import print_json, print_table, say, warn
from mmwtui.common.text import counted, format_number, format_short, name_list, rate_unit
from mmwtui.engine.delays import PERCENTILES, is_partly_timed
from mmwtui.engine.transfers import COUNT_KEYS, RATE_KEYS
from mmwtui.network.model import flow_label
from mmwtui.study.campaign import Campaign, run_label, settings_label
from mmwtui.study.records import Record
from mmwtui.study.runner import Outcome
from mmwtui.study.summary import GAINS, MEASURES, Estimate, summarise

_MOST_NOTES = 12
_MEANS_SHOWN = {*MEASURES, *GAINS, "delay_p50_frames"}
_PERCENTILE_KEYS = tuple(f"delay_p{percent}_frames" for percent in PERCENTILES)


def report(
    campaign: Campaign, outcome: Outcome, baseline: str, as_json: bool, with_flows: bool
) -> None:
    records = outcome.records
    if as_json:
        failures = [
            {"run": run.number, "settings": run.settings, "scheduler": run.policy.name}
            | {"seed": run.seed, "error": failed.message}
            for run, failed in outcome.failures
        ]
        summary = summarise(records, baseline)
        name = campaign.scenario.name
        print_json({"scenario": name, "runs": records, "summary": summary, "failures": failures})
    elif records:
        _print_tables(campaign, records, baseline)
        for record in records if with_flows or len(records) == 1 else ():
            _print_flows(record)
    _print_notes(records)


def _print_tables(campaign: Campaign, records: Sequence[Record], baseline: str) -> None:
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
        (_print_runs if len(seeds) == 1 else _print_means)(runs, summary)
        say()
        _print_delays(summary)
        if any(run["packets_finished"] is not None for run in runs):
            say()
            _print_transfers(summary)
    say()
    if len(seeds) > 1:
        say("Means over drops, with 95% confidence intervals.")
    say(f"Gain: sum rate over {baseline}'s on the same drop.")
    if any(is_partly_timed(record["timed_share"]) for record in records):
        say("Timed: the rest, the slowest bits, date from a warm start. Run more frames.")
    if any(record["packets_finished"] is not None for record in records):
        say("Transfer rate: a finished packet's size over the delay of its last bit.")
    for basis, group in groupby(sorted(records, key=_plain_basis), _plain_basis):
        names = dict.fromkeys(record["scheduler"] for record in group)
        if basis.endswith("lower bound"):
            say(f"Of optimum, for {name_list(names)}: against the best mix found, a lower bound.")
            say("`mmwtui capacity` gives a proven ceiling beside it.")
        elif basis.endswith("optimum"):
            say(f"Of optimum: against the {basis} of each scheduler's own radio model.")
        else:
            say(f"No share of the optimum for {name_list(names)}: {basis}.")
    if any(record["optimum_basis"].startswith("clear") for record in records):
        say("That is with clear links, so the share includes what random blockage costs.")


def _plain_basis(record: Record) -> str:
    return record["optimum_basis"].removeprefix("clear ")


def _print_runs(runs: Sequence[Record], summary: Sequence[dict[str, Any]]) -> None:
    (sum_scale, sum_unit), (mean_scale, mean_unit) = _units(runs)
    header = ["Scheduler", "Start", f"Sum rate\n{sum_unit}", "Gain", f"Geomean\n{mean_unit}"]
    header += ["Of\noptimum", "Delay\nframes", "Schedules\nfor 95%", "Settled"]
    rows = (
        [
            run["scheduler"],
            run["start"],
            f"{run['sum_rate_bps'] / sum_scale:.2f}",
            format_number(row["sum_rate_gain"]["mean"], ".2f"),
            format_number(run["geomean_rate_bps"] and run["geomean_rate_bps"] / mean_scale, ".1f"),
            format_number(run["share_of_optimum"], ".1%"),
            format_number(run["delay_frames"], ",.0f"),
            format_number(run["schedules_95"], ","),
            "yes" if run["settled"] else "NO",
        ]
        for run, row in zip(runs, summary, strict=True)
    )
    print_table(header, rows, "<<>>>>>><")


def _print_means(runs: Sequence[Record], summary: Sequence[dict[str, Any]]) -> None:
    (sum_scale, sum_unit), (mean_scale, mean_unit) = _units(runs)
    header = ["Scheduler", "Start", f"Sum rate\n{sum_unit}", "Gain", f"Geomean\n{mean_unit}"]
    header += ["Of\noptimum %", "Delay\nframes", "Settled"]
    rows = (
        [
            row["scheduler"],
            "/".join(
                sorted({run["start"] for run in runs if run["scheduler"] == row["scheduler"]})
            ),
            _interval(row["sum_rate_bps"], sum_scale, ".1f"),
            _interval(row["sum_rate_gain"], 1, ".2f"),
            _interval(row["geomean_rate_bps"], mean_scale, ".0f" if mean_scale < 1e9 else ".2f"),
            _interval(row["share_of_optimum"], 0.01, ".1f"),
            _frames_interval(row["delay_frames"]),
            f"{row['runs'] - row['unsettled']}/{row['runs']}",
        ]
        for row in summary
    )
    print_table(header, rows, "<<>>>>>>")
    for row in summary:
        for key, value in row.items():
            if key in _MEANS_SHOWN and value["undefined"] > 0:
                lacking = f"{value['undefined']} of {counted(row['runs'], 'run')}"
                say(f"{row['scheduler']}: {key} is undefined in {lacking}, left out of its mean.")


def _print_delays(summary: Sequence[dict[str, Any]]) -> None:
    has_timed = any(is_partly_timed(row["timed_share"]["mean"]) for row in summary)
    header = ["Delay", "Median\nframes", "95%\nframes", "99%\nframes", "99%\nms"]
    rows = (
        [
            row["scheduler"],
            *(_frames_interval(row[key]) for key in _PERCENTILE_KEYS),
            format_number(row["delay_p99_s"]["mean"] and 1e3 * row["delay_p99_s"]["mean"], ",.1f"),
            *[format_number(row["timed_share"]["mean"], ".0%")] * has_timed,
        ]
        for row in summary
    )
    print_table(header + ["Timed"] * has_timed, rows, "<>>>>" + ">" * has_timed)


def _print_transfers(summary: Sequence[dict[str, Any]]) -> None:
    rows = (
        [
            row["scheduler"],
            *(_interval(row[key], 1e6, _digits(row[key]["mean"], 1e6)) for key in RATE_KEYS),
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


def _units(runs: Sequence[Record]) -> list[tuple[float, str]]:
    return [
        rate_unit(max(run[key] or 0 for run in runs))
        for key in ("sum_rate_bps", "geomean_rate_bps")
    ]


def _interval(value: Estimate, scale: float, spec: str) -> str:
    parts = value["mean"], value["ci95"]
    return _plus_minus(format(part / scale, spec) for part in parts if part is not None)


def _plus_minus(parts: Iterable[str]) -> str:
    return ("±" if is_utf8() else "+-").join(parts) or "-"


def _frames_interval(value: Estimate) -> str:
    """As '109k±13k' where the whole numbers would not fit 80 columns."""
    mean, half = value["mean"] or 0, value["ci95"]
    if half is not None and mean >= 10_000:
        return _plus_minus(f"{part / 1000:,.0f}k" for part in (mean, half))
    return _interval(value, 1, ",.0f")


def _print_flows(record: Record) -> None:
    say()
    say(run_label(record["scheduler"], record["seed"], record["settings"]), "bold")
    length = format_number(record["scheduling_length_frames"], ",.1f")
    say(f"Utility {format_number(record['utility'], '.6g')}, scheduling length {length} frames")
    rate_keys = "rate_bps", "admitted_bps", "optimum_bps"
    rows = (
        [
            flow_label(flow["source"], flow["destination"]),
            *(format_short(flow[key]) for key in rate_keys),
            *(format_number(flow[key], ",.0f") for key in ("delay_frames", *_PERCENTILE_KEYS)),
            flow["state"],
        ]
        for flow in record["flows"]
    )
    header = ["Flow", "Delivered\nbit/s", "Admitted\nbit/s", "Optimum\nbit/s"]
    header += ["Delay\nframes", "Median", "95%", "99%", "State"]
    print_table(header, rows, "<>>>>>>><")
    packets = [
        [
            flow_label(flow["source"], flow["destination"]),
            *(format_short(flow[key]) for key in RATE_KEYS),
            *(f"{flow[key]:,}" for key in COUNT_KEYS),
        ]
        for flow in record["flows"]
        if flow["packets_finished"] is not None
    ]
    if packets:
        say()
        print_table(_transfer_header("bit/s"), packets, "<>>>>>")


def _print_notes(records: Sequence[Record]) -> None:
    runs_by_note = defaultdict(list)
    for record in records:
        for note in record["notes"]:
            runs_by_note[note].append(
                run_label(record["scheduler"], record["seed"], record["settings"])
            )
    for note, labels in list(runs_by_note.items())[:_MOST_NOTES]:
        others = f" and {counted(len(labels) - 1, 'other run')}" if len(labels) > 1 else ""
        warn(f"{labels[0]}{others}: {note}")
    if len(runs_by_note) > _MOST_NOTES:
        warn(f"{len(runs_by_note) - _MOST_NOTES:,} more notes are in --json and in runs.csv.")
