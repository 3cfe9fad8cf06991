"""A study's folder: a campaign in each subfolder, and the table and figure made from them."""

from functools import partial
from pathlib import Path
from typing import Any

from mmwtui.common.files import write_csv
from mmwtui.study.campaign import Campaign
from mmwtui.study.figures.style import save_figures
from mmwtui.study.folder_check import complete_records
from mmwtui.study.questions import load_question
from mmwtui.study.results_folder import ResultsFolder


def campaigns_of(manifest: dict[str, Any]) -> dict[str, Campaign]:
    seeds = range(1, manifest["drops"] + 1)
    return load_question(manifest["question"]).campaigns(seeds, manifest["frames"])


def study_rows(folder: ResultsFolder) -> list[dict[str, Any]]:
    manifest = folder.manifest()
    name, drops, frames = (manifest[key] for key in ("question", "drops", "frames"))
    command = f"mmwtui study {name} --drops {drops} --frames {frames} --out {folder.path}"
    return load_question(name).rows(complete_records(folder.path, campaigns_of(manifest), command))


def write_study(folder: ResultsFolder) -> list[Path]:
    """Return the paths of the figure, followed by that of the table."""
    name, rows = folder.manifest()["question"], study_rows(folder)
    table = folder.path / f"{name}.csv"
    write_csv(table, list(rows[0]), (list(row.values()) for row in rows))
    draw = partial(load_question(name).figure, rows)
    return [*save_figures(folder.path / "figures", [(name, draw)]), table]
