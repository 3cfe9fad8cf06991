"""A Dask cluster as a pool."""

import logging

from mmwtui.errors import InputError
from mmwtui.study.optima import Task
from mmwtui.study.pools.base import Notify, Pending, Pool
from mmwtui.study.worker import Report, execute

_CONNECT_SECONDS = 10


class Cluster(Pool):
    slots = 2_000

    def __init__(self, address: str, notify: Notify) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--cluster needs Dask: install mmwtui with its extra "cluster".'
            ) from None
        for noisy in ("distributed", "distributed.client", "tornado"):  # they repeat our errors
            logging.getLogger(noisy).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--cluster {address}: no Dask scheduler answers there ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        if not self._client.nthreads():
            notify(f"Waiting for workers: start some with `dask worker {address}`.")
        self._executor = self._client.get_executor(pure=False)

    def submit(self, task: Task, report: Report) -> Pending:
        return self._executor.submit(execute, task)

    def close(self) -> None:
        self._client.close()
