"""A wrapper of Dask's client that logs nothing, and never blocks on the Dask scheduler."""

import asyncio
import inspect
import logging
import uuid
import warnings
from collections.abc import Collection, Coroutine
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, NamedTuple

from mmwtui.common.version import __version__
from mmwtui.errors import InputError
from mmwtui.study.pools.base import Notify
from mmwtui.study.pools.cluster import child, task_forwarder
from mmwtui.study.pools.cluster.address import CONNECT_SECONDS, check_address

_CLOSE_SECONDS = 2
_CALL = "exec(source, names := {}) or names['forward_task'](*given)"
# These would repeat the errors that we report.
_SILENCED_LOGGERS = (
    "distributed.batched",
    "distributed.client",
    "distributed.core",
    "distributed.protocol.pickle",
    "tornado.application",
)


class Reply(NamedTuple):
    worker: str
    kind: str  # the task's outcome, or "worker lost" if too many workers died with it
    detail: Any


class Connection:
    def __init__(self, address: str, notify: Notify) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'a cluster needs Dask: install mmwtui with its extra "cluster".'
            ) from None
        self._campaign = uuid.uuid4().hex
        self._forwarder_source, self._child_source = map(inspect.getsource, (task_forwarder, child))
        self._awaited: set[Future[Any]] = set()
        with ExitStack() as undo:
            for logger in map(logging.getLogger, _SILENCED_LOGGERS):
                logger.addFilter(silence := lambda record: False)
                undo.callback(logger.removeFilter, silence)
            self.address, security = check_address(address, notify)
            try:
                # Dask warns of any package that differs, but what matters is checked by `child`.
                with warnings.catch_warnings(action="ignore"):
                    self._client = Client(
                        self.address,
                        timeout=CONNECT_SECONDS,
                        set_as_default=False,
                        security=security,
                    )
            except Exception as error:
                raise ConnectionError(
                    f"cluster {address}: its scheduler did not let us in ({error!r}). "
                    "Check that it runs, and has the same version of Dask."
                ) from None
            for topic in ("print", "warn"):  # or we would print what others' tasks print
                self._client.unsubscribe_topic(topic)
            self._undo = undo.pop_all()

    @property
    def is_lost(self) -> bool:
        stream = self._client.scheduler_comm
        return self._client.status != "running" or not stream or stream.closed()

    def threads_by_worker(self) -> Future[dict[str, int]]:
        async def ask() -> dict[str, int]:
            return await self._client.nthreads()

        return self._start(ask())

    def send(self, task: bytes, only_to: Collection[str] = ()) -> Future[Reply]:
        """An empty task only checks a worker, and goes first. Cancelling withdraws a task."""
        from distributed import KilledWorker

        given = self._campaign, __version__, self._child_source, task
        # A function of ours could be unpickled only with mmwtui, or by the same Python.
        call = partial(eval, _CALL, {"source": self._forwarder_source, "given": given})

        async def ask() -> Reply:
            key = f"mmwtui-{uuid.uuid4().hex}"
            workers, priority = list(only_to) or None, 0 if task else 1
            future = self._client.submit(call, key=key, workers=workers, priority=priority)
            try:
                return Reply(*await future)
            except KilledWorker:
                return Reply("", "worker lost", None)
            finally:
                future.release()

        return self._start(ask())

    def close(self) -> None:
        with self._undo, suppress(OSError):
            for future in list(self._awaited):
                future.cancel()
            self._client.close(_CLOSE_SECONDS)

    def _start(self, coroutine: Coroutine[Any, Any, Any]) -> Future[Any]:
        future = asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)
        self._awaited.add(future)
        future.add_done_callback(self._awaited.discard)
        return future
