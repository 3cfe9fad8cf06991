"""What a Dask worker runs: it passes a task to a child process, and the answer back.

So a crash ends only the child, and each campaign imports mmwtui and the user's files afresh.
This module is sent as source and is run anew for each task. So it must not import mmwtui, and it
keeps its idle children on the worker object.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

_IDLE_SECONDS = 5  # no message says that a campaign is over, as its command may have been killed
_CHECK_SECONDS = 0.2
_TRIES_IF_KILLED = 3
_KILLED = {-getattr(signal, name, signal.SIGTERM) for name in ("SIGKILL", "SIGTERM", "SIGHUP")}
_MARKER = b"mmwtui replies\n"  # whatever Python prints as it starts comes before this
_BOOTSTRAP = (
    "import sys; sys.path = [folder for folder in sys.path if folder]; "  # not the working one
    "import pickle; source, *given = pickle.load(sys.stdin.buffer); "
    "exec(source, names := {}); names['serve'](*given)  # mmwtui"
)


def forward_task(
    campaign: str, version: str, child_source: str, task: bytes
) -> tuple[str, str, Any]:
    """The worker's address, the outcome, and its detail. An empty task only checks the worker."""
    from distributed import get_worker
    from distributed.worker import thread_state

    worker, key = get_worker(), thread_state.key
    idle: list[_Child] = vars(worker).setdefault("mmwtui_idle_children", [])

    def is_wanted() -> bool:
        state = getattr(worker.state.tasks.get(key), "state", "cancelled")
        return state != "cancelled" and worker.status.name not in ("closing", "closed")

    for _ in range(_TRIES_IF_KILLED):
        try:
            child = _take(idle, campaign) or _Child(campaign, version, child_source)
        except OSError:  # no memory for another process
            return worker.address, "died", None
        try:
            if child.problem is None:
                child.problem = child.receive(is_wanted)
            answer = child.ask(task, is_wanted) if task and not child.problem else None
        except InterruptedError:
            child.end()
            return worker.address, "dropped", None
        except ChildProcessError:
            if child.end() not in _KILLED:  # it crashed by itself, and would again
                break
        else:
            child.become_idle(idle)
            if child.problem:
                return worker.address, "unusable", (child.problem, sys.executable)
            return worker.address, "answered", answer
    if child.problem is None:
        return worker.address, "unusable", ("crashes as it imports mmwtui", sys.executable)
    return worker.address, "died", None


def _take(idle: list["_Child"], campaign: str) -> "_Child | None":
    for child in list(idle):
        if child.campaign == campaign and child.claim(idle):
            child.expiry.cancel()
            return child
    return None


class _Child:
    expiry: threading.Timer

    def __init__(self, campaign: str, version: str, source: str) -> None:
        self.campaign = campaign
        self.problem: str | None = None  # None until the child reports, and empty if all is well
        self._replies: SimpleQueue[Any] = SimpleQueue()
        # Not by multiprocessing, which allows no children to a worker under a nanny.
        self._process: Any = subprocess.Popen(
            [sys.executable, "-c", _BOOTSTRAP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        threading.Thread(target=self._listen, daemon=True).start()
        self._send((source, version, sys.path, _MARKER))

    def ask(self, task: bytes, is_wanted: Callable[[], bool]) -> Any:
        self._send(task)
        return self.receive(is_wanted)

    def receive(self, is_wanted: Callable[[], bool]) -> Any:
        while is_wanted():
            with suppress(Empty):
                return self._replies.get(timeout=_CHECK_SECONDS)
            if self._process.poll() is not None:
                raise ChildProcessError
        raise InterruptedError

    def become_idle(self, idle: list["_Child"]) -> None:
        self.expiry = expiry = threading.Timer(_IDLE_SECONDS, self._expire, [idle])
        expiry.daemon = True
        idle.append(self)
        expiry.start()

    def claim(self, idle: list["_Child"]) -> bool:
        """Take it off the idle list. Removal is atomic, so only one thread gets True."""
        with suppress(ValueError):
            idle.remove(self)
            return True
        return False

    def end(self) -> int:
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()

    def _expire(self, idle: list["_Child"]) -> None:
        if self.claim(idle):
            self.end()

    def _send(self, message: object) -> None:
        with suppress(OSError):  # if it has died, `receive` finds out
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _listen(self) -> None:
        with self._process.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            any(line.endswith(_MARKER) for line in pipe)
            while True:
                self._replies.put(pickle.load(pipe))
