"""The progress bar of a campaign, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from mmwtui.cli.charset import is_utf8
from mmwtui.cli.output import SECONDS_BETWEEN_LOG_LINES, shown, warn
from mmwtui.study import runner


@contextmanager
def progress_bar(total_frames: int) -> Iterator[runner.Progress]:
    """A bar on a terminal; in a log, a line now and then."""
    columns = (
        TextColumn("{task.description}", markup=False),
        *([BarColumn()] if is_utf8() else []),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("left"),
    )
    is_live, last_line = sys.stderr.isatty(), time.monotonic()
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        disable=not is_live,
        redirect_stdout=False,
        refresh_per_second=4,
        speed_estimate_period=600,
    )
    task = bar.add_task("Starting", total=total_frames)
    unshown, last_shown, first = 0, 0.0, ""

    def advance(doing: str, frames: int) -> None:
        nonlocal first, last_line, last_shown, unshown
        unshown, now = unshown + frames, time.monotonic()
        # Rich estimates from its last 1,000 updates, which should span several runs.
        if frames and now - last_shown < 0.25:
            return
        first = first or doing
        is_first = doing == first and not unshown and not bar.tasks[0].completed
        label = shown(doing) + (" (compiling on first use)" if is_first else "")
        bar.update(task, advance=unshown, description=label)
        unshown, last_shown = 0, now
        if not is_live and now - last_line > SECONDS_BETWEEN_LOG_LINES:
            last_line, left = now, bar.tasks[0].time_remaining
            done = f"{bar.tasks[0].percentage:.0f}% done" + (f", {left:.0f} s left" if left else "")
            warn(done if frames else f"{done}. {doing}")

    if is_live:
        with bar:
            yield advance
    else:
        yield advance
