import os
import signal

import dask
import pytest
from distributed import LocalCluster

from tests.support.campaigns import campaign_in, held_process, tables
from tests.support.commands import run, run_apart, start


@pytest.fixture(scope="module")
def one_job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-job")
    run(*campaign_in(folder), "--out", folder / "out")
    assert tables(folder / "out").keys() == {"runs.csv", "flows.csv", "links.csv", "summary.csv"}
    return folder / "out"


def test_a_cluster_gives_the_same_even_if_a_worker_is_killed(one_job, tmp_path):
    command = campaign_in(tmp_path)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    # Once the scheduler is gone, its workers would look for it for half a minute.
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "8s"})
    with impatient, LocalCluster(n_workers=2, **local) as cluster:
        remote = "--cluster", cluster.scheduler_address
        run_apart(*command, *remote, "--out", "whole")
        (tmp_path / "hold").touch()
        with start(*command, *remote, "--out", "hurt") as second:
            os.kill(held_process(tmp_path), signal.SIGKILL)
            (tmp_path / "hold").unlink()
            assert second.wait() == 0, second.stderr.read()
        for marker in tmp_path.glob("held-*"):
            marker.unlink()
        (tmp_path / "hold").touch()
        with start(*command, *remote, "--out", "lost") as third:
            held_process(tmp_path)
            cluster.sync(cluster.scheduler.close)
            (tmp_path / "hold").unlink()
            errors = third.communicate()[1]
    assert third.returncode == 1 and "cluster was lost" in errors and "Traceback" not in errors
    assert tables("whole") == tables("hurt") == tables(one_job)
