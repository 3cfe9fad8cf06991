import logging
import os
import shutil
import signal
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import dask
import pytest
from distributed import Client

from mmwtui import InputError, __version__, run_campaign
from mmwtui.study.pools.cluster import Cluster, address
from tests.support.campaigns import FIRST, WHOLE, all_files, campaign_in, held_process, tables
from tests.support.cluster import (
    MISSING,
    certificate,
    closed_port,
    dask_process,
    in_process_cluster,
    scheduler_without_mmwtui,
    server_that_sends,
)
from tests.support.commands import run, run_json, start, wait_until

SMALL = "batch", "--scenario", "chain", "--frames", 50, "--no-optimum"
MISBEHAVING = """
import ctypes, os
import numpy as np

def chatty(links, pressure, rng):
    print("chatter")
    os.write(1, b"chatter")
    return np.eye(len(links))[pressure.argmax()]

def leaves(links, pressure, rng):
    os._exit(0)

def segfaults(links, pressure, rng):
    ctypes.string_at(0)
"""


@pytest.fixture(scope="module")
def idle():
    with in_process_cluster(1) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with scheduler_without_mmwtui(tmp_path_factory.mktemp("scheduler")) as found:
        yield found


def refusal(given):
    with pytest.raises(InputError) as raised:
        Cluster(given, pytest.fail)
    assert str(raised.value).startswith(f"cluster {given}: ") and "\n" not in str(raised.value)
    return str(raised.value)


def poll_until(pool, condition):
    wait_until(lambda: pool.poll() or condition())


def next_note(batch):
    return next(line for line in batch.stderr if "% done" not in line)


def nannies_of(scheduler):
    with Client(scheduler, set_as_default=False) as client:
        workers = client.scheduler_info()["workers"].values()
    return [worker["nanny"] for worker in workers if worker["nanny"]]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("http://{}", "dashboard"),
        ("{}/status", "dashboard"),
        ("ftp://{}", "no Dask scheduler"),
        ("tls://{}", "needs certificates"),
        ("{}/more", "a host and a port"),
        ("127.0.0.1", "a host and a port"),
        ("127.0.0.1:99999", "a host and a port"),
        ("tcp://", "a host and a port"),
        ("[::1", "a host and a port"),
    ],
)
def test_a_bad_address_is_explained(given, cause):
    with closed_port() as place:
        assert cause in refusal(given.format(place))


def test_a_closed_port_is_named_at_once_and_waited_for(monkeypatch):
    monkeypatch.setattr(address, "CONNECT_SECONDS", 0.1)
    notes = []
    with closed_port() as place, pytest.raises(InputError, match="nothing listens"):
        Cluster(place, notes.append)
    assert len(notes) == 1 and "Waiting" in notes[0]


@pytest.mark.slow
def test_a_campaign_grown_on_a_cluster_equals_one_run_whole(idle):
    def mine(links, pressure, rng, view):
        return view.shares(rng.random(3) < 0.5)

    class Halved:
        def route(self, links, view):
            return view.queues[links.tx] - view.queues[links.rx] / 2

    whole = WHOLE | {"schedulers": [(mine, Halved), "SFPAC"]}
    run_campaign(**FIRST, out="grown")
    there = run_campaign(**whole, out="grown", cluster=idle.scheduler_address)
    assert there == run_campaign(**whole, out="whole") and len(there.runs) == 12
    assert all_files("grown") == all_files("whole")


@pytest.mark.parametrize("words", [b"SSH-2.0-mock\r\n", b"\0" * 16, b"", None])
def test_another_service_is_not_taken_for_a_scheduler(words, monkeypatch, capfd, caplog):
    monkeypatch.setattr(address, "_ANSWER_SECONDS", 0.3)
    with server_that_sends(words) as place:
        assert "no Dask scheduler" in refusal(place)
    assert capfd.readouterr() == ("", "") and not caplog.text


def test_the_other_ports_of_a_cluster_are_named(idle):
    assert f"its scheduler, {idle.scheduler_address}." in refusal(idle.workers[0].address)
    assert "dashboard" in refusal(f"127.0.0.1:{idle.scheduler.http_server.port}")


@pytest.mark.slow
def test_a_crash_fails_only_its_run_and_prints_stay_off_the_results(idle, capfd):
    Path("mine.py").write_text(MISBEHAVING)
    names = "mine.py:leaves", "SFPAC", "mine.py:chatty", "mine.py:segfaults"
    every = [word for name in names for word in ("--scheduler", name)]
    there = run_json(*SMALL, *every, "--cluster", idle.scheduler_address, status=1)
    printed = capfd.readouterr()
    assert "chatter" in printed.err and not printed.out
    here = run_json(*SMALL, *every[2:6])
    for each in here["runs"] + there["runs"]:
        del each["run"]
    assert there["runs"] == here["runs"]
    assert [failure["run"] for failure in there["failures"]] == [1, 4]
    assert str(there["failures"]).count("its process died") == 2


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificates")
def test_tls_needs_the_right_address_and_certificates(idle):
    ours, theirs = certificate("ours"), certificate("theirs")
    trusting = theirs | {"distributed.comm.tls.ca-file": "ours.crt"}
    with dask.config.set(ours), in_process_cluster(1, protocol="tls://") as cluster:
        secure = cluster.scheduler_address
        assert run_json(*SMALL, "--scheduler", "SFPAC", "--cluster", secure)["runs"]
        assert "no Dask scheduler" in refusal(secure.replace("tls", "tcp"))
        assert "no Dask scheduler" in refusal(idle.scheduler_address.replace("tcp", "tls"))
        for settings in (theirs, trusting):
            with dask.config.set(settings):
                assert "check ca-file" in refusal(secure)
        with dask.config.set({"distributed.comm.tls.client.cert": "lost.crt"}):
            assert "cannot be used" in refusal(secure)


async def test_in_a_notebook_a_lost_cluster_is_an_error_and_nothing_is_left_changed(capfd):
    def state():
        loggers = map(logging.getLogger, ("distributed", "distributed.client", "tornado"))
        return [(each.level, each.filters[:]) for each in loggers], repr(dask.config.config)

    notes = []
    # In closing, the cluster would look for its scheduler for half a minute.
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "0.5s"})
    with impatient, in_process_cluster(0) as cluster:
        before, threads = state(), set(threading.enumerate())
        with closing(Cluster(cluster.scheduler_address, notes.append)) as pool:
            assert len(notes) == 1 and f"`dask worker {cluster.scheduler_address}`" in notes[0]
            cluster.sync(cluster.scheduler.close)
            with pytest.raises(ConnectionError, match="cluster was lost"):
                poll_until(pool, lambda: False)
        assert state() == before and len(notes) == 1
        assert "IO loop" not in {thread.name for thread in set(threading.enumerate()) - threads}
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("modules", "problem"),
    [
        ({"mmwtui": "__version__ = '0.0.1'"}, "has mmwtui 0.0.1."),
        ({"highspy": "raise OSError('no libhighs\\nmore')"}, "(OSError: no libhighs)."),
        ({"mmwtui": "import os; os._exit(1)"}, "crashes as it imports mmwtui."),
    ],
)
def test_workers_that_are_all_unusable_are_an_error(idle, modules, problem, tmp_path, monkeypatch):
    for name, source in modules.items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)  # which the worker, in this process, hands on
    errors = run(*SMALL, "--cluster", idle.scheduler_address, status=1).stderr
    assert errors.count("\n") == 1 and f"{problem} Install mmwtui {__version__}" in errors


@pytest.mark.slow
def test_results_are_the_same_though_workers_are_late_unusable_or_killed(scheduler, tmp_path):
    command = *campaign_in(tmp_path), "--scenario", "chain", "--drops", 2
    worker = "worker", scheduler, "--nthreads", 1
    run(*command, "--out", "one-job")
    (tmp_path / "hold").touch()
    with start(*command, "--cluster", scheduler, "--out", "there") as batch, ExitStack() as stack:
        stack.callback(batch.kill)
        assert "has no workers." in next_note(batch)
        with dask_process(tmp_path / "first", *worker, "--no-nanny"):
            os.kill(held_process(tmp_path), signal.SIGKILL)
            with dask_process(tmp_path / "unusable", *worker, mmwtui=MISSING):
                assert "'mmwtui'), so it and any like it are left out" in next_note(batch)
                assert "no Dask scheduler" in refusal(*nannies_of(scheduler))
            wait_until(lambda: not nannies_of(scheduler))
            wait_until(lambda: len(list(tmp_path.glob("held-*"))) == 2)
        assert "has no workers" in next_note(batch)
        (tmp_path / "hold").unlink()
        with dask_process(tmp_path / "second", *worker, "--no-nanny"):
            errors = batch.stderr.read()
        assert batch.wait() == 0 and "worker" not in errors.lower(), errors
    assert tables("there") == tables("one-job") != {}
