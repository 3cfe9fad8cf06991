"""`run_campaign`: what `mmwtui batch` does, from Python."""

import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from mmwtui.capacity.solve_monitor import checked_limit
from mmwtui.common.text import printable
from mmwtui.engine.run_length import MOST_FRAMES, checked_length, checked_start, checked_whole
from mmwtui.errors import LINE_BREAK, InputError, SolverError
from mmwtui.network.build import build_network
from mmwtui.scenario.load import Source, load_scenario
from mmwtui.study.campaign import Campaign, checked_sweep
from mmwtui.study.execution import Audience, conduct, failure_lines, is_all_bad_input
from mmwtui.study.note_summary import summarise_notes
from mmwtui.study.notes_before_run import notes_before_run
from mmwtui.study.results import LOG, Folder, Results, folder_path
from mmwtui.study.run_grid import MOST_RUNS
from mmwtui.study.runner import Progress
from mmwtui.study.scheduler_choice import Choice, chosen_baseline, chosen_policies, default_names
from mmwtui.study.tables import failure_records, flat, tables_of

_SECONDS_BETWEEN_UPDATES = 1.0
_LINE_WIDTH = 78


def run_campaign(
    scenario: Source,
    schedulers: Choice | Iterable[Choice | tuple[Choice, str]] | None = None,
    *,
    seed: int | None = None,
    drops: int = 1,
    frames: int = 200_000,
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
    that control. Drop k has the seed `seed + k`. `frames`, `warmup` and `trace` count frames, and
    the rates that come back are in bit/s. With `out`, runs are stored, and only those that the
    folder lacks are done. A failed run is logged and kept in `.failures`; if all fail, this raises.

    >>> import mmwtui
    >>> results = mmwtui.run_campaign("chain", ["MWM", "MBP"], drops=2, frames=1000)
    >>> [(row["scheduler"], row["runs"]) for row in results.summary]
    [('MWM', 2), ('MBP', 2)]
    """
    chosen, path = load_scenario(scenario), None if out is None else folder_path(out)
    network, swept = build_network(chosen, seed), checked_sweep(sweep or {}, chosen)
    if trace is not None and path is None:
        raise InputError("trace needs a folder. Give out too.")
    if schedulers is None:
        schedulers = default_names(network, swept, path)
    is_one = isinstance(schedulers, str) or not isinstance(schedulers, Iterable)
    is_one |= isinstance(schedulers, tuple) and schedulers[1:] == ("prices",)
    policies = chosen_policies([schedulers] if is_one else schedulers)  # type: ignore[list-item,arg-type]
    campaign = Campaign(
        chosen,
        policies,
        range(network.seed, network.seed + checked_whole("drops", drops, 1, MOST_RUNS)),
        *checked_length(frames, warmup),
        start=checked_start(start),
        sweep=swept,
        trace_every=None if trace is None else checked_whole("trace", trace, 1, MOST_FRAMES),
        with_optimum=bool(optimum),
        time_limit_s=checked_limit(time_limit_s),
        baseline=chosen_baseline(baseline, policies),
    )
    jobs = checked_whole("jobs", jobs, 0, MOST_RUNS)
    for note in (said := notes_before_run(campaign)):
        LOG.warning(note)
    [outcome] = conduct([(campaign, path)], jobs, cluster, Audience(LOG.warning, _progress_line))
    if not outcome.records:
        kind = InputError if is_all_bad_input([outcome]) else SolverError
        raise kind(f"no run finished:{LINE_BREAK}{failure_lines([outcome])[0]}")
    notes = summarise_notes(campaign, outcome.records, said, "the notes of .runs")
    for line in (*notes, *failure_lines([outcome])):
        LOG.warning(line)
    failures = [flat(failure) for failure in failure_records(outcome.failures)]
    return Results(**tables_of(outcome.records, campaign.gains_over), failures=failures)


@contextmanager
def _progress_line(total_frames: int) -> Iterator[Progress]:
    """One line that rewrites itself, on a terminal or in a notebook, and then goes."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    done, last_shown, is_shown = 0, time.monotonic(), False

    def advance(doing: str, frames: int) -> None:
        nonlocal done, last_shown, is_shown
        done += frames
        if is_watched and time.monotonic() - last_shown > _SECONDS_BETWEEN_UPDATES:
            last_shown, is_shown = time.monotonic(), True
            _rewrite(f"{done / total_frames:4.0%}  {printable(doing)}")

    try:
        yield advance
    finally:
        if is_shown:
            _rewrite("")


def _rewrite(line: str) -> None:
    print(f"{line:{_LINE_WIDTH}.{_LINE_WIDTH}}", end="\r", file=sys.stderr, flush=True)
