"""Running campaigns from a command, with a progress bar and an exit status."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

import typer
from rich import progress
from rich.console import Console

from mmwtui.cli.charset import is_utf8
from mmwtui.cli.output import SECONDS_BETWEEN_LOG_LINES, escape, warn
from mmwtui.study import execution
from mmwtui.study.campaign import Campaign
from mmwtui.study.execution import CampaignResult, failure_lines, is_all_bad_input


def run_campaigns(
    campaigns: Sequence[tuple[Campaign, Path | None]], jobs: int, cluster: str | None
) -> list[CampaignResult]:
    return execution.execute_campaigns(campaigns, jobs, cluster, warn, _progress_bar)


def exit_if_failed(results: Sequence[CampaignResult]) -> None:
    for line in failure_lines(results):
        warn(f"mmwtui: {line}")
    if any(result.failures for result in results):
        raise typer.Exit(2 if is_all_bad_input(results) else 1)


@contextmanager
def _progress_bar(total_frames: int) -> Iterator[execution.Progress]:
    """Show a bar on a terminal. If standard error is a file, write a line now and then."""
    is_terminal, last_line = sys.stderr.isatty(), time.monotonic()
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        *([progress.BarColumn()] if is_utf8() else []),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        disable=not is_terminal,
        redirect_stdout=False,
        refresh_per_second=4,
        speed_estimate_period=600,
    )
    task = bar.add_task("Starting", total=total_frames)
    pending_frames, last_shown, first = 0, 0.0, ""

    def advance(activity: str, frames: int) -> None:
        nonlocal first, last_line, last_shown, pending_frames
        pending_frames, now = pending_frames + frames, time.monotonic()
        # Rich estimates from its last 1,000 updates, which should span several runs.
        if frames and now - last_shown < 0.25:
            return
        first = first or activity
        is_first = activity == first and not pending_frames and not bar.tasks[0].completed
        label = escape(activity) + (" (compiling on first use)" if is_first else "")
        bar.update(task, advance=pending_frames, description=label)
        pending_frames, last_shown = 0, now
        if not is_terminal and now - last_line > SECONDS_BETWEEN_LOG_LINES:
            last_line, left = now, bar.tasks[0].time_remaining
            done = f"{bar.tasks[0].percentage:.0f}% done" + (f", {left:.0f} s left" if left else "")
            warn(done if frames else f"{done}. {activity}")

    with bar if is_terminal else nullcontext():
        yield advance
