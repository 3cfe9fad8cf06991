"""The notes of a campaign's runs, as a short line for each cause, the gravest first.

A stored run has only its sentences, perhaps an older release's, so a cause is known by its words.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from mmwtui.common.text import counted, join_words, name_list
from mmwtui.control.registry import Policy
from mmwtui.engine.settling_advice import Doubt, Unsettled, settling_advice
from mmwtui.network.notes import REDRAW_BIAS, redraw_note
from mmwtui.schedulers.radio_models import CAP, CHAINS, INTERFERENCE
from mmwtui.study.campaign import Campaign, settings_label
from mmwtui.study.scope import drops_of, schedulers_of
from mmwtui.study.stored_runs import Record

_MOST_LINES = 5
_WIDTH = 160  # two rows of a terminal

_SIGNS = r"Delivered nothing|Not settled|The transfer rates are too high|Every packet is unfinished"
_OPENINGS = {  # the gravest first
    "overload": "Overloaded",
    "radios": "It does not plan for",
    "timetable": "Its timetable ignores",
    "no path": "All nodes stand|No link|The outage|Unreachable",
    "cut off": "Cut off by",
    "unsettled": _SIGNS,
    "few fades": "A link fades only",
    "redrawn": "This drop was redrawn",
    "UMi": "UMi does not hold",
    "long hop": r"The link .* km long",
    "other": "(?!The schedule table)",
    "overflow": "",
}
_EXPLAIN_SIGNS = "overload", "radios", "timetable"


class _Noted(NamedTuple):
    run: Record
    note: str  # with the signs that its cause explains


def digest(
    campaign: Campaign, records: Sequence[Record], said: Collection[str], where: str
) -> list[str]:
    """`said` are the notes that were given before the runs, and `where` has each run's own."""
    policies = {policy.name: policy for policy in campaign.policies}
    groups: dict[tuple[str, object], list[_Noted]] = defaultdict(list)
    for run in records:
        for cause, note in _causes(_notes_of(run, campaign), said):
            kind: object = None
            if cause == "unsettled":
                kind = policies[run["scheduler"]].control.has_v
            elif cause == "other":
                kind = re.sub(r"\d[\d,.]*", "", note)
            groups[cause, kind].append(_Noted(run, note))
    ranked = sorted(groups, key=lambda key: list(_OPENINGS).index(key[0]))
    lines = [_line(key[0], groups[key], records, policies) for key in ranked]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"{len(lines) - _MOST_LINES + 1} lesser notes are in {where}."]
    return lines


def _notes_of(run: Record, campaign: Campaign) -> list[str]:
    """The first release, which counted no redraws, did not say that it ignored interference."""
    interferes = run["settings"].get("radio.interference", campaign.scenario.radio.interference)
    is_unsaid = interferes and run["redraws"] is None
    return [f"{_OPENINGS['radios']} {INTERFERENCE}."] * is_unsaid + run["notes"]


def _causes(notes: Sequence[str], said: Collection[str]) -> Iterator[tuple[str, str]]:
    """Older releases gave each sign a note of its own, beside that of its cause."""
    found: dict[str, str] = {}
    for note in notes:
        if any(line.endswith(note) for line in said):
            continue
        cause = next(name for name, opening in _OPENINGS.items() if re.match(opening, note))
        if cause == "other":
            yield cause, note
        else:
            found[cause] = f"{found.get(cause, '')} {note}".lstrip()
    if cause := next((cause for cause in _EXPLAIN_SIGNS if cause in found), ""):
        found[cause] = f"{found[cause]} {found.pop('unsettled', '')}".rstrip()
    yield from found.items()


def _doubt(note: str) -> Doubt:
    return "load" if "`mmwtui capacity`" in note else "scheduler" if "fall short" in note else ""


def _line(
    cause: str, group: Sequence[_Noted], everyone: Sequence[Record], policies: Mapping[str, Policy]
) -> str:
    runs = [each.run for each in group]
    if cause == "redrawn":
        return _redraws(everyone)
    if cause in (*_EXPLAIN_SIGNS, "unsettled"):
        text = _of_schedulers(cause, group, policies)
    else:
        text = _of_drops(cause, group)
        if cause not in ("other", "overflow") or _schedulers(runs) == _schedulers(everyone):
            return ": ".join(filter(None, (drops_of(runs, everyone), text)))
        text = f": {text}"
    return schedulers_of(runs, everyone, _WIDTH - len(text)) + text


def _schedulers(runs: Sequence[Record]) -> set[str]:
    return {run["scheduler"] for run in runs}


def _of_schedulers(cause: str, group: Sequence[_Noted], policies: Mapping[str, Policy]) -> str:
    """What follows their names."""
    if cause == "overload":
        least = min(float(each.note.rpartition("At most ")[2].partition("%")[0]) for each in group)
        worst = ", at worst" * (len(group) > 1)
        return (
            f": overloaded, so queues grow without bound. Lower rate_bps: at most {least:g}% of "
            f"it fits{worst}."
        )
    if cause == "unsettled":
        runs = [
            Unsettled(
                policies[run["scheduler"]],
                run["start"],
                run["frames"],
                "start warm" in note,
                _doubt(note),
            )
            for run, note in group
        ]
        advice = settling_advice(runs)
        return f": {_signs(group, 1 if len(advice) > _WIDTH / 2 else 2)}. {advice}"
    signs = _signs(group, 2)
    does = "do" if len(_schedulers([each.run for each in group])) > 1 else "does"
    what, advice = "random blockage", "Use MBP+prices."
    if cause == "radios":
        causes = " ".join({each.note.partition(".")[0] for each in group})
        what = join_words([each for each in (INTERFERENCE, CHAINS, CAP) if each in causes], "or")
        advice = "Use AWARE or AWARE+prices."
    return f" {does} not plan for {what}{signs and f': {signs}'}. {advice}"


def _signs(group: Sequence[_Noted], most: int) -> str:
    """The first few, with a count for any that only some of the runs show."""
    counts = {
        "not settled": sum(not run["settled"] for run, _ in group),
        "flows starved": sum("Delivered nothing" in note for _, note in group),
        "many packets unfinished": sum("unfinished" in note for _, note in group),
    }
    found = [
        sign + f" in {counted(runs, 'run')}" * (runs < len(group))
        for sign, runs in counts.items()
        if runs
    ]
    return ", ".join(found[:most])


def _of_drops(cause: str, group: Sequence[_Noted]) -> str:
    first, notes = group[0].run, dict.fromkeys(each.note for each in group)
    if cause == "few fades":
        return max(notes, key=_times_longer)
    lost = [flow["label"] for flow in first["flows"] if flow["state"] == "unreachable"]
    if cause == "no path" and lost and (len(notes) > 1 or len(group[0].note) > _WIDTH):
        which = "some flows" if len(notes) > 1 else name_list(lost, 2)
        return (
            f"No path for {which}, so the means leave them out. "
            f"`mmwtui network --seed {first['seed']}`, with these settings, shows why."
        )
    return group[0].note


def _times_longer(note: str) -> float:
    found = re.search(r"Run ([\d,]+) times", note)
    return float(found[1].replace(",", "")) if found else 0


def _redraws(records: Sequence[Record]) -> str:
    drops = {(settings_label(r["settings"]), r["seed"]): r["redraws"] or 0 for r in records}
    if len(drops) < 2:
        return redraw_note(sum(drops.values())) or ""
    return (
        f"{sum(map(bool, drops.values())):,} of {len(drops):,} drops were redrawn, "
        f"{counted(sum(drops.values()), 'time')} in all, until every flow had a path, {REDRAW_BIAS}"
    )
