"""The notes of a campaign's runs, as a short line for each cause, the most serious first."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from mmwtui.common.notes import REDRAW_BIAS, WORDING, Note, percent_that_fits
from mmwtui.common.settling_advice import UnsettledRun, settling_advice
from mmwtui.common.text import counted, join_words, name_list
from mmwtui.control.registry import Policy
from mmwtui.schedulers.radio_models import CAP, CHAINS, INTERFERENCE
from mmwtui.study.campaign import Campaign, settings_label
from mmwtui.study.note_scope import drops_of, schedulers_of
from mmwtui.study.stored_runs import Record

_MOST_LINES = 5
_WIDTH = 160  # two rows of a terminal
_EXPLAIN_SYMPTOMS = "overload", "unplanned", "ignores_blockage"
_MAY_DEPEND_ON_SCHEDULER = "input", "slow_solver", "milp", "schedule_overflow"


class _RunNote(NamedTuple):
    run: Record
    text: str
    data: dict[str, Any]


def summarise_notes(
    campaign: Campaign, records: Sequence[Record], said: Collection[str], where: str
) -> list[str]:
    """`said` are the lines given before the runs, and `where` has each run's own notes."""
    policies = {policy.name: policy for policy in campaign.policies}
    groups: dict[tuple[str, object], list[_RunNote]] = defaultdict(list)
    for run in records:
        for note in _notes_of(run, campaign):
            if not any(line.endswith(note.text) for line in said):
                code = note.data["code"]
                kinds = {"unsettled": policies[run["scheduler"]].control.has_v, "input": note.text}
                groups[code, kinds.get(code)].append(note)
    ranked = sorted(groups, key=lambda key: list(WORDING).index(key[0]))
    lines = [_line(key[0], groups[key], records, policies) for key in ranked]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"{len(lines) - _MOST_LINES + 1} lesser notes are in {where}."]
    return lines


def _notes_of(run: Record, campaign: Campaign) -> list[_RunNote]:
    notes = [_RunNote(run, *note) for note in zip(run["notes"], run["note_data"], strict=True)]
    if run["redraws"] is not None:
        return notes
    # The first release did not say that it ignored interference, and gave each symptom a note.
    symptoms = [note for note in notes if note.data["code"] == "unsettled"]
    others = [note for note in notes if note.data["code"] != "unsettled"]
    data = {"starved": any(note.data["starved"] for note in symptoms)}
    if run["settings"].get("radio.interference", campaign.scenario.radio.interference):
        return [
            _RunNote(run, INTERFERENCE, {"code": "unplanned", "effects": [INTERFERENCE], **data}),
            *others,
        ]
    return [note._replace(data=note.data | data) for note in symptoms[-1:]] + others


def _line(
    code: str, group: Sequence[_RunNote], everyone: Sequence[Record], policies: Mapping[str, Policy]
) -> str:
    runs = [note.run for note in group]
    if code == "redrawn":
        return _redraws(everyone)
    if code == "unsettled":
        text = _unsettled(group, policies)
    elif code in _EXPLAIN_SYMPTOMS:
        text = _explained(code, group)
    elif code in _MAY_DEPEND_ON_SCHEDULER and _schedulers(runs) != _schedulers(everyone):
        text = f": {group[0].text}"
    else:
        return ": ".join(filter(None, (drops_of(runs, everyone), _of_drops(code, group))))
    return schedulers_of(runs, everyone, _WIDTH - len(text)) + text


def _schedulers(runs: Sequence[Record]) -> set[str]:
    return {run["scheduler"] for run in runs}


def _unsettled(group: Sequence[_RunNote], policies: Mapping[str, Policy]) -> str:
    runs = []
    for run, _, data in group:
        policy, own = policies[run["scheduler"]], data["run"]
        facts = policy.under_prices, policy.scheduler.is_exact, run["start"], run["frames"]
        runs.append(UnsettledRun(*facts, own["may_start_warm"], own["doubt"]))
    advice = settling_advice(runs)
    return f": {_symptoms(group, 1 if len(advice) > _WIDTH / 2 else 2)}. {advice}"


def _explained(code: str, group: Sequence[_RunNote]) -> str:
    """What follows the schedulers' names."""
    if code == "overload":
        least = percent_that_fits(min(note.data["share_that_fits"] for note in group))
        worst = ", at worst" if len(group) > 1 else ""
        return (
            f": overloaded, so queues grow without bound. Lower rate_bps: at most {least} of it "
            f"fits{worst}."
        )
    symptoms = _symptoms(group, 2)
    does = "do" if len(_schedulers([note.run for note in group])) > 1 else "does"
    what, advice = "random blockage", "Use MBP+prices."
    if code == "unplanned":
        effects = {effect for note in group for effect in note.data["effects"]}
        what = join_words([each for each in (INTERFERENCE, CHAINS, CAP) if each in effects], "or")
        advice = "Use AWARE or AWARE+prices."
    return f" {does} not plan for {what}{symptoms and f': {symptoms}'}. {advice}"


def _symptoms(group: Sequence[_RunNote], most: int) -> str:
    """The first few, with a count for any that only some of the runs show."""
    counts = {
        "not settled": sum(not note.run["settled"] for note in group),
        "flows starved": sum(bool(note.data.get("starved")) for note in group),
        "many packets unfinished": sum(bool(note.data.get("unfinished")) for note in group),
    }
    found = [
        symptom + f" in {counted(runs, 'run')}" * (runs < len(group))
        for symptom, runs in counts.items()
        if runs
    ]
    return ", ".join(found[:most])


def _of_drops(code: str, group: Sequence[_RunNote]) -> str:
    if code == "few_fades":
        return max(group, key=lambda note: note.data["times_longer"]).text
    first, is_alike = group[0], len({note.text for note in group}) == 1
    lost = [flow["label"] for flow in first.run["flows"] if flow["state"] == "unreachable"]
    if code == "no_path" and lost and not (is_alike and len(first.text) <= _WIDTH):
        return (
            f"No path for {name_list(lost, 2) if is_alike else 'some flows'}, so the means leave "
            f"them out. `mmwtui network --seed {first.run['seed']}`, with these settings, "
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
