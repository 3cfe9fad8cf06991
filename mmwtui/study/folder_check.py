"""Checking which of the runs in a folder's manifest are stored, missing or damaged."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError
from mmwtui.study.campaign import Campaign, Run, run_label
from mmwtui.study.checksums import (
    FIRST_TRACES,
    TRACE_COLUMNS,
    decode_run,
    is_well_formed_trace,
    sha256_of,
)
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.run_grid import key_of_record, planned_runs, run_key
from mmwtui.study.stored_runs import Record

_MAX_NAMED = 6


@dataclass
class FolderContents:
    """Each dictionary is keyed by run number."""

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

    def planned_records(self, runs: Iterable[Run]) -> list[Record]:
        """Find these runs among the folder's planned ones, which may be numbered differently."""
        plans = {key_of_record(plan): plan for plan in self.planned.values()}
        wanted = (run_key(run.settings, run.seed, run.policy.name) for run in runs)
        return [plans[run] for run in wanted if run in plans]


def check_folder(folder: ResultsFolder) -> FolderContents:
    manifest = folder.manifest()
    if folder.ready_file.exists():
        raise InputError(
            f"{folder.path}: its runs are being renumbered. If nothing is running there, "
            "repeat the campaign that was stopped."
        )
    found = FolderContents({plan["run"]: plan for plan in planned_runs(manifest)})
    last_frame = _last_frame_with_rows(manifest)
    for number, plan in found.planned.items():
        if not (file := folder.run_path(number)).exists():
            continue
        stored = decode_run(file.read_bytes())
        if not stored or any(stored[0].get(key) != value for key, value in plan.items()):
            found.bad_files[number] = [file]
            continue
        found.records[number], checksums = stored
        found.records[number].setdefault("version", manifest.get("version"))  # for old runs
        # A run is expected to have only the traces that its own release stored.
        names = [name for name in TRACE_COLUMNS if name in FIRST_TRACES or name in checksums]
        for name in names if manifest["trace_every"] else ():
            trace = folder.trace_path(number, name)
            if not _is_intact(trace, name, checksums.get(name), last_frame):
                found.bad_files.setdefault(number, []).append(trace)
    return found


def damage_notes(*folders: FolderContents) -> list[str]:
    files = [file for each in folders for files in each.bad_files.values() for file in files]
    states = {file: "damaged or cut short" if file.exists() else "lost" for file in files}
    notes = [f"{file}: {states[file]}." for file in files[:_MAX_NAMED]]
    if len(files) > _MAX_NAMED:
        notes.append(f"{counted(len(files) - _MAX_NAMED, 'more file')} cannot be used.")
    return notes


def missing_run_notes(contents: FolderContents) -> list[str]:
    """Say what is left out when an incomplete folder is loaded or plotted."""
    notes = damage_notes(contents)
    if missing := contents.missing:
        labels = (f"({run_label(r['scheduler'], r['seed'], r['settings'])})" for r in missing)
        count = f"{len(missing):,} of {counted(len(contents.planned), 'run')}"
        notes.append(f"Missing, {count}: {name_list(labels, _MAX_NAMED)}.")
    if notes:
        notes.append("Repeat the campaign, with all of the folder's schedulers, drops and values.")
    return notes


def complete_records(
    parent: Path, campaigns: Mapping[str, Campaign], command: str
) -> dict[str, list[Record]]:
    """Return each subfolder's runs. If any are missing, the error says to run `command`."""
    found, records, missing, total = {}, {}, {}, 0
    for name, campaign in campaigns.items():
        folder, runs = ResultsFolder(parent / name), campaign.runs()
        found[name] = check_folder(folder) if folder.has_manifest else FolderContents({})
        finished, plans = found[name].finished, found[name].planned_records(runs)
        records[name] = [finished[plan["run"]] for plan in plans if plan["run"] in finished]
        total += len(runs)
        if len(records[name]) < len(runs):
            missing[name] = len(runs) - len(records[name])
    if missing:
        count = f"{sum(missing.values()):,} of {counted(total, 'run')}"
        gaps = [f"{parent}: unfinished. Missing, {count}, in {name_list(missing)}."]
        raise InputError(" ".join([*gaps, *damage_notes(*found.values()), f"Run `{command}`."]))
    return records


def _last_frame_with_rows(manifest: dict[str, Any]) -> int | None:
    """The last traced frame, unless packets, fixed rates or events could leave it idle."""
    scenario, every = manifest["scenario"], manifest["trace_every"]
    traffic = [scenario.get("traffic", {}), *scenario.get("flow", [])]
    swept = json.dumps(manifest["sweep"])
    may_idle = any(each.get("rate_bps") or each.get("arrivals") == "poisson" for each in traffic)
    if not every or may_idle or scenario.get("event") or "rate_bps" in swept or "poisson" in swept:
        return None
    return (manifest["frames"] - 1) // every * every or None  # a cold frame 0 has no links on


def _is_intact(trace: Path, name: str, checksum: str | None, last_frame: int | None) -> bool:
    if not trace.is_file():
        return False
    content = trace.read_bytes()
    if checksum:
        return sha256_of(content) == checksum
    return is_well_formed_trace(content, name, last_frame)
