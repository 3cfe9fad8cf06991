"""Handing tasks to a Dask cluster, and again if a worker could not do them."""

import pickle
import time
from collections import deque
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from mmwtui.study.pools.base import Notify, Pending, Pool
from mmwtui.study.pools.cluster.address import CONNECT_SECONDS
from mmwtui.study.pools.cluster.connection import Connection, Reply
from mmwtui.study.pools.cluster.workers import Roster
from mmwtui.study.task_queue import Task
from mmwtui.study.worker import Answer, Failed, Report

_CENSUS_SECONDS = 0.15
_PINNED_PER_THREAD = 2  # one at work and one to follow; the rest stay free for workers that join
_LOST = "the cluster was lost. Start it again, or run without it."
_T = TypeVar("_T")


@dataclass(eq=False)
class _Job:
    task: bytes
    pending: Pending = field(default_factory=Future)
    pinned_to: frozenset[str] = frozenset()
    is_suspect: bool = False  # of killing workers, so it runs with no other beside it


class Cluster(Pool):
    slots = 2_000

    def __init__(self, address: str, notify: Notify) -> None:
        self._connection = Connection(address, notify)
        self._roster = Roster(self._connection.address, notify)
        self._unsent: deque[_Job] = deque()
        self._suspects: deque[_Job] = deque()
        self._sent: dict[_Job, Future[Reply]] = {}
        self._replied: deque[tuple[_Job, Future[Reply]]] = deque()  # filled by Dask's thread
        self._trials: dict[str, Future[Reply]] = {}  # of the workers not yet judged
        try:
            self._begin_census()
            self._follow_workers(_result_of(self._census, CONNECT_SECONDS))
            self._roster.review()
        except BaseException:
            self.close()
            raise

    def submit(self, task: Task, report: Report) -> Pending:
        self._unsent.append(job := _Job(pickle.dumps(task)))
        self._send_what_may_go()
        return job.pending

    def poll(self) -> None:
        if self._connection.is_lost:
            raise ConnectionError(_LOST)
        while self._replied:
            self._take_reply(*self._replied.popleft())
        for worker in [worker for worker, trial in self._trials.items() if trial.done()]:
            self._judge_worker(_result_of(self._trials.pop(worker)))
        if self._census.done() and time.monotonic() - self._census_at > _CENSUS_SECONDS:
            self._follow_workers(_result_of(self._census))
            self._begin_census()
        self._roster.review()
        self._send_what_may_go()

    def close(self) -> None:
        self._connection.close()

    def _begin_census(self) -> None:
        self._census, self._census_at = self._connection.threads_by_worker(), time.monotonic()

    def _follow_workers(self, threads: dict[str, int]) -> None:
        self._roster.update(threads)
        for worker in self._roster.unjudged - self._trials.keys():
            self._trials[worker] = self._connection.send(b"", [worker])
        for worker in self._trials.keys() - threads.keys():
            self._trials.pop(worker).cancel()
        for job, future in list(self._sent.items()):
            if job.pinned_to and job.pinned_to.isdisjoint(threads) and future.cancel():
                del self._sent[job]
                self._put_back(job)

    def _send_what_may_go(self) -> None:
        """Dask places the tasks, and can scale to them, unless some workers must be avoided."""
        roster = self._roster
        pinned_to = frozenset(roster.fit if roster.unfit else ())
        threads = sum(roster.threads.get(worker, 0) for worker in pinned_to)
        room = _PINNED_PER_THREAD * threads if roster.unfit else self.slots
        if self._sent and next(iter(self._sent)).is_suspect:
            return
        while self._unsent and len(self._sent) < room:
            self._send(self._unsent.popleft(), pinned_to)
        if self._suspects and room and not self._sent:
            self._send(self._suspects.popleft(), pinned_to)

    def _send(self, job: _Job, pinned_to: frozenset[str]) -> None:
        job.pinned_to = pinned_to
        self._sent[job] = future = self._connection.send(job.task, pinned_to)
        future.add_done_callback(partial(self._on_reply, job))

    def _on_reply(self, job: _Job, future: Future[Reply]) -> None:
        """In Dask's thread, so that an answer does not wait for the next poll."""
        self._replied.append((job, future))
        with suppress(Exception):  # `poll` meets the same error
            if (reply := future.result()).kind == "answered":
                job.pending.set_result(_unpickled(reply.detail))

    def _take_reply(self, job: _Job, future: Future[Reply]) -> None:
        if self._sent.get(job) is not future:  # it was taken back
            return
        del self._sent[job]
        reply = _result_of(future)
        self._judge_worker(reply)
        if reply.kind == "died" or (reply.kind == "orphaned" and job.is_suspect):
            job.pending.set_exception(BrokenExecutor())
        elif reply.kind != "answered":
            job.is_suspect |= reply.kind == "orphaned"
            self._put_back(job)

    def _put_back(self, job: _Job) -> None:
        (self._suspects if job.is_suspect else self._unsent).append(job)

    def _judge_worker(self, reply: Reply) -> None:
        if reply.kind == "unfit":
            self._roster.fit.discard(reply.worker)
            self._roster.unfit[reply.worker] = reply.detail
        elif reply.kind == "answered" and reply.worker not in self._roster.unfit:
            self._roster.fit.add(reply.worker)


def _unpickled(answer: bytes) -> Answer:
    try:
        return pickle.loads(answer)
    except Exception as error:
        return Failed(f"its worker's answer cannot be read ({error}). Install the same mmwtui.")


def _result_of(future: Future[_T], seconds: float | None = None) -> _T:
    try:
        return future.result(seconds)
    except (CancelledError, OSError):
        raise ConnectionError(_LOST) from None
    except Exception as error:
        raise ConnectionError(
            f"the cluster failed ({error!r}). Check that all its machines have the same Dask."
        ) from None
