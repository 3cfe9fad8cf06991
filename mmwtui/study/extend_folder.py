"""Making room in a results folder for more schedulers, drops or swept values.

Runs are numbered again, so the folder ends as if its campaign had been run whole. The files that
change are first staged, and the list of those to delete marks the stage as ready. Whatever
stops a growth, the next claim either discards the stage or finishes it.
"""

import json
import os
import shutil
from pathlib import Path

from mmwtui.common.files import write_atomically
from mmwtui.errors import InputError
from mmwtui.study.checksums import TRACE_COLUMNS, renumbered
from mmwtui.study.folder_check import Inventory, take_inventory
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.run_grid import Manifest, identity_of, joined, planned_runs


def grow(folder: ResultsFolder, asked: Manifest) -> Inventory:
    """Of a claimed folder. Returns what it then holds."""
    _finish(folder)
    stored, found = folder.manifest(), take_inventory(folder)
    _check_schedulers(folder, stored, asked, {run["scheduler"] for run in found.records.values()})
    begun = [found.planned[run] for run in sorted({*found.records, *found.bad_files})]
    grown = joined(stored, begun, asked)
    grown.pop("baseline", None)
    grown |= {"baseline": asked["baseline"]} if "baseline" in asked else {}
    if grown == stored:
        return found
    _stage(folder, found, grown)
    _finish(folder)
    return take_inventory(folder)


def _check_schedulers(
    folder: ResultsFolder, stored: Manifest, asked: Manifest, ran: set[str]
) -> None:
    before = {each["name"]: each for each in stored["schedulers"] if each["name"] in ran}
    for scheduler in asked["schedulers"]:
        if before.get(scheduler["name"], scheduler) != scheduler:
            raise InputError(
                f"{folder.path}: made with other settings: the scheduler {scheduler['name']} has "
                "changed, in its code or in a value that it uses (its sha256 differs). Give it a "
                "new name to run it beside the old, or use another folder."
            )


def _stage(folder: ResultsFolder, found: Inventory, grown: Manifest) -> None:
    stage = folder.stage
    number_of = {identity_of(plan): plan["run"] for plan in planned_runs(grown)}
    vacated: list[Path] = []
    for name in ("runs", "traces"):
        (stage.path / name).mkdir(parents=True)
    for old, plan in found.planned.items():
        if (new := number_of.get(identity_of(plan))) == old:
            continue
        traces = {name: folder.trace_path(old, name) for name in TRACE_COLUMNS}
        vacated += filter(Path.exists, [folder.run_path(old), *traces.values()])
        if new and old in found.records:
            write_atomically(
                stage.run_path(new), renumbered(folder.run_path(old).read_bytes(), new)
            )
            for name, trace in traces.items():
                if trace.is_file():
                    _duplicate(trace, stage.trace_path(new, name))
    stage.write_manifest(grown)
    refilled = {file.name for file in stage.path.glob("*/*")}
    gone = [file.name for file in vacated if file.name not in refilled]
    write_atomically(folder.ready_mark, json.dumps(gone))


def _finish(folder: ResultsFolder) -> None:
    """Each step may be done twice."""
    stage = folder.stage.path
    if folder.ready_mark.exists():
        for name in json.loads(folder.ready_mark.read_bytes()):
            home = "runs" if name.endswith(".json") else "traces"
            (folder.path / home / Path(name).name).unlink(missing_ok=True)
        for file in [*stage.glob("*/*"), *stage.glob("*.json")]:
            target = folder.path / file.relative_to(stage)
            target.parent.mkdir(exist_ok=True)
            file.replace(target)
        folder.ready_mark.unlink()
    if stage.exists():
        shutil.rmtree(stage)


def _duplicate(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # not every file system has hard links
        shutil.copyfile(source, target)
