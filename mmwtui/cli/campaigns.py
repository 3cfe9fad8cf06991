"""Running campaigns from a command, with a progress bar and an exit status."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

import typer
from rich import progress as rich_progress
from rich.console import Console, RenderableType
from rich.text import Text

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.cli.charset import is_utf8
from mmwtui.cli.output import SECONDS_BETWEEN_LOG_LINES, escape, warn
from mmwtui.common.headline import unserved_words
from mmwtui.common.text import format_rate
from mmwtui.study import execution
from mmwtui.study.campaign import Campaign, Run
from mmwtui.study.execution import CampaignResult, failure_lines, is_all_bad_input
from mmwtui.study.progress import Progress
from mmwtui.study.stored_runs import Record

_MOST_ROWS = 10


def run_campaigns(
    campaigns: Sequence[tuple[Campaign, Path | None]], jobs: int, cluster: str | None
) -> list[CampaignResult]:
    return execution.execute_campaigns(campaigns, jobs, cluster, warn, _progress_bar)


def exit_if_failed(results: Sequence[CampaignResult]) -> None:
    for line in failure_lines(results):
        warn(f"mmwtui: {line}")
    if any(result.failures for result in results):
        raise typer.Exit(2 if is_all_bad_input(results) else 1)


class _Bar(rich_progress.Progress):
    """It has the latest finished runs above it."""

    rows: tuple[str, ...] = ()

    def get_renderables(self) -> Iterable[RenderableType]:
        yield from (Text(row, no_wrap=True, overflow="crop") for row in self.rows)
        yield from super().get_renderables()


@contextmanager
def _progress_bar() -> Iterator[execution.ShowProgress]:
    """Show a bar on a terminal. If standard error is a file, write some lines now and then."""
    is_terminal, last_line, last_shown = sys.stderr.isatty(), time.monotonic(), 0.0
    bar = _Bar(
        rich_progress.TextColumn("{task.description}", markup=False),
        *([rich_progress.BarColumn()] if is_utf8() else []),
        rich_progress.TaskProgressColumn(),
        rich_progress.TextColumn("{task.fields[left]}"),
        console=Console(stderr=True),
        transient=True,
        disable=not is_terminal,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task("Starting", total=1.0, left="")

    def show(progress: Progress, finished: tuple[Run, Record] | None) -> None:
        nonlocal last_line, last_shown
        if finished:
            bar.rows = (*bar.rows, escape(_row(*finished)))[-_MOST_ROWS:]
        if (now := time.monotonic()) - last_shown < 0.25 and progress.frames:
            return
        last_shown, left = now, progress.time_left_words()
        is_compiling = not progress.frames and "Solving" not in progress.activity
        label = escape(progress.activity) + " (compiling on first use)" * is_compiling
        bar.update(task, completed=progress.share, description=label, left=left)
        if not is_terminal and now - last_line > SECONDS_BETWEEN_LOG_LINES:
            done = ", ".join(filter(None, [f"{progress.share:.0%} done", left]))
            for line in bar.rows or [progress.activity]:
                warn(f"{done}. {line}")
            last_line, bar.rows = now, ()

    with bar if is_terminal else nullcontext():
        yield show


def _row(run: Run, record: Record) -> str:
    """Its headline, with whatever could flatter it."""
    share, geomean = record["share_of_optimum"], record["geomean_rate_bps"]
    best = "best found" if Basis(record["optimum_basis"]).is_lower_bound else "optimum"
    parts = [
        f"geomean {format_rate(geomean)}",
        "" if share is None else f"{share:.1%} of {best}",
        unserved_words(record),
        "too few packets" * record["few_packets"],
        "not settled" * (not record["settled"]),
    ]
    return f"{run.label}: {', '.join(filter(None, parts))}"
