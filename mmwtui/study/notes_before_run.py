"""What to say before a campaign's wait, and not after it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from mmwtui.common.text import name_list
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.notes import scenario_notes
from mmwtui.scenario.unused_settings import unused_by_cause, was_set
from mmwtui.study.campaign import Campaign, swept_points

_POINTS_LOOKED_AT = 100


def notes_before_run(campaign: Campaign) -> list[str]:
    notes = _notes_of_every_point(campaign)
    if late := [event.frame for event in campaign.scenario.event if event.frame >= campaign.frames]:
        notes.append(f"The run ends before the event at frame {min(late):,}.")
    if _has_unused_v(campaign):
        names = name_list(policy.name for policy in campaign.policies)
        notes.append(f"traffic.v_factor has no effect on {names}: only back-pressure has a V.")
    return [*notes, *_pairing_notes(campaign), *_slow_solver_notes(campaign)]


def _notes_of_every_point(campaign: Campaign) -> list[str]:
    """A misread file makes it all in vain."""
    points = islice(swept_points(campaign.scenario, campaign.sweep), _POINTS_LOOKED_AT)
    first, *others = (scenario_notes(scenario) for _, scenario in points)
    return [note for note in first if all(note in notes for notes in others)]


def _has_unused_v(campaign: Campaign) -> bool:
    is_given = "traffic.v_factor" in campaign.sweep or was_set(campaign.scenario, "v_factor")
    _, first = next(iter(swept_points(campaign.scenario, campaign.sweep)))
    is_said = any("traffic.v_factor" in keys for keys, _ in unused_by_cause(first))
    return is_given and not is_said and not any(each.control.has_v for each in campaign.policies)


def _pairing_notes(campaign: Campaign) -> Iterator[str]:
    scenario, sweep = campaign.scenario, campaign.sweep
    key = next((key for key in ("cell.ues", "cell.relays", "cell.count") if key in sweep), None)
    if key and ("cell.count" in sweep or (scenario.cell and scenario.cell.count > 1)):
        yield f"Each {key} moves nodes between cells, so even cell.paired keeps only some links."
    elif key and not scenario.is_paired and "cell.paired" not in sweep:
        yield f"Each {key} draws all links afresh. Set cell.paired=true to keep them."


def _slow_solver_notes(campaign: Campaign) -> Iterator[str]:
    """A scheduler that refuses is reported with its run."""
    from mmwtui.schedulers.base import SchedulerContext

    network = build_network(campaign.scenario, campaign.seeds[0])
    names_by_note: dict[str, list[str]] = {}
    for spec in () if campaign.sweep else dict.fromkeys(p.scheduler for p in campaign.policies):
        with suppress(InputError):
            context = SchedulerContext.without_interference(network, spec.radio)
            if spec.is_exact and (note := spec.build(context).note):
                names_by_note.setdefault(str(note), []).append(spec.name)
    yield from (f"{name_list(names)}: {note}" for note, names in names_by_note.items())
