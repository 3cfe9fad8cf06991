"""The notes of a campaign's runs, as a short line for each cause, the most serious first."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mmwtui.common.notes import (
    REDRAW_BIAS,
    WORDING,
    Note,
    bursts_text,
    effects_text,
    late_advice,
    percent_that_fits,
    share_reached,
    shortfall_advice,
)
from mmwtui.common.settling_advice import UnsettledRun, settling_advice
from mmwtui.common.text import counted, format_round, name_list
from mmwtui.control.registry import Policy, usual_control
from mmwtui.schedulers.base import WHY_OFF
from mmwtui.schedulers.radio_models import INTERFERENCE
from mmwtui.study.campaign import Campaign, settings_label, value_text
from mmwtui.study.stored_runs import Record

_MAX_LINES = 5
_MAX_VALUES = 3  # of a swept key, in a line
_LONGEST_NO_PATH_NOTE = 160  # two rows of a terminal
_MAY_DEPEND_ON_SCHEDULER = "input", "slow_solver", "milp", "schedule_overflow"


class _RunNote(NamedTuple):
    run: Record
    text: str
    data: dict[str, Any]


def summarise_notes(
    campaign: Campaign, records: Sequence[Record], earlier_notes: Mapping[str, str], where: str
) -> list[str]:
    """`earlier_notes`, from `notes_before_run`, are not repeated. `where` has all the notes."""
    policies = {policy.name: policy for policy in campaign.policies}
    printed = {(code, line if code == "input" else None) for line, code in earlier_notes.items()}
    groups: dict[tuple[str, object], list[_RunNote]] = defaultdict(list)
    for run in records:
        control = policies[run["scheduler"]].control
        for note in _notes_of(run, campaign):
            # Some codes are split further, where the advice or the text differs.
            subgroup = {
                "unsettled": (control.has_v, control.code and control.name),
                "far_below": tuple(note.data.get("causes", ())[:1]),
                "late": control.knows_deadlines,
                "input": note.text,
                "stayed_off": run["scheduler"],
                "carried_nothing": run["scheduler"],
            }
            groups[note.data["code"], subgroup.get(note.data["code"])].append(note)
    ranked = sorted(groups, key=lambda key: list(WORDING).index(key[0]))
    lines = [_line(key[0], groups[key], records, policies) for key in ranked if key not in printed]
    if len(lines) > _MAX_LINES:
        lines[_MAX_LINES - 1 :] = [f"{len(lines) - _MAX_LINES + 1} more notes are in {where}."]
    return lines


def _notes_of(run: Record, campaign: Campaign) -> list[_RunNote]:
    notes = [_RunNote(run, *note) for note in zip(run["notes"], run["note_data"], strict=True)]
    if run["redraws"] is not None:
        return notes
    # The first release did not say that it ignored interference, and gave each symptom a note.
    symptoms = [note for note in notes if note.data["code"] == "unsettled"]
    others = [note for note in notes if note.data["code"] != "unsettled"]
    data: dict[str, Any] = {"starved": any(note.data["starved"] for note in symptoms)}
    if run["settings"].get("radio.interference", campaign.scenario.radio.interference):
        data |= {"code": "unplanned", "effects": [INTERFERENCE]}
        return [_RunNote(run, INTERFERENCE, data), *others]
    return [note._replace(data=note.data | data) for note in symptoms[-1:]] + others


def _line(
    code: str, group: Sequence[_RunNote], records: Sequence[Record], policies: Mapping[str, Policy]
) -> str:
    runs = [note.run for note in group]
    names, all_names = (dict.fromkeys(run["scheduler"] for run in each) for each in (runs, records))
    which = _which_runs(runs, records)
    subject = name_list(names) + (f" ({which})" if len(records) > len(all_names) else "")
    if code == "redrawn":
        return _redraws(records)
    if code == "unsettled":
        bursts = bursts_text(max(note.data.get("burst_frames") or 0 for note in group))
        parts = f"{subject}: {_symptoms(group)}.", bursts, _settling_advice(group, policies)
        return " ".join(filter(None, parts))
    if code == "far_below":
        return f"{subject}: {_shortfall(group)}"
    if code in ("stayed_off", "carried_nothing"):
        return f"{subject}: {max(group, key=_unused_share).text}"
    if code in ("never_scheduled", "linear_utility"):
        return f"{subject}: {group[0].text}"
    if code == "late":
        advice = late_advice(group[0].data["knows_deadlines"])
        return f"{subject}: some flows had 1% or more of their packets late. {advice}"
    if code == "overload":
        least = percent_that_fits(min(note.data["share_that_fits"] for note in group))
        advice = f"Lower rate_bps: at most {least} of it fits{', at worst' * (len(group) > 1)}."
        return f"{subject}: overloaded, so queues grow without bound. {advice}"
    if code in ("unplanned", "ignores_blockage"):
        return f"{subject} {'do' if len(names) > 1 else 'does'} not plan for {_ignored(group)}"
    if code in _MAY_DEPEND_ON_SCHEDULER and len(names) < len(all_names):
        return f"{subject}: {group[0].text}"
    text = _network_note(code, group)
    return f"{which[0].upper()}{which[1:]}: {text}" if len(runs) < len(records) else text


def _unused_share(note: _RunNote) -> float:
    data = note.data
    return data.get("share") or sum(data[cause] for cause in WHY_OFF.values()) / data["asked"]


def _which_runs(runs: Sequence[Record], records: Sequence[Record]) -> str:
    """Describe some of a campaign's runs, as in 'seed 3' or '8 runs, radio.chains=2'."""
    is_one_drop = len({run["seed"] for run in runs}) == 1 < len({run["seed"] for run in records})
    parts = [f"seed {runs[0]['seed']}" if is_one_drop else counted(len(runs), "run")]
    for key in runs[0]["settings"]:
        affected, swept = (
            dict.fromkeys(_short_value(run["settings"][key]) for run in each)
            for each in (runs, records)
        )
        if len(affected) < len(swept) and len(affected) <= _MAX_VALUES:
            parts.append(f"{key}={','.join(affected)}")
    return ", ".join(parts)


def _short_value(value: Any) -> str:
    return format_round(value) if isinstance(value, float) and value >= 1e6 else value_text(value)


def _settling_advice(group: Sequence[_RunNote], policies: Mapping[str, Policy]) -> str:
    runs = []
    for run, _, data in group:
        policy, own = policies[run["scheduler"]], data["run"]
        facts = policy.under_prices, policy.scheduler.is_exact, run["start"], run["frames"]
        runs.append(UnsettledRun(*facts, own["may_start_warm"], own["doubt"]))
    return settling_advice(runs)


def _shortfall(group: Sequence[_RunNote]) -> str:
    worst = min((note.data for note in group), key=lambda data: data["share"])
    causes = [each for each in worst["causes"] if all(each in n.data["causes"] for n in group)]
    reached = share_reached(worst["share"], worst["is_best_found"], "is_of_elastic" in worst)
    return f"settled at only {reached}{', at worst' * (len(group) > 1)}. {shortfall_advice(causes)}"


def _ignored(group: Sequence[_RunNote]) -> str:
    """Say what the schedulers do not plan for, what that led to, and what to use instead."""
    what, advice = "random blockage", "Use MBP+prices."
    if effects := {effect for note in group for effect in note.data.get("effects", ())}:
        what, advice = effects_text(effects, "or"), "Use AWARE or AWARE+prices."
    return f"{': '.join(filter(None, (what, _symptoms(group))))}. {advice}"


def _symptoms(group: Sequence[_RunNote]) -> str:
    """List the symptoms, with a count for any that only some of the runs show."""
    counts = {
        "not settled": sum(not note.run["settled"] for note in group),
        "flows starved": sum(bool(note.data.get("starved")) for note in group),
        "many packets unfinished": sum(bool(note.data.get("unfinished")) for note in group),
    }
    return ", ".join(
        symptom + f" in {counted(runs, 'run')}" * (runs < len(group))
        for symptom, runs in counts.items()
        if runs
    )


def _network_note(code: str, group: Sequence[_RunNote]) -> str:
    if code == "few_fades":
        return max(group, key=lambda note: note.data["times_longer"]).text
    if code == "few_packets":
        return max(group, key=lambda note: note.data["times_longer"] or math.inf).text
    first, is_alike = group[0], len({note.text for note in group}) == 1
    lost = [flow["label"] for flow in first.run["flows"] if flow["state"] == "unreachable"]
    if code == "no_path" and lost and not (is_alike and len(first.text) <= _LONGEST_NO_PATH_NOTE):
        tree = " --set routes=tree" * usual_control(first.run["scheduler"]).needs_tree
        return (
            f"No path for {name_list(lost, 2) if is_alike else 'some flows'}, so the means leave "
            f"them out. `mmwtui network --seed {first.run['seed']}{tree}`, with these settings, "
            "shows why."
        )
    return first.text


def _redraws(records: Sequence[Record]) -> str:
    drops = {(settings_label(r["settings"]), r["seed"]): r["redraws"] or 0 for r in records}
    if len(drops) < 2:
        return str(Note.of("redrawn", times=sum(drops.values())))
    return (
        f"{sum(map(bool, drops.values())):,} of {len(drops):,} drops were redrawn, "
        f"{counted(sum(drops.values()), 'time')} in all, until every flow had a path, {REDRAW_BIAS}"
    )
