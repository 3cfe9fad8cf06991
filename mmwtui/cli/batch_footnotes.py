"""The lines under the tables of `mmwtui batch`, which explain their columns and marks."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.cli.batch_format import has_transfers
from mmwtui.cli.output import say
from mmwtui.common.headline import (
    FAR_BELOW,
    MEASURED,
    MIN_PACKETS_TO_JUDGE,
    caveat_counts,
    has_few_judged,
)
from mmwtui.common.text import counted, join_words, name_list
from mmwtui.control.registry import usual_control
from mmwtui.engine.delay_percentiles import is_partly_timed
from mmwtui.study.baseline import swept_setting
from mmwtui.study.stored_runs import Record

_FEW_DROPS = 5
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


def print_footnotes(
    records: Sequence[Record], summary: Sequence[dict[str, Any]], baseline: str, drops: int
) -> None:
    if drops > 1:
        few = " More --drops would narrow them." * (drops < _FEW_DROPS)
        say(f"Means over drops, with 95% confidence intervals.{few}")
        _print_left_out(summary)
    if swept_setting(baseline, records[0]["settings"]):
        say(f"Gain: sum rate over its own at {baseline}, on the same drop.")
    else:
        say(f"Gain: sum rate over {baseline}'s on the same drop.")
    _print_caveats(records, drops > 1)
    if any(is_partly_timed(record["timed_share"]) for record in records):
        say("Timed: the share of bits in the percentiles. The rest were queued at a warm")
        say("start and are the slowest, so only the mean counts them. +prices times all.")
    if any(record["packets_late"] is not None for record in records):
        say("Satisfied: a UE with more than 99% of each flow's packets on time.")
    if any(map(has_few_judged, records)):
        say(f"~ under Deadlines: a flow had fewer than {MIN_PACKETS_TO_JUDGE} packets to judge.")
    if any(has_transfers(flow) for record in records for flow in record["flows"]):
        say("Transfer rate: a finished packet's size over the delay of its last bit.")
    _print_bases(records)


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
