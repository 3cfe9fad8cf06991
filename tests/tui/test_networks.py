"""What the screen says of wires, and of the notes on a file."""

from mmwtui import load_scenario
from mmwtui.tui.drawing.canvas import Target
from tests.support.scenarios import INPUTS
from tests.support.screen import draw, opened


def running(name, frames=20):
    notices = []
    experiment = opened(load_scenario(INPUTS / name), "MBP+prices", notify=notices.append)
    experiment.run(frames)
    return experiment.snapshot(), notices


def text_of(snapshot, **state):
    return draw(snapshot, (120, 40), **state).text()


def test_a_wire_is_shown_as_one_and_gives_no_node_a_role():
    moments = (running("wired-pole.toml", frames) for frames in range(20, 60))
    snapshot, notices = next(each for each in moments if len(each[0].runs[0].last.links) == 3)
    frame = snapshot.runs[0].last
    assert (dict(frame.fan_out), dict(frame.fan_in), notices) == ({0: 1, 2: 1}, {1: 1, 3: 1}, [])
    assert " wire 10.0G" in text_of(snapshot)
    inspected = text_of(snapshot, selection=Target("link", 4))
    assert "a wire takes no power" in inspected and "SNR" not in inspected
    assert "nan" not in text_of(snapshot, selection=Target("node", 1))


def test_the_notes_on_a_file_are_announced_and_shown_once():
    snapshot, notices = running("poles.csv")
    assert notices == ["This scenario has 4 notes: press 2 to read."]
    assert text_of(snapshot, view="flows").count("it gives no kinds") == 1
