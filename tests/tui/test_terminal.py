"""What only a real terminal shows: signals, hang-ups, exit statuses and the bytes written."""

import re
import signal
import sys

import pytest

from tests.support.commands import PATIENCE_S
from tests.support.scenarios import awkward_scenario
from tests.support.terminal import Terminal

READY = "delay"
FULL_SPEED = "+" * 9


@pytest.mark.parametrize(
    ("how", "status"), [("q", 0), ("\x03", 0), (signal.SIGTERM, 143), (signal.SIGINT, 130)], ids=str
)
def test_every_way_out_restores_the_terminal(how, status):
    with Terminal() as terminal:
        terminal.wait_for(READY)
        terminal.press(FULL_SPEED + "s")
        terminal.wait_for("Enter chooses")
        terminal.press(how) if isinstance(how, str) else terminal.process.send_signal(how)
        assert terminal.wait_for_exit() == status and terminal.is_restored()


def test_quitting_does_not_wait_for_a_stuck_worker(tmp_path):
    (tmp_path / "stuck.py").write_text(
        "def stuck(links, pressure, rng):\n    open('in', 'w')\n    while True: pass\n"
    )
    with Terminal("--scheduler", "stuck.py:stuck") as terminal:
        terminal.wait_for(lambda _: (tmp_path / "in").exists())
        terminal.press("q")
        assert terminal.wait_for_exit() == 0 and terminal.is_restored()


@pytest.mark.parametrize("sends_sighup", [True, False])
def test_it_ends_when_the_terminal_goes(sends_sighup):
    with Terminal(controlling=sends_sighup) as terminal:
        terminal.wait_for(READY)
        terminal.hang_up()
        assert terminal.process.wait(PATIENCE_S) != 0


def test_a_crash_exits_with_1():
    broken = (
        "import mmwtui.tui.session.experiment as m, mmwtui.cli.main as c\n"
        "del m.Experiment.step; c.main()"
    )
    with Terminal(command=[sys.executable, "-c", broken]) as terminal:
        terminal.wait_for(READY)
        terminal.press("n")
        assert terminal.wait_for_exit() == 1 and terminal.is_restored()
        assert b"AttributeError" in terminal.output


def test_a_scheduler_out_of_reach_exits_with_2():
    with Terminal("--scenario", "ten-cells", "--scheduler", "MBP") as terminal:
        assert terminal.wait_for_exit() == 2 and terminal.is_restored()
        assert b"Use LOCAL" in terminal.output


@pytest.mark.parametrize(
    ("flags", "env"), [(["--ascii"], {}), ([], {"LANG": "C"}), ([], {"LC_ALL": "en_US.ISO-8859-1"})]
)
def test_ascii_means_seven_bits_everywhere(tmp_path, flags, env):
    with Terminal("--scenario", awkward_scenario(tmp_path / "a.toml"), *flags, env=env) as terminal:
        terminal.wait_for(READY)
        tour = {
            "2": r"\u99c5",
            "3": "Backlog",
            "4": "cover 95%",
            "?": "Help",
            "xb": "[/b]-=1+1",
            "x": "q quit",
            ":": "Key: ",
        }
        for keys, words in tour.items():
            terminal.press(keys)
            terminal.wait_for(words)
            terminal.read_for(0.1)
        assert terminal.output.isascii()


@pytest.mark.parametrize("kind", ["xterm", "screen"])
def test_a_sixteen_colour_terminal_gets_no_more(kind):
    with Terminal(env={"TERM": kind}) as terminal:
        terminal.wait_for(READY)
        assert not re.search(rb"[34]8;[25];", terminal.output)
        assert (
            len({cell.fg for row in terminal.screen.buffer.values() for cell in row.values()}) > 4
        )


@pytest.mark.parametrize("flags", [[], ["--theme", "dark"]])
def test_without_colour_roles_show_by_weight(flags):
    with Terminal(*flags, env={"NO_COLOR": "1"}) as terminal:
        terminal.wait_for(READY)
        cells = [cell for y in range(2, 19) for cell in terminal.screen.buffer[y].values()]
        assert {(cell.fg, cell.bg) for cell in cells} == {("default", "default")}
        assert {(cell.bold, cell.reverse) for cell in cells} >= {
            (True, True),
            (True, False),
            (False, False),
        }


def test_partial_updates_leave_the_same_screen_as_a_whole_paint(tmp_path):
    with Terminal("--scenario", awkward_scenario(tmp_path / "a.toml"), "--paused") as terminal:
        terminal.wait_for("Press space")
        for frame, keys in enumerate(["n", "nii", "nl", "nf", "nxe", "nz", "n2", "n1"], start=1):
            terminal.press(keys)
            terminal.wait_for(f"frame {frame} ")
        terminal.read_for(0.3)
        patched = terminal.text
        terminal.press("s")
        terminal.wait_for("Enter chooses")
        terminal.press("x")
        terminal.wait_for(lambda text: text == patched)


def test_a_paused_screen_writes_nothing():
    with Terminal("--paused") as terminal:
        terminal.wait_for("Press space")
        terminal.read_for(0.5)
        written = len(terminal.output)
        terminal.read_for(1)
        assert len(terminal.output) == written


def test_keys_that_arrive_together_in_a_picker_or_the_palette():
    with Terminal("--scenario", "chain") as terminal:
        terminal.wait_for(READY)
        for burst in ("\r\r", "\rx", "xx", "x\r"):
            terminal.press("s")
            terminal.wait_for("Enter chooses")
            terminal.press(burst)
            terminal.wait_for(lambda text: "Enter chooses" not in text)
        terminal.press(":")
        terminal.wait_for("Key: ")
        terminal.press("\x1b[27u\x1b[27u")  # Esc twice, in the spelling that needs no pause
        terminal.wait_for(lambda text: "Key: " not in text)
        terminal.press("q")
        assert terminal.wait_for_exit() == 0
