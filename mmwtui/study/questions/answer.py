"""A study's folder: a campaign in each subfolder, and the table and figure made from them."""

from functools import partial
from pathlib import Path
from typing import Any

from mmwtui.common.files import write_csv
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures.style import save_figures
from mmwtui.study.folder_check import all_records
from mmwtui.study.questions import question_named
from mmwtui.study.results_folder import ResultsFolder


def study_manifest(name: str, drops: int, frames: int) -> dict[str, Any]:
    return {"kind": "study", "question": name, "drops": drops, "frames": frames}


def campaigns_of(manifest: dict[str, Any]) -> dict[str, Campaign]:
    seeds = range(1, manifest["drops"] + 1)
    return question_named(manifest["question"]).campaigns(seeds, manifest["frames"])


def answer_rows(folder: ResultsFolder) -> list[dict[str, Any]]:
    manifest = folder.manifest()
    name, drops, frames = (manifest[key] for key in ("question", "drops", "frames"))
    command = f"mmwtui study {name} --drops {drops} --frames {frames} --out {folder.path}"
    return question_named(name).rows(all_records(folder.path, campaigns_of(manifest), command))


def write_answer(folder: ResultsFolder) -> list[Path]:
    """The figure's paths, and last the table's."""
    name, rows = folder.manifest()["question"], answer_rows(folder)
    table = folder.path / f"{name}.csv"
    write_csv(table, list(rows[0]), (list(row.values()) for row in rows))
    drawing = name, partial(question_named(name).figure, rows)
    return [*save_figures(folder.path / "figures", [drawing]), table]
