"""`mmwtui batch`."""

from pathlib import Path
from typing import Annotated

import typer

from mmwtui.cli import options


def batch(
    scenario: options.ScenarioOption = "picocell",
    scheduler: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A name, file.py:function, or all; add +prices for low delay, or +file.py:Class "
            "for your own control. Repeatable.",
        ),
    ] = None,
    frames: Annotated[
        int | None,
        options.frames_option(
            help="Total frames in each run. Default: 200,000, or 40,000 with a large network's "
            "default schedulers."
        ),
    ] = None,
    warmup: Annotated[
        int | None, options.frames_option(help="Frames left out of the averages. Default: half.")
    ] = None,
    start: options.StartOption = None,
    seed: options.SeedOption = None,
    drops: Annotated[int, typer.Option(metavar="N", help="Networks, from the seed upward.")] = 1,
    assignments: options.SetOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2", help="Run each value of a setting. Repeatable."),
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|KEY=V",
            help="The scheduler or swept value that gains are measured against. "
            "Default: the first scheduler.",
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help="Local processes; 0 for one per core, which long runs take by default.",
        ),
    ] = None,
    cluster: options.ClusterOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store results here, and resume from them.")
    ] = None,
    trace: Annotated[
        int | None, options.frames_option(help="Also store queues and links every N frames.")
    ] = None,
    no_optimum: Annotated[
        bool, typer.Option("--no-optimum", help="Leave out the share of the optimum.")
    ] = False,
    time_limit: options.TimeLimitOption = None,
    flows: Annotated[bool, typer.Option("--flows", help="Show each flow of each run.")] = False,
    as_json: options.JsonOption = False,
) -> None:
    """Compare schedulers over random drops and swept settings, without the live view."""
    from mmwtui.cli.batch_report import report
    from mmwtui.cli.campaigns import exit_if_failed, run_campaigns
    from mmwtui.cli.output import warn
    from mmwtui.cli.stdout_redirect import divert_stdout
    from mmwtui.network.build import build_network
    from mmwtui.study.campaign import parse_sweeps
    from mmwtui.study.campaign_arguments import checked_campaign, default_jobs
    from mmwtui.study.notes_before_run import notes_before_run

    network = build_network(options.chosen_scenario(scenario, assignments), seed)
    swept = parse_sweeps(sweep or [], network.scenario)
    length, names, optimum = (frames, warmup), scheduler or None, not no_optimum
    with divert_stdout() as stdout:  # a user's scheduler may print as it is imported
        campaign = checked_campaign(
            network, names, baseline, swept, drops, length, start, out, trace, optimum, time_limit
        )
        for line in (earlier_notes := notes_before_run(campaign)):
            warn(line)
        jobs = default_jobs(campaign, network) if jobs is None else jobs
        [result] = run_campaigns([(campaign, out)], jobs, cluster)
        report(campaign, result, stdout, as_json, flows, earlier_notes)
    exit_if_failed([result])
