"""Which workers a cluster has, which can do our runs, and what the user must hear of it."""

import math
import time
from collections.abc import Mapping

from mmwtui.common.version import __version__
from mmwtui.study.pools.base import Notify

_RESTART_SECONDS = 10  # for a nanny to bring back the last fit worker


class Roster:
    def __init__(self, address: str, notify: Notify) -> None:
        self._address, self._notify = address, notify
        self.threads: Mapping[str, int] = {}  # by worker
        self.fit: set[str] = set()
        self.unfit: dict[str, tuple[str, str]] = {}  # what is wrong, and in which Python
        self._faults_told: set[str] = set()
        self._is_waiting = False
        self._last_fit_at = -math.inf

    @property
    def unjudged(self) -> set[str]:
        return self.threads.keys() - self.fit - self.unfit.keys()

    def update(self, threads: Mapping[str, int]) -> None:
        """A worker that has left is forgotten: it may come back mended, at the same address."""
        self.threads = threads
        self.fit &= threads.keys()
        self.unfit = {worker: why for worker, why in self.unfit.items() if worker in threads}

    def review(self) -> None:
        if self.fit:
            self._last_fit_at = time.monotonic()
            self._tell_of_the_unfit()
        if self.threads.keys() - self.unfit.keys():
            self._is_waiting = False
        elif self.threads and time.monotonic() - self._last_fit_at > _RESTART_SECONDS:
            worker, (fault, python) = min(self.unfit.items())
            raise ConnectionError(
                f"no worker of the cluster can do the runs: {worker} {fault}. "
                f"Install mmwtui {__version__} for {python} there, and on every other worker."
            )
        elif not self._is_waiting:
            self._is_waiting = True
            which = "workers that can do the runs" if self.threads else "workers"
            self._notify(
                f"The cluster has no {which}. Waiting for some: "
                f"start them with `dask worker {self._address}`."
            )

    def _tell_of_the_unfit(self) -> None:
        for worker, (fault, python) in self.unfit.items():
            if fault not in self._faults_told:
                self._faults_told.add(fault)
                self._notify(
                    f"Worker {worker} {fault}, so it and any like it are left out. "
                    f"Install mmwtui {__version__} for {python} there, and restart them."
                )
