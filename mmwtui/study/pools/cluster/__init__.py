"""A Dask cluster as a pool.

`pool` hands out the tasks over a `connection`, to the workers that its `roster` finds fit.
There, `relay` passes each to a `child` process. Those two travel as source, so that they run where
mmwtui is missing, and the Dask scheduler sees only text and bytes.
"""

from mmwtui.study.pools.cluster.pool import Cluster

__all__ = ["Cluster"]
