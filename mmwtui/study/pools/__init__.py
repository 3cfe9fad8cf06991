"""Where runs execute: in this process, in local processes, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from mmwtui.common.machine import cores
from mmwtui.study.pools.base import Notify, Pool
from mmwtui.study.pools.cluster import Cluster
from mmwtui.study.pools.local import InProcessPool, ProcessPool


@contextmanager
def open_pool(jobs: int, runs: int, cluster: str | None, notify: Notify) -> Iterator[Pool]:
    jobs = min(jobs or cores(), runs)
    pool = (
        Cluster(cluster, notify) if cluster else ProcessPool(jobs) if jobs > 1 else InProcessPool()
    )
    with closing(pool):
        yield pool
