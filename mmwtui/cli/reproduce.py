"""`mmwtui reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from mmwtui.cli import options


def reproduce(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Store results here, and resume from them.")
    ],
    quick: Annotated[
        bool, typer.Option("--quick", help="Every figure on a small scale, in about a minute.")
    ] = False,
    jobs: options.JobsOption = 0,
    cluster: options.ClusterOption = None,
) -> None:
    """Run the paper's study, and judge each of its findings."""
    from mmwtui.cli.campaigns import exit_if_failed, run_campaigns
    from mmwtui.cli.output import print_table, say, working
    from mmwtui.study.paper.experiments import Study, paper_campaigns
    from mmwtui.study.paper.findings import judge
    from mmwtui.study.paper.report import QUICK_CAVEAT, write_report
    from mmwtui.study.results_folder import ResultsFolder

    with ResultsFolder(out).claimed({"kind": "reproduction", "quick": quick}) as folder:
        campaigns = [(campaign, out / name) for name, campaign in paper_campaigns(quick).items()]
        exit_if_failed(run_campaigns(campaigns, jobs, cluster))
        with working("Drawing the figures"):
            report = write_report(folder)[-1]
    rows = (
        [str(finding.number), finding.title, *(v.word if v else "-" for v in finding.verdicts)]
        for finding in judge(Study(folder))
    )
    print_table(["", "Finding", "Cold", "Warm", "Plain"], rows, "><<<<")
    say()
    if quick:
        say(QUICK_CAVEAT, "bold")
        say("For verdicts that do, leave out --quick and use another folder.")
    say(f"The rules, the measured values and the figures are in {report}")
