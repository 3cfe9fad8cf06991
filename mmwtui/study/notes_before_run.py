"""The notes that are printed before a campaign runs, so that the user need not wait for them."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from mmwtui.common.text import name_list
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.notes import scenario_notes
from mmwtui.scenario.unused_settings import unused_by_cause, was_set
from mmwtui.study.campaign import Campaign, swept_points

_MAX_POINTS_CHECKED = 100


def notes_before_run(campaign: Campaign) -> dict[str, str]:
    """Return each line to print, with the code of its note."""
    points = islice(swept_points(campaign.scenario, campaign.sweep), _MAX_POINTS_CHECKED)
    first, *others = (scenario_notes(scenario) for _, scenario in points)
    notes = [note for note in first if all(note in each for each in others)]  # of every point
    if late := [event.frame for event in campaign.scenario.event if event.frame >= campaign.frames]:
        notes.append(f"The run ends before the event at frame {min(late):,}.")
    if _has_unused_v(campaign):
        names = name_list(policy.name for policy in campaign.policies)
        notes.append(
            f"traffic.v_factor has no effect on {names}: only back-pressure's admission has a V."
        )
    return dict.fromkeys([*notes, *_pairing_notes(campaign)], "input") | _solver_notes(campaign)


def _has_unused_v(campaign: Campaign) -> bool:
    is_given = "traffic.v_factor" in campaign.sweep or was_set(campaign.scenario, "v_factor")
    _, first = next(iter(swept_points(campaign.scenario, campaign.sweep)))
    is_reported = any("traffic.v_factor" in keys for keys, _ in unused_by_cause(first))
    return (
        is_given and not is_reported and not any(each.control.has_v for each in campaign.policies)
    )


def _pairing_notes(campaign: Campaign) -> Iterator[str]:
    scenario, sweep = campaign.scenario, campaign.sweep
    key = next((key for key in ("cell.ues", "cell.relays", "cell.count") if key in sweep), None)
    if key and ("cell.count" in sweep or (scenario.cell and scenario.cell.count > 1)):
        yield f"Each {key} moves nodes between cells, so even cell.paired keeps only some links."
    elif key and not scenario.is_paired and "cell.paired" not in sweep:
        yield f"Each {key} draws all links again. Set cell.paired=true to keep them."


def _solver_notes(campaign: Campaign) -> dict[str, str]:
    """A scheduler that cannot be built is skipped here, since its run reports the error."""
    from mmwtui.schedulers.base import SchedulerContext

    network = build_network(campaign.scenario, campaign.seeds[0])
    names_by_note: dict[tuple[str, str], list[str]] = {}
    for spec in () if campaign.sweep else dict.fromkeys(p.scheduler for p in campaign.policies):
        with suppress(InputError):
            context = SchedulerContext.without_interference(network, spec.radio)
            if spec.is_exact and (note := spec.build(context).note):
                names_by_note.setdefault((str(note), note.code), []).append(spec.name)
    return {f"{name_list(names)}: {text}": code for (text, code), names in names_by_note.items()}
