"""What a campaign's folder should hold, by its manifest, against what it does."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError
from mmwtui.study.campaign import Campaign, Run, run_label
from mmwtui.study.checksums import TRACE_COLUMNS, digest, is_shaped_like_a_trace, unsealed
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.run_grid import identity, identity_of, planned_runs
from mmwtui.study.stored_runs import Record

_MOST_NAMED = 6


@dataclass
class Inventory:
    """All by run number."""

    planned: dict[int, Record]  # each with only its `run`, `settings`, `scheduler` and `seed`
    records: dict[int, Record] = field(default_factory=dict)  # those that can be trusted
    bad_files: dict[int, list[Path]] = field(default_factory=dict)  # damaged, or lost traces

    @property
    def finished(self) -> dict[int, Record]:
        """The runs that need not be done again."""
        return {run: record for run, record in self.records.items() if run not in self.bad_files}

    @property
    def missing(self) -> list[Record]:
        return [plan for run, plan in self.planned.items() if run not in self.records]

    def plans_of(self, runs: Iterable[Run]) -> list[Record]:
        """Of those that the folder plans, under its own numbers."""
        plans = {identity_of(plan): plan for plan in self.planned.values()}
        wanted = (identity(run.settings, run.seed, run.policy.name) for run in runs)
        return [plans[run] for run in wanted if run in plans]

    def is_bad(self, file: Path) -> bool:
        return any(file in files for files in self.bad_files.values())


def take_inventory(folder: ResultsFolder) -> Inventory:
    manifest = folder.manifest()
    if folder.ready_mark.exists():
        raise InputError(
            f"{folder.path}: its runs are being numbered again. If nothing is running there, "
            "repeat the campaign that was stopped."
        )
    found = Inventory({plan["run"]: plan for plan in planned_runs(manifest)})
    last_frame = _last_frame_with_rows(manifest)
    for number, plan in found.planned.items():
        if not (file := folder.run_path(number)).exists():
            continue
        stored = unsealed(file.read_bytes())
        if not stored or any(stored[0].get(key) != value for key, value in plan.items()):
            found.bad_files[number] = [file]
            continue
        found.records[number], seals = stored
        found.records[number].setdefault("version", manifest.get("version"))  # which began it
        for name in TRACE_COLUMNS if manifest["trace_every"] else ():
            trace = folder.trace_path(number, name)
            if not _is_whole(trace, name, seals.get(name), last_frame):
                found.bad_files.setdefault(number, []).append(trace)
    return found


def damage_notes(*inventories: Inventory) -> list[str]:
    files = [file for each in inventories for files in each.bad_files.values() for file in files]
    notes = [
        f"{f}: {'damaged or cut short' if f.exists() else 'lost'}." for f in files[:_MOST_NAMED]
    ]
    if len(files) > _MOST_NAMED:
        notes.append(f"{counted(len(files) - _MOST_NAMED, 'more file')} cannot be used.")
    return notes


def gap_notes(inventory: Inventory) -> list[str]:
    """For whoever draws what there is."""
    notes = damage_notes(inventory)
    if missing := inventory.missing:
        labels = (f"({run_label(r['scheduler'], r['seed'], r['settings'])})" for r in missing)
        count = f"{len(missing):,} of {counted(len(inventory.planned), 'run')}"
        notes.append(f"Missing, {count}: {name_list(labels, _MOST_NAMED)}.")
    if notes:
        notes.append("Repeat the campaign, with all of the folder's schedulers, drops and values.")
    return notes


def all_records(
    parent: Path, campaigns: Mapping[str, Campaign], command: str
) -> dict[str, list[Record]]:
    """By subfolder, for what is drawn from all its runs or not at all. `command` finishes it."""
    found, records, lacking, total = {}, {}, {}, 0
    for name, campaign in campaigns.items():
        folder, runs = ResultsFolder(parent / name), campaign.runs()
        found[name] = take_inventory(folder) if folder.is_begun else Inventory({})
        finished, plans = found[name].finished, found[name].plans_of(runs)
        records[name] = [finished[plan["run"]] for plan in plans if plan["run"] in finished]
        total += len(runs)
        if len(records[name]) < len(runs):
            lacking[name] = len(runs) - len(records[name])
    if lacking:
        count = f"{sum(lacking.values()):,} of {counted(total, 'run')}"
        gaps = [f"{parent}: unfinished. Missing, {count}, in {name_list(lacking)}."]
        raise InputError(" ".join([*gaps, *damage_notes(*found.values()), f"Run `{command}`."]))
    return records


def _last_frame_with_rows(manifest: dict[str, Any]) -> int | None:
    """The last that is traced, unless packets, fixed rates or events could leave it idle."""
    scenario, every = manifest["scenario"], manifest["trace_every"]
    traffic = [scenario.get("traffic", {}), *scenario.get("flow", [])]
    swept = json.dumps(manifest["sweep"])
    may_idle = any(each.get("rate_bps") or each.get("arrivals") == "poisson" for each in traffic)
    if not every or may_idle or scenario.get("event") or "rate_bps" in swept or "poisson" in swept:
        return None
    return (manifest["frames"] - 1) // every * every or None  # a cold frame 0 has no links on


def _is_whole(trace: Path, name: str, seal: str | None, last_frame: int | None) -> bool:
    if not trace.is_file():
        return False
    content = trace.read_bytes()
    return digest(content) == seal if seal else is_shaped_like_a_trace(content, name, last_frame)
