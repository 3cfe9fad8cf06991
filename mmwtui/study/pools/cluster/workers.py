"""Records which of a cluster's workers can do our runs, and tells the user about the rest."""

import math
import time
from collections.abc import Mapping

from mmwtui.common.version import __version__
from mmwtui.study.pools.base import Notify
from mmwtui.study.pools.cluster.connection import Reply

_RESTART_SECONDS = 10  # for a nanny to bring back the last usable worker


class WorkerStatus:
    def __init__(self, address: str, notify: Notify) -> None:
        self._address, self._notify = address, notify
        self.threads: Mapping[str, int] = {}  # by worker
        self.usable: set[str] = set()
        self.unusable: dict[str, tuple[str, str]] = {}  # what is wrong, and in which Python
        self._problems_reported: set[str] = set()
        self._is_waiting = False
        self._last_usable_at = -math.inf

    @property
    def unchecked(self) -> set[str]:
        return self.threads.keys() - self.usable - self.unusable.keys()

    def update(self, threads: Mapping[str, int]) -> None:
        """A worker that has left is forgotten: it may come back fixed, at the same address."""
        self.threads = threads
        self.usable &= threads.keys()
        self.unusable = {worker: why for worker, why in self.unusable.items() if worker in threads}

    def record(self, reply: Reply) -> None:
        if reply.kind == "unusable":
            self.usable.discard(reply.worker)
            self.unusable[reply.worker] = reply.detail
        elif reply.kind == "answered" and reply.worker not in self.unusable:
            self.usable.add(reply.worker)

    def report(self) -> None:
        """Tell the user about missing or unusable workers. Raise if all stay unusable."""
        if self.usable:
            self._last_usable_at = time.monotonic()
            self._report_unusable()
        if self.threads.keys() - self.unusable.keys():
            self._is_waiting = False
        elif self.threads and time.monotonic() - self._last_usable_at > _RESTART_SECONDS:
            worker, (problem, python) = min(self.unusable.items())
            raise ConnectionError(
                f"no worker of the cluster can do the runs: {worker} {problem}. "
                f"Install mmwtui {__version__} for {python} there, and on every other worker."
            )
        elif not self._is_waiting:
            self._is_waiting = True
            which = "workers that can do the runs" if self.threads else "workers"
            self._notify(
                f"The cluster has no {which}. Waiting for some: "
                f"start them with `dask worker {self._address}`."
            )

    def _report_unusable(self) -> None:
        for worker, (problem, python) in self.unusable.items():
            if problem not in self._problems_reported:
                self._problems_reported.add(problem)
                self._notify(
                    f"Worker {worker} {problem}, so it and any like it are left out. "
                    f"Install mmwtui {__version__} for {python} there, and restart them."
                )
