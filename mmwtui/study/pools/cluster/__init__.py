"""A Dask cluster as a pool.

`pool` sends the tasks over a `connection`, and `workers` records which workers can run them.
On a worker, `task_forwarder` passes each task to a `child` process. Those two modules are sent as
source, so that they run where mmwtui is missing, and the Dask scheduler sees only text and bytes.
"""

from mmwtui.study.pools.cluster.pool import Cluster

__all__ = ["Cluster"]
