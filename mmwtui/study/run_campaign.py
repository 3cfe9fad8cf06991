"""`run_campaign`: what `mmwtui batch` does, from Python."""

import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from mmwtui.common.run_length import checked_whole
from mmwtui.common.text import printable
from mmwtui.errors import LINE_BREAK, InputError, SolverError
from mmwtui.network.build import build_network
from mmwtui.scenario.load import Source, load_scenario
from mmwtui.schedulers.user.signature import is_control
from mmwtui.study.campaign import checked_sweep
from mmwtui.study.campaign_arguments import Choice, checked_campaign
from mmwtui.study.execution import ShowProgress, execute_campaigns, failure_lines, is_all_bad_input
from mmwtui.study.note_summary import summarise_notes
from mmwtui.study.notes_before_run import notes_before_run
from mmwtui.study.progress import Progress
from mmwtui.study.results import LOG, Folder, Results, folder_path
from mmwtui.study.run_grid import MAX_RUNS
from mmwtui.study.tables import failure_records, flatten_record, tables_of

_SECONDS_BETWEEN_UPDATES = 1.0
_LINE_WIDTH = 78


def run_campaign(
    scenario: Source,
    schedulers: Choice | Iterable[Choice | tuple[Choice, Any]] | None = None,
    *,
    seed: int | None = None,
    drops: int = 1,
    frames: int | None = None,
    warmup: int | None = None,
    start: str | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    baseline: Choice | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    out: Folder | None = None,
    trace: int | None = None,
    optimum: bool = True,
    time_limit_s: float | None = None,
) -> Results:
    """Run every combination of schedulers, drops and swept values, as `mmwtui batch` does.

    A scheduler is a name, "file.py:name", a function or a class; `(mine, "prices")` puts one under
    that control, as does `("MBP", Biased)` for a control of your own. Drop k has the seed
    `seed + k`. `frames`, `warmup` and `trace` count frames, and the rates that come back are in
    bit/s. By default a run has 200,000 frames, or 40,000 with a large network's default schedulers.
    With `out`, runs are stored, and only those that the folder lacks are done. A failed run
    is logged and kept in `.failures`; if all fail, this raises.

    >>> import mmwtui
    >>> results = mmwtui.run_campaign("chain", ["MWM", "MBP"], drops=2, frames=1000)
    >>> [(row["scheduler"], row["runs"]) for row in results.summary]
    [('MWM', 2), ('MBP', 2)]
    """
    chosen, path = load_scenario(scenario), None if out is None else folder_path(out)
    network, swept = build_network(chosen, seed), checked_sweep(sweep or {}, chosen)
    is_one = isinstance(schedulers, str) or not isinstance(schedulers, Iterable | None)
    is_one |= isinstance(schedulers, tuple) and len(schedulers) == 2 and _is_control(schedulers[1])
    choices: Any = [schedulers] if is_one else schedulers
    length = frames, warmup
    campaign = checked_campaign(
        network, choices, baseline, swept, drops, length, start, path, trace, optimum, time_limit_s
    )
    jobs = checked_whole("jobs", jobs, 0, MAX_RUNS)
    for note in (earlier_notes := notes_before_run(campaign)):
        LOG.warning(note)
    [result] = execute_campaigns([(campaign, path)], jobs, cluster, LOG.warning, _progress_line)
    if not result.records:
        kind = InputError if is_all_bad_input([result]) else SolverError
        raise kind(f"no run finished:{LINE_BREAK}{failure_lines([result])[0]}")
    notes = summarise_notes(campaign, result.records, earlier_notes, "the notes of .runs")
    for line in (*notes, *failure_lines([result])):
        LOG.warning(line)
    failures = [flatten_record(failure) for failure in failure_records(result.failures)]
    return Results(**tables_of(result.records, campaign.baseline_name), failures=failures)


def _is_control(choice: object) -> bool:
    """And not the second of two schedulers, which may have a method of the same name."""
    is_called = "__call__" in dir(choice)
    return choice == "prices" or (is_control(choice) and not is_called)


@contextmanager
def _progress_line() -> Iterator[ShowProgress]:
    """Show progress on one line of a terminal or a notebook, and erase it at the end."""
    is_interactive = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    last_shown, is_shown = time.monotonic(), False

    def show(progress: Progress, finished: object) -> None:
        nonlocal last_shown, is_shown
        if is_interactive and time.monotonic() - last_shown > _SECONDS_BETWEEN_UPDATES:
            last_shown, is_shown = time.monotonic(), True
            parts = f"{progress.share:4.0%}", progress.time_left_words(), progress.activity
            _rewrite(printable("  ".join(filter(None, parts))))

    try:
        yield show
    finally:
        if is_shown:
            _rewrite("")


def _rewrite(line: str) -> None:
    print(f"{line:{_LINE_WIDTH}.{_LINE_WIDTH}}", end="\r", file=sys.stderr, flush=True)
