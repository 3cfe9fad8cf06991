"""The process that does one campaign's tasks for a thread of a Dask worker.

It travels as source, and must start where mmwtui is missing, broken or of another version.
"""

import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO

# Tasks import these only as they need them, which would make a broken one the fault of a run.
_NEEDED = (
    "mmwtui.study.worker",
    "mmwtui.engine.simulation",
    "clarabel",
    "highspy",
    "pulp",
    "rustworkx",
    "scipy.optimize",
)


def serve(version: str, path: list[str], mark: bytes) -> None:
    """Says what keeps it from working, if anything, and then answers each task."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    orders, replies = _private_pipes()
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders, tasks), daemon=True).start()
    sys.path[:] = path
    replies.write(mark)
    reply: str | bytes = _fault(version)
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        reply = _answer(tasks.get())


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Out of the reach of a user's scheduler, whose prints go to the worker's standard error."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return pipes


def _listen(orders: IO[bytes], tasks: SimpleQueue[bytes]) -> None:
    """The process ends when its orders do, which even kill -9 of the worker brings about."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(orders))
    os._exit(1)


def _fault(version: str) -> str:
    """The end of a sentence about this worker, or nothing if it is fit."""
    try:
        if (found := import_module("mmwtui").__version__) != version:
            return f"has mmwtui {found}"
        for name in _NEEDED:
            import_module(name)
    except Exception as error:
        return f"cannot import mmwtui ({_in_brief(error)})"
    return ""


def _answer(pickled: bytes) -> bytes:
    from mmwtui.study.worker import execute

    return pickle.dumps(execute(pickle.loads(pickled)))


def _in_brief(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line}"
