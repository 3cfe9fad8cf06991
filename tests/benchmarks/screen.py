"""The live view on an 80x24 pseudo-terminal with true colour. It reads /proc, so needs Linux."""

import os
import re
import sys
import time
from pathlib import Path

import numpy as np

from mmwtui import Simulation, load_scenario
from tests.benchmarks.yardstick import seconds, seconds_per_frame
from tests.support.terminal import Terminal

ENV = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LANG": "C.UTF-8"}
ENV["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
FULL_SPEED = "+" * 9
EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self): yield Static("painted")
Empty().run()
"""


def table():
    yield "Measure", "Value"
    for name in ("MBP", "MWM"):
        batch_rate = 1 / seconds_per_frame(Simulation(load_scenario("demo"), name), 200_000)
        with _ready("--scheduler", name) as terminal:
            terminal.press(FULL_SPEED)
            terminal.read_for(1)
            before = _frame(terminal)
            elapsed = seconds(lambda terminal=terminal: terminal.read_for(8))
            rate = (_frame(terminal) - before) / elapsed
        yield f"Full speed over batch's frame rate, {name}", f"{rate / batch_rate:.0%}"
    with _ready() as terminal:
        written = len(terminal.output)
        terminal.read_for(10)
        yield "Output at the default speed", f"{(len(terminal.output) - written) / 1e4:.1f} kB/s"
        terminal.press(" ")
        terminal.read_for(1)
        before = _cpu_seconds(terminal)
        terminal.read_for(10)
        yield "Of a core, paused", f"{(_cpu_seconds(terminal) - before) / 10:.1%}"
        terminal.press(FULL_SPEED + " ")
        terminal.read_for(40)
        before = _resident(terminal)
        terminal.read_for(120)
        yield (
            "Memory growth over two minutes at full speed",
            f"{_resident(terminal) / before - 1:+.1%}",
        )
    for scenario in ("demo", "walkers"):
        with _ready("--scenario", scenario, size=(160, 48)) as terminal:
            terminal.read_for(3)
            written = len(terminal.output)
            terminal.read_for(10)
            kilobytes = (len(terminal.output) - written) / 1e4
        yield f"Output at 160x48, {scenario}", f"{kilobytes:.1f} kB/s"
    waits = np.array(list(_drag_seconds())) * 1e3
    yield (
        "A dragged node's links, picocell: median, most",
        f"{np.median(waits):.0f} ms, {waits.max():.0f} ms",
    )
    for scenario, name in (
        ("picocell", "MFWMP"),
        ("ten-cells", "LOCAL"),
        ("walkers", "MBP+prices"),
    ):
        with _ready("--scenario", scenario, "--scheduler", name) as terminal:
            terminal.press(FULL_SPEED)
            waits = np.array([_answer_seconds(terminal, step) for step in range(40)]) * 1e3
        yield (
            f"A key's answer at full speed, {scenario}, {name}: median, most",
            f"{np.median(waits):.0f} ms, {waits.max():.0f} ms",
        )
    empty_app = [sys.executable, "-c", EMPTY_APP]
    times = [(_first_paint("painted", command=empty_app), _first_paint("UE10")) for _ in range(10)]
    empty, ours = np.min(times, axis=0)
    yield "First paint over an empty Textual app's", f"{ours / empty:.2f} times"


def _ready(*arguments, **options):
    terminal = Terminal(*arguments, env=ENV, **options)
    terminal.wait_for("bit/s ")
    return terminal


def _drag_seconds():
    """From the mouse's report to a change in the node's SNRs, which the inspector lists."""

    def snrs():
        return re.findall(r"(?:to|from) +\w+ +(-?\d+)", terminal.text)

    with _ready("--scenario", "picocell") as terminal:
        terminal.read_for(2)
        rows = terminal.text.splitlines()
        y, x = next((y, row.index("RN1") + 1) for y, row in enumerate(rows, 1) if "RN1" in row[:46])
        terminal.press(f"\x1b[<0;{x};{y}M\x1b[<0;{x};{y}m\x1b[<0;{x};{y}M")
        for step in range(20):
            terminal.read_for(0.4)
            before, began = snrs(), time.perf_counter()
            terminal.press(f"\x1b[<32;{x - 9 * (step % 2 == 0)};{y}M")
            while snrs() == before:
                terminal.read_for(0.002)
            yield time.perf_counter() - began


def _frame(terminal):
    digits, prefix = re.search(r"frame ([\d,.]+)([kM]?)", terminal.text).groups()
    return float(digits.replace(",", "")) * {"": 1, "k": 1e3, "M": 1e6}[prefix]


def _cpu_seconds(terminal):
    fields = Path(f"/proc/{terminal.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _resident(terminal):
    return int(Path(f"/proc/{terminal.process.pid}/statm").read_text().split()[1])


def _answer_seconds(terminal, step):
    """From the key to the other view's title."""
    terminal.read_for(0.2 + step % 7 * 0.013)
    key, title = (("2", b"over the last"), ("1", b"Queues"))[step % 2]
    terminal.press(key)
    return terminal.seconds_until(title)


def _first_paint(words, **how):
    began = time.perf_counter()
    with Terminal(env=ENV, **how) as terminal:
        terminal.seconds_until(words.encode())
        return time.perf_counter() - began
