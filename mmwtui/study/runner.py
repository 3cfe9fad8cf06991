"""Doing whatever runs of a campaign are missing, on any pool."""

from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, wait
from functools import partial
from typing import NamedTuple

from mmwtui.study.campaign import Run
from mmwtui.study.folder import ResultsFolder
from mmwtui.study.pools import Pending, Pool
from mmwtui.study.records import Record
from mmwtui.study.worker import Failed, Finished

_POLL_SECONDS = 0.2
Progress = Callable[[Run, int], None]  # so many more frames of this run are done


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
    waiting = deque(run for run in runs if run.number not in records)
    under_way: dict[Pending, Run] = {}
    failures = []
    reported: Counter[int] = Counter()

    def report(run: Run, frames: int) -> None:
        frames = min(frames, run.frames - reported[run.number])
        reported[run.number] += frames
        on_progress(run, frames)

    while waiting or under_way:
        while waiting and len(under_way) < pool.slots:
            run = waiting.popleft()
            report(run, 0)
            under_way[pool.submit(run, partial(report, run))] = run
        ended = wait(under_way, _POLL_SECONDS, FIRST_COMPLETED).done
        pool.poll()
        for future in ended:
            run, answer = under_way.pop(future), _answer_of(future)
            report(run, run.frames)
            if isinstance(answer, Failed):
                failures.append((run, answer))
                continue
            records[run.number] = answer.record
            if folder:
                folder.store(answer)
    in_order = [records[run.number] for run in runs if run.number in records]
    return Outcome(in_order, sorted(failures, key=lambda failure: failure[0].number))


def _answer_of(future: Pending) -> Finished | Failed:
    try:
        return future.result()
    except CancelledError:
        raise ConnectionError("the cluster was lost. Start it again, or run without it.") from None
    except BrokenExecutor:
        return Failed("its process died, from a crash or for lack of memory.")
    except Exception as error:
        return Failed(f"{type(error).__name__}: {error}")
