"""`mmwtui batch`."""

from pathlib import Path
from typing import Annotated

import typer

from mmwtui.cli import options
from mmwtui.errors import InputError


def batch(
    scenario: options.ScenarioOption = "picocell",
    scheduler: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A name, file.py:function, or all; add +prices for low delay. Repeatable.",
        ),
    ] = None,
    frames: Annotated[int, options.frames_option(help="Frames in each run, in all.")] = 200_000,
    warmup: Annotated[
        int | None, options.frames_option(help="Frames left out of the averages. Default: half.")
    ] = None,
    start: options.StartOption = None,
    seed: options.SeedOption = None,
    drops: Annotated[
        int, typer.Option(min=1, max=10**9, metavar="N", help="Networks, from the seed upward.")
    ] = 1,
    assignments: options.SetOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2", help="Run each value of a setting. Repeatable."),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="NAME", help="Gains are over this. Default: the first.")
    ] = None,
    jobs: options.JobsOption = 1,
    cluster: options.ClusterOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store results here; run only what it lacks.")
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
    """Run without a screen: compare schedulers, over drops and swept settings."""
    from mmwtui.cli.batch_report import report
    from mmwtui.cli.campaigns import exit_if_failed, run_campaigns
    from mmwtui.cli.output import warn
    from mmwtui.cli.reserve import reserved_stdout
    from mmwtui.engine.run_length import checked_length
    from mmwtui.network.build import build_network
    from mmwtui.study.campaign import Campaign, parse_sweeps
    from mmwtui.study.notes_before_run import notes_before_run
    from mmwtui.study.scheduler_choice import chosen_baseline, chosen_policies, default_names

    chosen = options.chosen_scenario(scenario, assignments)
    length, swept = checked_length(frames, warmup), parse_sweeps(sweep or [], chosen)
    if trace is not None and (trace < 1 or out is None):
        raise InputError("--trace needs --out DIR, and a number of frames from 1 up.")
    network = build_network(chosen, seed)
    with reserved_stdout() as stdout:
        policies = chosen_policies(scheduler or default_names(network, swept, out))
        seeds, base = range(network.seed, network.seed + drops), chosen_baseline(baseline, policies)
        campaign = Campaign(
            chosen, policies, seeds, *length, start, swept, trace, not no_optimum, time_limit, base
        )
        for line in (said := notes_before_run(campaign)):
            warn(line)
        [outcome] = run_campaigns([(campaign, out)], jobs, cluster)
        report(campaign, outcome, stdout, as_json=as_json, with_flows=flows, said=said)
    exit_if_failed([outcome])
