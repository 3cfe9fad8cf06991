"""Runs the app on a terminal, and exits on a signal or when the terminal hangs up."""

import asyncio
import os
import select
import signal
import sys
import threading
import time
from typing import TYPE_CHECKING

from mmwtui.errors import InputError

if TYPE_CHECKING:
    from mmwtui.tui.app import LiveApp

_HANGUP_STATUS = 129
_SECONDS_TO_EXIT = 0.2


def require_terminal() -> None:
    """Textual reads standard input and draws on standard error."""
    is_there = all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))
    if not is_there or os.environ.get("TERM") == "dumb":
        raise InputError(
            "the live view needs a terminal. Over SSH, use `ssh -t`. "
            "For results without one, use `mmwtui batch`."
        )


def run_app(app: "LiveApp") -> int:
    """Run the app, and return its exit status."""
    asyncio.run(_run(app))
    if app.ui.failure:
        raise app.ui.failure
    status = app.return_code or 0
    if not app.ui.worker.stop(seconds=0):
        sys.stderr.flush()
        os._exit(status)  # Python cannot shut down safely around a thread that is compiling
    return status


async def _run(app: "LiveApp") -> None:
    if sys.platform != "win32":
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            loop.add_signal_handler(number, app.exit, None, 128 + number)
        threading.Thread(target=_exit_on_hangup, daemon=True).start()
    await app.run_async()


def _exit_on_hangup() -> None:
    """A lost connection does not always send SIGHUP, and Textual would then loop for ever."""
    watch = select.poll()
    watch.register(0, select.POLLHUP)
    # macOS cannot poll a terminal and answers POLLNVAL at once; SIGHUP serves there.
    if watch.poll()[0][1] & (select.POLLHUP | select.POLLERR):
        time.sleep(_SECONDS_TO_EXIT)
        os._exit(_HANGUP_STATUS)
