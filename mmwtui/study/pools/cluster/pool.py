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
from mmwtui.study.pools.cluster.workers import WorkerStatus
from mmwtui.study.task_queue import Task
from mmwtui.study.worker import Failed, Report, TaskResult

_WORKER_QUERY_SECONDS = 0.15
_PINNED_PER_THREAD = 2  # one running and one queued; the rest are kept for workers that join
_LOST = "the cluster was lost. Start it again, or run without it."
_T = TypeVar("_T")


@dataclass(eq=False)
class _Job:
    task: bytes
    pending: Pending = field(default_factory=Future)
    pinned_to: frozenset[str] = frozenset()
    is_suspect: bool = False  # it may have killed a worker, so it runs alone


class Cluster(Pool):
    slots = 2_000

    def __init__(self, address: str, notify: Notify) -> None:
        self._connection = Connection(address, notify)
        self._workers = WorkerStatus(self._connection.address, notify)
        self._unsent: deque[_Job] = deque()
        self._suspects: deque[_Job] = deque()
        self._sent: dict[_Job, Future[Reply]] = {}
        self._replied: deque[tuple[_Job, Future[Reply]]] = deque()  # filled by Dask's thread
        self._checks: dict[str, Future[Reply]] = {}  # of the workers not yet known to be usable
        try:
            self._query_workers()
            self._update_workers(_result_of(self._worker_query, CONNECT_SECONDS))
            self._workers.report()
        except BaseException:
            self.close()
            raise

    def submit(self, task: Task, report: Report) -> Pending:
        self._unsent.append(job := _Job(pickle.dumps(task)))
        self._send_jobs()
        return job.pending

    def poll(self) -> None:
        if self._connection.is_lost:
            raise ConnectionError(_LOST)
        while self._replied:
            self._take_reply(*self._replied.popleft())
        for worker in [worker for worker, check in self._checks.items() if check.done()]:
            self._workers.record(_result_of(self._checks.pop(worker)))
        if self._worker_query.done() and time.monotonic() > self._next_query_at:
            self._update_workers(_result_of(self._worker_query))
            self._query_workers()
        self._workers.report()
        self._send_jobs()

    def close(self) -> None:
        self._connection.close()

    def _query_workers(self) -> None:
        self._worker_query = self._connection.threads_by_worker()
        self._next_query_at = time.monotonic() + _WORKER_QUERY_SECONDS

    def _update_workers(self, threads: dict[str, int]) -> None:
        self._workers.update(threads)
        for worker in self._workers.unchecked - self._checks.keys():
            self._checks[worker] = self._connection.send(b"", [worker])
        for worker in self._checks.keys() - threads.keys():
            self._checks.pop(worker).cancel()
        for job, future in list(self._sent.items()):
            if job.pinned_to and job.pinned_to.isdisjoint(threads) and future.cancel():
                del self._sent[job]
                self._requeue(job)

    def _send_jobs(self) -> None:
        """Dask places the tasks, and can scale to them, unless some workers must be avoided."""
        workers = self._workers
        pinned_to = frozenset(workers.usable if workers.unusable else ())
        threads = sum(workers.threads.get(worker, 0) for worker in pinned_to)
        room = _PINNED_PER_THREAD * threads if workers.unusable else self.slots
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
        """This runs in Dask's thread, so that an answer does not wait for the next poll."""
        self._replied.append((job, future))
        with suppress(Exception):  # `poll` meets the same error
            if (reply := future.result()).kind == "answered":
                job.pending.set_result(_unpickled(reply.detail))

    def _take_reply(self, job: _Job, future: Future[Reply]) -> None:
        if self._sent.get(job) is not future:  # it was withdrawn
            return
        del self._sent[job]
        reply = _result_of(future)
        self._workers.record(reply)
        if reply.kind == "died" or (reply.kind == "worker lost" and job.is_suspect):
            job.pending.set_exception(BrokenExecutor())
        elif reply.kind != "answered":
            job.is_suspect |= reply.kind == "worker lost"
            self._requeue(job)

    def _requeue(self, job: _Job) -> None:
        (self._suspects if job.is_suspect else self._unsent).append(job)


def _unpickled(answer: bytes) -> TaskResult:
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
