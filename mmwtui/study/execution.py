"""Running whichever runs of some campaigns are not stored yet, on any pool of workers."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mmwtui.common.text import counted, name_list
from mmwtui.common.version import __version__
from mmwtui.compiled.precompile import compiling_in_parallel
from mmwtui.compiled.step_compiler import StepSignature
from mmwtui.engine.precompile import upcoming_steps
from mmwtui.network.build import build_network
from mmwtui.study.campaign import Campaign, Run
from mmwtui.study.extend_folder import extend_folder
from mmwtui.study.folder_check import FolderContents, damage_notes
from mmwtui.study.pools import open_pool
from mmwtui.study.pools.base import Notify, Pending, Pool
from mmwtui.study.pools.local import InProcessPool
from mmwtui.study.progress import Progress
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.stored_runs import Record
from mmwtui.study.tables import write_tables
from mmwtui.study.task_queue import OptimumTask, Task, TaskQueue
from mmwtui.study.worker import Failed, FinishedRun, SolvedOptima, TaskResult

_MAX_FAILURES_SHOWN = 20
_POLL_SECONDS = 0.2
ShowProgress = Callable[[Progress, tuple[Run, Record] | None], None]  # with a run just finished


class CampaignResult(NamedTuple):
    records: list[Record]
    failures: list[tuple[Run, Failed]]


class _Job(NamedTuple):
    runs: list[Run]  # numbered as in the folder
    folder: ResultsFolder | None
    contents: FolderContents

    @property
    def missing(self) -> list[Run]:
        finished = self.contents.finished
        return [run for run in self.runs if run.number not in finished]


def execute_campaigns(
    campaigns: Sequence[tuple[Campaign, Path | None]],
    processes: int,
    cluster: str | None,
    notify: Notify,
    show_progress: Callable[[], AbstractContextManager[ShowProgress]],
) -> list[CampaignResult]:
    """`processes` may be 0, for one per core."""
    planned = [(campaign, campaign.runs(), path) for campaign, path in campaigns]
    with ExitStack() as stack:
        total = sum(len(runs) for _, runs, _ in planned)
        pool = stack.enter_context(open_pool(processes, total, cluster, notify))
        for campaign, path in campaigns:
            _prepare_user_code(campaign, pool, stack, is_stored=path is not None)
        jobs = [_open_job(campaign, runs, path, stack) for campaign, runs, path in planned]
        missing = [run for job in jobs for run in job.missing]
        for note in _resuming_notes(jobs, len(missing), total):
            notify(note)
        stack.enter_context(compiling_in_parallel(lambda: _steps_to_compile(missing)))
        try:
            with show_progress() as show:
                progress = Progress(missing, pool.slots)
                return [_run_missing(job, pool, progress, show) for job in jobs]
        except (KeyboardInterrupt, OSError):
            if any(job.folder and job.folder.run_path(1).parent.exists() for job in jobs):
                notify("Stopped. The finished runs are stored, and the same command does the rest.")
            raise


def failure_lines(results: Sequence[CampaignResult]) -> list[str]:
    failures = [failure for result in results for failure in result.failures]
    shown = failures[:_MAX_FAILURES_SHOWN]
    lines = [f"run {run.number} ({run.label}) failed: {failed.message}" for run, failed in shown]
    return lines + [f"{len(failures) - len(shown):,} more runs failed."] * (failures != shown)


def is_all_bad_input(results: Sequence[CampaignResult]) -> bool:
    return all(failed.is_bad_input for result in results for _, failed in result.failures)


def _steps_to_compile(runs: Sequence[Run]) -> Iterator[StepSignature]:
    """Only the first run's network is examined, since the others seldom need more steps."""
    network = build_network(runs[0].scenario, runs[0].seed)
    return upcoming_steps(network, dict.fromkeys(run.policy for run in runs))


def _prepare_user_code(campaign: Campaign, pool: Pool, stack: ExitStack, is_stored: bool) -> None:
    """Serialise users' code now, so that one that cannot be sent gives one early error."""
    for code in (code for policy in campaign.policies for code in policy.user_code):
        if code.pickled and isinstance(pool, InProcessPool):
            stack.enter_context(code.pickled.shared(is_stored))
        elif code.pickled:
            code.pickled.pack()


def _open_job(campaign: Campaign, runs: list[Run], path: Path | None, stack: ExitStack) -> _Job:
    """Lock the campaign's folder until `stack` closes, and make room in it for these runs."""
    if path is None:
        return _Job(runs, None, FolderContents({}))
    folder = stack.enter_context(ResultsFolder(path).locked(manifest := campaign.manifest()))
    before = folder.manifest()
    contents = extend_folder(folder, manifest)
    if folder.manifest() != before:  # the tables must number the runs as the traces now do
        write_tables(path, contents.records, folder.baseline())
    plans = zip(runs, contents.planned_records(runs), strict=True)
    runs = [replace(run, number=plan["run"], settings=plan["settings"]) for run, plan in plans]
    return _Job(runs, folder, contents)


def _resuming_notes(jobs: Sequence[_Job], missing: int, total: int) -> Iterator[str]:
    yield from damage_notes(*(job.contents for job in jobs))
    if damaged := sum(run.number in job.contents.bad_files for job in jobs for run in job.runs):
        yield f"Doing {counted(damaged, 'run')} again."
    if missing < total:
        yield f"Resuming: {total - missing:,} of {counted(total, 'run')} are stored."
    versions = {str(run["version"]) for job in jobs for run in job.contents.records.values()}
    if missing and (others := versions - {__version__}):
        yield (
            f"The folder has runs of mmwtui {name_list(sorted(others))}, and this is "
            f"{__version__}. The column `version` tells them apart."
        )


def _run_missing(job: _Job, pool: Pool, progress: Progress, show: ShowProgress) -> CampaignResult:
    """Each run is stored as it ends. The result is in the campaign's order, whatever the pool."""
    records, queue = job.contents.finished, TaskQueue(job.missing)
    running: dict[Pending, Task] = {}
    failures = []
    progress.expect_optima(queue.unsolved)

    def report(task: Task, frames: int, activity: str = "") -> None:
        progress.advance(task, frames, activity)
        show(progress, None)

    while True:
        while len(running) < pool.slots and (task := queue.take()):
            progress.start(task)
            show(progress, None)
            running[pool.submit(task, partial(report, task))] = task
        if not running:
            break
        for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
            task, answer = running.pop(future), _result_or_failure(future)
            progress.finish(task)
            if isinstance(task, OptimumTask):  # if it failed, each run reports the same error
                queue.release(task, answer.packed if isinstance(answer, SolvedOptima) else ())
                continue
            if isinstance(answer, Failed):
                failures.append((task, answer))
            elif isinstance(answer, FinishedRun):
                records[task.number] = answer.record
                if job.folder:
                    job.folder.store(answer.record, answer.traces)
                show(progress, (task, answer.record))
        pool.poll()  # after storing, as it raises if a cluster is lost
    if job.folder:  # whose tables cover all its runs, which may be more than were asked for
        write_tables(job.folder.path, job.contents.records | records, job.folder.baseline())
    in_order = [records[run.number] for run in job.runs if run.number in records]
    return CampaignResult(in_order, sorted(failures, key=lambda failure: failure[0].number))


def _result_or_failure(future: Pending) -> TaskResult:
    try:
        return future.result()
    except BrokenExecutor:
        return Failed("its process died, from a crash or for lack of memory.")
    except Exception as error:
        return Failed(f"{type(error).__name__}: {error}")
