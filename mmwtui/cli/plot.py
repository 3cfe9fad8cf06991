"""`mmwtui plot`."""

from pathlib import Path
from typing import Annotated

import typer


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder made with --out.")],
) -> None:
    """Draw a results folder's figures, as PNG and PDF."""
    from mmwtui.cli.output import say
    from mmwtui.study.figures.campaign import plot_campaign
    from mmwtui.study.folder import ResultsFolder
    from mmwtui.study.paper.report import write_report

    results = ResultsFolder(folder)
    is_paper = results.manifest().get("kind") == "reproduction"
    for path in (write_report if is_paper else plot_campaign)(results):
        say(str(path))
