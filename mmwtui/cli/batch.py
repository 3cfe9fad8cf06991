"""`mmwtui batch`."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mmwtui.cli import options
from mmwtui.errors import InputError

if TYPE_CHECKING:
    from mmwtui.control.registry import Policy
    from mmwtui.network.model import Network
    from mmwtui.scenario.schema import Scenario
    from mmwtui.study.campaign import Campaign

_POINTS_LOOKED_AT = 100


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
    """Run without a screen: compare schedulers, over drops and swept settings."""
    from mmwtui.cli.batch_report import report
    from mmwtui.cli.campaigns import exit_if_failed, run_campaigns
    from mmwtui.cli.output import warn
    from mmwtui.engine.length import checked_length
    from mmwtui.network.build import build_network
    from mmwtui.study.campaign import Campaign, parse_sweeps

    chosen = options.chosen_scenario(scenario, assignments)
    length, swept = checked_length(frames, warmup), parse_sweeps(sweep or [], chosen)
    if trace is not None and (trace < 1 or out is None):
        raise InputError("--trace needs --out DIR, and a number of frames from 1 up.")
    network = build_network(chosen, seed)
    policies = _policies(scheduler or _default_names(network, swept, out))
    base = _baseline(baseline, policies)
    seeds = range(network.seed, network.seed + drops)
    campaign = Campaign(
        chosen, policies, seeds, *length, start, swept, trace, not no_optimum, time_limit
    )
    said = _notes_of_every_point(campaign)
    for line in said:
        warn(line)
    if late := [event.frame for event in chosen.event if event.frame >= frames]:
        warn(f"The run ends before the event at frame {min(late):,}.")
    if note := _pairing_note(chosen, swept):
        warn(note)
    for note in [] if swept else _slow_solver_notes(network, policies):
        warn(note)
    [outcome] = run_campaigns([(campaign, out)], options.job_count(jobs), cluster, base)
    report(campaign, outcome, base, as_json=as_json, with_flows=flows, said=said)
    exit_if_failed([outcome])


def _default_names(network: "Network", sweep: dict[str, list[Any]], out: Path | None) -> list[str]:
    from mmwtui.study.campaign import MOST_RUNS, swept_points
    from mmwtui.study.defaults import default_comparison
    from mmwtui.study.folder import ResultsFolder

    points = islice(swept_points(network.scenario, sweep), MOST_RUNS)
    has_real_radios = any(scenario.has_real_radios for _, scenario in points)
    stored = ResultsFolder(out).stored_schedulers() if out else []
    return default_comparison(network, has_real_radios, stored)


def _notes_of_every_point(campaign: "Campaign") -> list[str]:
    """For before the wait, since a misread file makes it all in vain."""
    from mmwtui.network.notes import scenario_notes
    from mmwtui.study.campaign import swept_points

    points = islice(swept_points(campaign.scenario, campaign.sweep), _POINTS_LOOKED_AT)
    first, *others = (scenario_notes(scenario) for _, scenario in points)
    return [note for note in first if all(note in notes for notes in others)]


def _pairing_note(scenario: "Scenario", sweep: dict[str, list[Any]]) -> str | None:
    key = next((key for key in ("cell.ues", "cell.relays", "cell.count") if key in sweep), None)
    if key and ("cell.count" in sweep or (scenario.cell and scenario.cell.count > 1)):
        return f"Each {key} moves nodes between cells, so even cell.paired keeps only some links."
    if key and not scenario.is_paired and "cell.paired" not in sweep:
        return f"Each {key} draws all links afresh. Set cell.paired=true to keep them."
    return None


def _policies(choices: list[str]) -> "tuple[Policy, ...]":
    from mmwtui.control.registry import find_policies

    policies: dict[str, Policy] = {}
    for choice in (name.strip() for c in choices for name in ([c] if ":" in c else c.split(","))):
        for policy in find_policies(choice):
            if policies.setdefault(policy.name, policy) != policy:
                raise InputError(f"two schedulers are called {policy.name!r}. Rename one function.")
    return tuple(policies.values())


def _baseline(choice: str | None, policies: "tuple[Policy, ...]") -> str:
    names = {policy.name.casefold(): policy.name for policy in policies}
    wanted = (choice or policies[0].name).casefold()
    if name := names.get(wanted) or names.get(wanted.rpartition(":")[2]):
        return name
    raise InputError(f"--baseline {choice}: choose one that is run: {', '.join(names.values())}.")


def _slow_solver_notes(network: "Network", policies: "tuple[Policy, ...]") -> Iterator[str]:
    """For before the wait, not after it. A scheduler that refuses is reported with its run."""
    from mmwtui.schedulers.base import Setting

    for spec in dict.fromkeys(policy.scheduler for policy in policies):
        with suppress(InputError):
            setting = Setting.without_interference(network, spec.radio)
            if spec.is_exact and (note := spec.build(setting).note):
                yield f"{spec.name}: {note}"
