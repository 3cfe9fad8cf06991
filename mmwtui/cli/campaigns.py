"""Running campaigns from a command, with a progress bar and an exit status."""

from collections.abc import Sequence
from pathlib import Path

import typer

from mmwtui.cli.output import warn
from mmwtui.cli.progress import progress_bar
from mmwtui.study.campaign import Campaign
from mmwtui.study.execution import Audience, conduct, failure_lines, is_all_bad_input
from mmwtui.study.runner import Outcome


def run_campaigns(
    campaigns: Sequence[tuple[Campaign, Path | None]], jobs: int, cluster: str | None
) -> list[Outcome]:
    return conduct(campaigns, jobs, cluster, Audience(warn, progress_bar))


def exit_if_failed(outcomes: Sequence[Outcome]) -> None:
    for line in failure_lines(outcomes):
        warn(f"mmwtui: {line}")
    if any(outcome.failures for outcome in outcomes):
        raise typer.Exit(2 if is_all_bad_input(outcomes) else 1)
