"""Carrying campaigns out: their folders, the pool, and what to tell whoever waits."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mmwtui.common.text import counted, name_list
from mmwtui.common.version import __version__
from mmwtui.compiled.precompile import compiling_in_parallel
from mmwtui.compiled.step_compiler import StepSignature
from mmwtui.engine.precompile import upcoming_steps
from mmwtui.network.build import build_network
from mmwtui.study.campaign import Campaign, Run
from mmwtui.study.extend_folder import grow
from mmwtui.study.folder_check import Inventory, damage_notes
from mmwtui.study.pools import open_pool
from mmwtui.study.pools.base import Notify, Pool
from mmwtui.study.pools.local import Here
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.runner import Outcome, Progress, run_missing
from mmwtui.study.stored_runs import Record
from mmwtui.study.tables import write_tables

_MOST_FAILURES_SHOWN = 20


class Audience(NamedTuple):
    notify: Notify
    progress: Callable[[int], AbstractContextManager[Progress]]  # given the frames to be run


class _Job(NamedTuple):
    runs: list[Run]  # numbered as in the folder
    folder: ResultsFolder | None
    found: Inventory

    @property
    def stored(self) -> dict[int, Record]:
        finished = self.found.finished
        return {run.number: finished[run.number] for run in self.runs if run.number in finished}

    def write_tables(self, fresh: Sequence[Record] = ()) -> None:
        """Of all that the folder holds, which may be more than was asked for."""
        if self.folder:
            records = self.found.records | {record["run"]: record for record in fresh}
            write_tables(
                self.folder.path, [records[run] for run in sorted(records)], self.folder.baseline()
            )


def conduct(
    campaigns: Sequence[tuple[Campaign, Path | None]],
    jobs: int,
    cluster: str | None,
    audience: Audience,
) -> list[Outcome]:
    """`jobs` may be 0, for one a core."""
    planned = [campaign.runs() for campaign, _ in campaigns]
    with ExitStack() as stack:
        pool = stack.enter_context(
            open_pool(jobs, sum(map(len, planned)), cluster, audience.notify)
        )
        for campaign, path in campaigns:
            _ready_users_code(campaign, pool, stack, is_stored=path is not None)
        work = [
            stack.enter_context(_job(campaign, runs, path))
            for (campaign, path), runs in zip(campaigns, planned, strict=True)
        ]
        stored = [job.stored for job in work]
        missing = [
            r
            for job, done in zip(work, stored, strict=True)
            for r in job.runs
            if r.number not in done
        ]
        for note in _resuming_notes(work, len(missing)):
            audience.notify(note)
        stack.enter_context(compiling_in_parallel(lambda: _kinds_of_steps(missing)))
        outcomes = []
        try:
            with audience.progress(sum(run.frames for run in missing)) as on_progress:
                for job, done in zip(work, stored, strict=True):
                    outcomes.append(run_missing(job.runs, done, pool, job.folder, on_progress))
                    job.write_tables(outcomes[-1].records)
        except (KeyboardInterrupt, OSError):
            if any(job.folder and job.folder.run_path(1).parent.exists() for job in work):
                audience.notify(
                    "Stopped. The finished runs are stored, and the same command does the rest."
                )
            raise
    return outcomes


def failure_lines(outcomes: Sequence[Outcome]) -> list[str]:
    failures = [failure for outcome in outcomes for failure in outcome.failures]
    shown = failures[:_MOST_FAILURES_SHOWN]
    lines = [f"run {run.number} ({run.label}) failed: {failed.message}" for run, failed in shown]
    return lines + [f"{len(failures) - len(shown):,} more runs failed."] * (failures != shown)


def is_all_bad_input(outcomes: Sequence[Outcome]) -> bool:
    return all(failed.is_bad_input for outcome in outcomes for _, failed in outcome.failures)


def _kinds_of_steps(runs: Sequence[Run]) -> Iterator[StepSignature]:
    """On the first run's network: the others seldom need more."""
    network = build_network(runs[0].scenario, runs[0].seed)
    return upcoming_steps(network, dict.fromkeys(run.policy for run in runs))


def _ready_users_code(campaign: Campaign, pool: Pool, stack: ExitStack, is_stored: bool) -> None:
    """So that one that cannot travel is refused at once, and once."""
    for code in (policy.scheduler.code for policy in campaign.policies):
        if code and code.parcel and isinstance(pool, Here):
            stack.enter_context(code.parcel.shared(is_stored))
        elif code and code.parcel:
            code.parcel.pack()


@contextmanager
def _job(campaign: Campaign, runs: list[Run], path: Path | None) -> Iterator[_Job]:
    if path is None:
        yield _Job(runs, None, Inventory({}))
        return
    with ResultsFolder(path).claimed(manifest := campaign.manifest()) as folder:
        before = folder.manifest()
        found = grow(folder, manifest)
        plans = zip(runs, found.plans_of(runs), strict=True)
        job = _Job(
            [replace(run, number=p["run"], settings=p["settings"]) for run, p in plans],
            folder,
            found,
        )
        if folder.manifest() != before:  # the numbers in the tables are those of the traces
            job.write_tables()
        yield job


def _resuming_notes(work: Sequence[_Job], missing: int) -> Iterator[str]:
    yield from damage_notes(*(job.found for job in work))
    if damaged := sum(run.number in job.found.bad_files for job in work for run in job.runs):
        yield f"Doing {counted(damaged, 'run')} again."
    if missing < (total := sum(len(job.runs) for job in work)):
        yield f"Resuming: {total - missing:,} of {counted(total, 'run')} are stored."
    held = [record for job in work for record in job.found.records.values()]
    if missing and (others := {str(record["version"]) for record in held} - {__version__}):
        yield (
            f"The folder has runs of mmwtui {name_list(sorted(others))}, and this is "
            f"{__version__}. The column `version` tells them apart."
        )
