"""A program on a pseudo-terminal, and an emulator that reads its screen."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import time

import pyte

from tests.support.commands import MMWTUI, PATIENCE_S


class Terminal:
    def __init__(self, *arguments, command=MMWTUI, env=None, size=(80, 24), controlling=True):
        self.master, self.slave = pty.openpty()
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        self.modes_before = termios.tcgetattr(self.slave)
        self.output = b""
        self.screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self.screen)
        self.process = subprocess.Popen(
            [*command, *map(str, arguments)],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            env=os.environ | (env or {}),
            start_new_session=True,
            preexec_fn=(lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)) if controlling else None,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    @property
    def text(self):
        """Not pyte's `display`, which raises while a wide character is half painted over."""
        rows = (self.screen.buffer[y] for y in range(self.screen.lines))
        return "\n".join("".join(row[x].data for x in range(self.screen.columns)) for row in rows)

    def read(self, seconds=0.02):
        if select.select([self.master], [], [], seconds)[0]:
            self._take(os.read(self.master, 1 << 16))

    def read_for(self, seconds):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self.read()

    def press(self, keys):
        os.write(self.master, keys.encode())

    def wait_for(self, wanted):
        """`wanted` is some text, or a test of the screen's text."""
        is_there = wanted if callable(wanted) else lambda text: wanted in text
        deadline = time.monotonic() + PATIENCE_S
        while not is_there(self.text):
            assert time.monotonic() < deadline and self.process.poll() is None, self.text
            self.read()

    def seconds_until(self, wanted):
        """Until these bytes come. The emulator is slow, so it catches up afterwards."""
        began, fresh = time.perf_counter(), b""
        while wanted not in fresh:
            assert select.select([self.master], [], [], PATIENCE_S)[0]
            fresh += os.read(self.master, 1 << 16)
        elapsed = time.perf_counter() - began
        self._take(fresh)
        return elapsed

    def _take(self, chunk):
        self.output += chunk
        self._stream.feed(chunk)

    def wait_for_exit(self):
        deadline = time.monotonic() + PATIENCE_S
        while self.process.poll() is None:
            assert time.monotonic() < deadline, self.text
            self.read()
        self.read_for(0.05)
        return self.process.returncode

    def is_restored(self):
        left_alternate_screen = self.output.rfind(b"\x1b[?1049l") > self.output.rfind(
            b"\x1b[?1049h"
        )
        return left_alternate_screen and termios.tcgetattr(self.master) == self.modes_before

    def hang_up(self):
        for descriptor in filter(None, (self.master, self.slave)):
            os.close(descriptor)
        self.master = self.slave = None
