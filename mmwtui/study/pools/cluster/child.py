"""The process that does one campaign's tasks for a thread of a Dask worker.

It is sent as source, and must start where mmwtui is missing, broken or of another version.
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

# Tasks import these only as they need them, so a broken one would be blamed on a run.
_NEEDED = (
    "mmwtui.study.worker",
    "mmwtui.engine.simulation",
    "clarabel",
    "highspy",
    "pulp",
    "rustworkx",
    "scipy.optimize",
)


def serve(version: str, path: list[str], marker: bytes) -> None:
    """Report what keeps this process from working, if anything, and then answer each task."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = _private_pipes()
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    sys.path[:] = path
    replies.write(marker)
    reply: str | bytes = _find_problem(version)
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        reply = _answer(tasks.get())


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes off stdin and stdout, so that a user's scheduler can print, to stderr."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return pipes


def _listen(requests: IO[bytes], tasks: SimpleQueue[bytes]) -> None:
    """The process ends when the pipe from the worker closes, even if the worker was killed."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(requests))
    os._exit(1)


def _find_problem(version: str) -> str:
    """What is wrong, as the end of a sentence that starts "This worker". Empty if nothing is."""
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
