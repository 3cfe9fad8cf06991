"""Doing whatever runs of a campaign are missing, on any pool."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from functools import partial
from typing import NamedTuple

from mmwtui.study.campaign import Run
from mmwtui.study.pools.base import Pending, Pool
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.stored_runs import Record
from mmwtui.study.task_queue import Agenda, Solve, Task
from mmwtui.study.worker import Answer, Failed, Finished, Solved

_POLL_SECONDS = 0.2
Progress = Callable[[str, int], None]  # what is being done, and how many more frames are


class Outcome(NamedTuple):
    records: list[Record]
    failures: list[tuple[Run, Failed]]


def run_missing(
    runs: Sequence[Run],
    stored: Mapping[int, Record],
    pool: Pool,
    folder: ResultsFolder | None,
    on_progress: Progress,
) -> Outcome:
    """Each run is stored as it ends. The outcome is in the campaign's order, whatever the pool."""
    records = dict(stored)
    agenda = Agenda([run for run in runs if run.number not in records])
    under_way: dict[Pending, Task] = {}
    failures = []
    reported: Counter[int] = Counter()

    def report(task: Task, frames: int, doing: str = "") -> None:
        if isinstance(task, Run):
            frames = min(frames, task.frames - reported[task.number])
            reported[task.number] += frames
        on_progress(f"{task.label}. {doing}" if doing else task.label, frames)

    while True:
        while len(under_way) < pool.slots and (task := agenda.take()):
            report(task, 0)
            under_way[pool.submit(task, partial(report, task))] = task
        if not under_way:
            break
        for future in wait(under_way, _POLL_SECONDS, FIRST_COMPLETED).done:
            task, answer = under_way.pop(future), _answer_of(future)
            if isinstance(task, Solve):  # if it failed, each run meets the cause and reports it
                agenda.release(task, answer.packed if isinstance(answer, Solved) else ())
                continue
            report(task, task.frames)
            if isinstance(answer, Failed):
                failures.append((task, answer))
            elif isinstance(answer, Finished):
                records[task.number] = answer.record
                if folder:
                    folder.store(answer)
        pool.poll()  # after storing, as it raises if a cluster is lost
    in_order = [records[run.number] for run in runs if run.number in records]
    return Outcome(in_order, sorted(failures, key=lambda failure: failure[0].number))


def _answer_of(future: Pending) -> Answer:
    try:
        return future.result()
    except BrokenExecutor:
        return Failed("its process died, from a crash or for lack of memory.")
    except Exception as error:
        return Failed(f"{type(error).__name__}: {error}")
