"""`mmwtui plot`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder made with --out.")],
) -> None:
    """Draw a results folder's figures, as PNG and PDF."""
    from mmwtui.cli.output import say, warn
    from mmwtui.study.figures.campaign import plot_campaign
    from mmwtui.study.paper.report import write_report
    from mmwtui.study.questions.study_folder import write_study
    from mmwtui.study.results_folder import ResultsFolder

    results = ResultsFolder(folder)
    drawers = {"reproduction": write_report, "study": write_study}
    draw = drawers.get(results.manifest()["kind"], partial(plot_campaign, on_note=warn))
    for path in draw(results):
        say(str(path))
