"""Dask's processes, other servers and certificates, all on this machine."""

import json
import os
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import psutil
from distributed import LocalCluster

from tests.support.commands import wait_until

MISSING = "raise ModuleNotFoundError(\"No module named 'mmwtui'\")"


@contextmanager
def dask_process(folder, *arguments, **modules):
    """`dask ARGUMENTS`, in which each of `modules` has the source given in place of its own."""
    folder.mkdir(exist_ok=True)
    for name, source in modules.items():
        (folder / f"{name}.py").write_text(source)
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    command = [sys.executable, "-m", "dask", *map(str, arguments), *local]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=log, cwd=folder, env=environment) as process,
    ):
        try:
            yield process
        finally:
            _kill(process)


def _kill(process):
    if process.poll() is None:
        children = psutil.Process(process.pid).children()
        process.kill()
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        process.wait()


@contextmanager
def scheduler_without_mmwtui(folder):
    """Yields its address. It gives up on a task as soon as one worker dies with it."""
    file = folder / "scheduler.json"
    strict = "import dask; dask.config.set({'distributed.scheduler.allowed-failures': 0})"
    arguments = "--port", 0, "--scheduler-file", file, "--preload", strict
    with dask_process(folder, "scheduler", *arguments, mmwtui=MISSING):
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"]


def in_process_cluster(workers, **options):
    """In this process, which saves seconds of imports."""
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    return LocalCluster(n_workers=workers, threads_per_worker=1, processes=False, **local | options)


@contextmanager
def server_that_sends(words):
    """Yields its address. With None it sends nothing, and keeps the connection open."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.rfile.read() if words is None else self.wfile.write(words)

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()


@contextmanager
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def certificate(name):
    """Dask's configuration for a new certificate, which signs itself and serves every role."""
    files = {"cert": f"{name}.crt", "key": f"{name}.key"}
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    named = "-subj", f"/CN={name}", "-out", files["cert"], "-keyout", files["key"]
    subprocess.run([*command.split(), *named], check=True, capture_output=True)
    roles = "client", "scheduler", "worker"
    keys = {f"{role}.{part}": file for role in roles for part, file in files.items()}
    keys["ca-file"] = files["cert"]
    return {f"distributed.comm.tls.{key}": file for key, file in keys.items()}
