"""Making room in a results folder for more schedulers, drops or swept values.

Runs are renumbered, so that the folder ends as if the whole campaign had been run at once. The
files that change are first written to a staging folder, which is marked as ready by the list of
files to delete. After an interruption, the next campaign discards or commits the staging folder.
"""

import json
import os
import shutil
from pathlib import Path

from mmwtui.common.files import write_atomically
from mmwtui.errors import InputError
from mmwtui.study.checksums import TRACE_COLUMNS, renumbered
from mmwtui.study.folder_check import FolderContents, check_folder
from mmwtui.study.radio_from_files import way_to_resume
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.run_grid import Manifest, key_of_record, merge_manifests, planned_runs


def extend_folder(folder: ResultsFolder, asked: Manifest) -> FolderContents:
    """Add the runs in `asked` to a locked folder's plan, and return the folder's contents."""
    _commit_staging(folder)
    stored, found = folder.manifest(), check_folder(folder)
    _check_schedulers(folder, asked, found)
    _check_swept_files(folder, asked, found)
    started = [found.planned[run] for run in sorted({*found.records, *found.bad_files})]
    extended = merge_manifests(stored, started, asked)
    extended.pop("baseline", None)
    extended |= {"baseline": asked["baseline"]} if "baseline" in asked else {}
    if extended == stored:
        return found
    _write_staging(folder, found, extended)
    _commit_staging(folder)
    return check_folder(folder)


def _check_schedulers(folder: ResultsFolder, asked: Manifest, found: FolderContents) -> None:
    stored, ran = folder.manifest(), {run["scheduler"] for run in found.records.values()}
    before = {each["name"]: each for each in stored["schedulers"] if each["name"] in ran}
    for scheduler in asked["schedulers"]:
        if before.get(scheduler["name"], scheduler) != scheduler:
            raise InputError(
                f"{folder.path}: made with other settings: the scheduler {scheduler['name']} has "
                "changed, in its code or in a value that it uses (its sha256 differs). Give it a "
                "new name to run it beside the old, or use another folder."
            )


def _check_swept_files(folder: ResultsFolder, asked: Manifest, found: FolderContents) -> None:
    for stored, axis in zip(folder.manifest()["sweep"], asked["sweep"], strict=True):
        used = [run["settings"][axis["key"]] for run in found.records.values()]
        for name, checksum in axis.get("sha256", {}).items():
            if name in used and stored.get("sha256", {}).get(name, checksum) != checksum:
                raise InputError(
                    f"{folder.path}: made with other settings: the file {name} has changed. Give "
                    "it a new name to run it beside the old, or use another folder."
                )
            then, now = (
                asked["scenario"]["radio"] | each.get("radio", {}).get(name, {})
                for each in (stored, axis)
            )
            if name in used and then != now:
                raise InputError(
                    f"{folder.path}: made with other radio settings for {name}. "
                    + (way_to_resume(then, now) or "Use another folder.")
                )


def _write_staging(folder: ResultsFolder, found: FolderContents, extended: Manifest) -> None:
    staging = folder.staging
    number_of = {key_of_record(plan): plan["run"] for plan in planned_runs(extended)}
    old_files: list[Path] = []
    for name in ("runs", "traces"):
        (staging.path / name).mkdir(parents=True)
    for old, plan in found.planned.items():
        if (new := number_of.get(key_of_record(plan))) == old:
            continue
        traces = {name: folder.trace_path(old, name) for name in TRACE_COLUMNS}
        old_files += filter(Path.exists, [folder.run_path(old), *traces.values()])
        if new and old in found.records:
            content = folder.run_path(old).read_bytes()
            write_atomically(staging.run_path(new), renumbered(content, new))
            for name, trace in traces.items():
                if trace.is_file():
                    _link_or_copy(trace, staging.trace_path(new, name))
    staging.write_manifest(extended)
    new_names = {file.name for file in staging.path.glob("*/*")}
    to_delete = [file.name for file in old_files if file.name not in new_names]
    write_atomically(folder.ready_file, json.dumps(to_delete))


def _commit_staging(folder: ResultsFolder) -> None:
    """Move the staged files into place. It is safe to repeat after an interruption."""
    staging = folder.staging.path
    if folder.ready_file.exists():
        for name in json.loads(folder.ready_file.read_bytes()):
            home = "runs" if name.endswith(".json") else "traces"
            (folder.path / home / Path(name).name).unlink(missing_ok=True)
        for file in [*staging.glob("*/*"), *staging.glob("*.json")]:
            target = folder.path / file.relative_to(staging)
            target.parent.mkdir(exist_ok=True)
            file.replace(target)
        folder.ready_file.unlink()
    if staging.exists():
        shutil.rmtree(staging)


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # not every file system has hard links
        shutil.copyfile(source, target)
