"""`mmwtui plot`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder made with --out.")],
    draws_all: Annotated[
        bool, typer.Option("--all", help="Draw every figure of a campaign, not only the main ones.")
    ] = False,
) -> None:
    """Draw a results folder's figures, as PNG and PDF."""
    from mmwtui.cli.output import say, warn
    from mmwtui.study.figures.campaign import plot_campaign
    from mmwtui.study.paper.report import write_report
    from mmwtui.study.questions.study_folder import write_study
    from mmwtui.study.results_folder import ResultsFolder

    results = ResultsFolder(folder)
    drawers = {"reproduction": write_report, "study": write_study}
    of_campaign = partial(plot_campaign, on_note=warn, draws_all=draws_all)
    draw = drawers.get(results.manifest()["kind"], of_campaign)
    for path in draw(results):
        say(str(path))
