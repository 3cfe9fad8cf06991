""".ci/live_view.py PROGRAM: check the live view in a pseudo-terminal. It needs pyte."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time
from pathlib import Path

TIMEOUT_S = 300  # enough to compile on a busy machine


def check_live_view(program: str | Path) -> None:
    """Its frames must advance, and `q` must end it cleanly."""
    import pyte

    screen = pyte.Screen(80, 24)
    emulator, (ours, its) = pyte.ByteStream(screen), pty.openpty()
    fcntl.ioctl(its, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    environment = os.environ | {"TERM": "xterm-256color"}
    view = subprocess.Popen(
        [program], stdin=its, stdout=its, stderr=its, env=environment, start_new_session=True
    )
    frames, has_quit = set(), False
    deadline = time.monotonic() + TIMEOUT_S
    try:
        while view.poll() is None and time.monotonic() < deadline:
            if select.select([ours], [], [], 0.2)[0]:
                emulator.feed(os.read(ours, 1 << 16))
            frames.update(re.findall(r"frame ([\d,]+) ", screen.display[0]))
            if len(frames) > 2 and not has_quit:
                has_quit = bool(os.write(ours, b"q"))
    finally:
        view.kill()
        os.close(ours)
        os.close(its)
    if view.wait() or not has_quit:
        sys.exit("\n".join([*screen.display, f"The live view failed: status {view.returncode}."]))


if __name__ == "__main__":
    check_live_view(sys.argv[1])
