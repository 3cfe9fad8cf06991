"""`mmwtui reproduce`."""

from typing import Annotated

import typer

from mmwtui.cli import options


def reproduce(
    out: options.OutOption,
    quick: Annotated[
        bool, typer.Option("--quick", help="Every figure on a small scale, in about a minute.")
    ] = False,
    jobs: options.JobsOption = 0,
    cluster: options.ClusterOption = None,
) -> None:
    """Repeat the paper's experiments, and check each of its findings."""
    from mmwtui.cli.campaigns import exit_if_failed, run_campaigns
    from mmwtui.cli.output import print_table, say, spinner
    from mmwtui.study.paper.experiments import VARIANTS, Reproduction, paper_campaigns
    from mmwtui.study.paper.findings import FINDINGS, verdict
    from mmwtui.study.paper.report import QUICK_CAVEAT, write_report
    from mmwtui.study.results_folder import ResultsFolder

    with ResultsFolder(out).locked({"kind": "reproduction", "quick": quick}) as folder:
        campaigns = [(campaign, out / name) for name, campaign in paper_campaigns(quick).items()]
        exit_if_failed(run_campaigns(campaigns, jobs, cluster))
        with spinner("Drawing the figures"):
            report = write_report(folder)[-1]
    results, rows = Reproduction(folder), []
    for number, finding in enumerate(FINDINGS, start=1):
        checks = finding.checks(results)
        verdicts = (verdict(checks[each]) if each in checks else "-" for each in VARIANTS)
        rows.append([str(number), finding.title, *verdicts])
    print_table(["", "Finding", "Cold", "Warm", "Plain"], rows, "><<<<")
    say()
    if quick:
        say(QUICK_CAVEAT, "bold")
        say("For the full experiments, leave out --quick and use another folder.")
    say(f"The rules, the measured values and the figures are in {report}")
