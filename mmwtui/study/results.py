"""`Results`, a campaign's tables in Python, and `load_results`, which reads them from a folder."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError
from mmwtui.study.baseline import find_baseline
from mmwtui.study.folder_check import check_folder, missing_run_notes
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.tables import Row, tables_of

LOG = logging.getLogger("mmwtui")
Folder = str | os.PathLike[str]


@dataclass(frozen=True, repr=False)
class Results:
    """Tables for `pandas.DataFrame`: lists of flat dictionaries, with the CSV files' columns.

    Units are in the names, what is undefined is None, and `run` joins the first three.
    """

    runs: list[Row]
    flows: list[Row]
    links: list[Row]
    summary: list[Row]  # a row per swept point and scheduler
    failures: Sequence[Row] = field(default=(), compare=False)  # each with its `error`

    def __repr__(self) -> str:
        names = name_list(dict.fromkeys(run["scheduler"] for run in self.runs))
        failed = f", and {len(self.failures):,} failed" if self.failures else ""
        count = counted(len(self.runs), "run")
        return f"<{count} of {names}{failed}: see .runs, .flows, .links and .summary>"


def load_results(folder: Folder, baseline: str | None = None) -> Results:
    """All the finished runs in a results folder. Missing or damaged ones are logged and left out.

    Rates are in bit/s. Gains are over `baseline`; by default as in the folder's summary.csv.

    >>> import mmwtui
    >>> made = mmwtui.run_campaign("chain", ["MWM"], frames=1000, out="results")
    >>> mmwtui.load_results("results") == made
    True
    """
    stored = ResultsFolder(folder_path(folder))
    if (manifest := stored.manifest())["kind"] != "campaign":
        inner = sorted(str(file.parent) for file in stored.path.glob("*/manifest.json"))
        raise InputError(
            f"{stored.path}: a {manifest['kind']} has a campaign in each subfolder. "
            f"Load one of those: {name_list(inner)}."
        )
    names = [scheduler["name"] for scheduler in manifest["schedulers"]]
    sweep = {axis["key"]: axis["values"] for axis in manifest["sweep"]}
    baseline = stored.baseline() if baseline is None else find_baseline(baseline, names, sweep)
    contents = check_folder(stored)
    for note in missing_run_notes(contents):
        LOG.warning(note)
    return Results(**tables_of(list(contents.records.values()), baseline))


def folder_path(folder: Folder) -> Path:
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise InputError(f"a results folder is given by its path; found {folder!r}.")
    return Path(os.path.expanduser(folder))  # noqa: PTH111 (Path's raises for an unknown user)
