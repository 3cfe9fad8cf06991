"""What the screen says of wires, and of the notes on a file."""

from mmwtui import load_scenario
from mmwtui.control.registry import find_policy
from mmwtui.network.build import build_network
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import UNICODE
from mmwtui.tui.session.experiment import Lab
from mmwtui.tui.state import Scene, ViewState
from mmwtui.tui.views.screen import draw_screen
from tests.support.scenarios import INPUTS


def running(name):
    told = []
    lab = Lab(None, told.append)
    lab.open(build_network(load_scenario(INPUTS / name)), [find_policy("MBP+prices")])
    lab.run(20)
    return lab.snapshot(), told


def text_of(snapshot, **state):
    return draw_screen(Scene(snapshot, ViewState(**state)), 120, 40, UNICODE).text()


def test_a_wire_is_shown_as_one_and_gives_no_node_a_role():
    snapshot, told = running("wired-pole.toml")
    frame = snapshot.readings[0].last
    assert (dict(frame.fan_out), dict(frame.fan_in), told) == ({0: 1, 2: 1}, {1: 1, 3: 1}, [])
    assert " wire 10.0G" in text_of(snapshot)
    inspected = text_of(snapshot, selection=Target("link", 4))
    assert "a wire takes no power" in inspected and "SNR" not in inspected
    assert "nan" not in text_of(snapshot, selection=Target("node", 1))


def test_the_notes_on_a_file_are_announced_and_shown_once():
    snapshot, told = running("poles.csv")
    assert told == ["This scenario has 3 notes: press 2 to read."]
    assert text_of(snapshot, view="flows").count("it gives no kinds") == 1
