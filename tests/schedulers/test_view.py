"""Schedulers as classes, and their fourth argument."""

import copy
import dataclasses
import pickle
from functools import partial, wraps
from importlib import import_module

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario

CHAIN = load_scenario("chain")
FADING = {"blockage.per_s": 40, "blockage.mean_s": 0.01}


@pytest.mark.parametrize("control", ["back-pressure", "prices"])
@pytest.mark.parametrize(
    "scenario",
    [load_scenario("real-radios", FADING), load_scenario("picocell", FADING)],
    ids=["real", "ideal"],
)
def test_the_view_foretells_the_frame(scenario, control):
    told = {}

    def curious(links, pressure, rng, view):
        power = view.shares(rng.random(len(links.names)) < 0.4)
        names = [(links.names[a], links.names[b]) for a, b in zip(links.tx, links.rx, strict=True)]
        bits = dict(zip(names, view.capacity_bits(power), strict=True))
        told.update(frame=view.frame, queues=view.queues, bits=bits, flows=view.flows)
        return power

    sim, compared = Simulation(scenario, curious, start="cold", control=control), 0
    for _ in range(150):
        before, frame = sim.queues, sim.step()
        assert (told["frame"], told["flows"]) == (frame.index, sim.flows)
        assert (told["queues"] == before).all()
        for link in frame.links:
            assert told["bits"][link.tx, link.rx] == pytest.approx(link.capacity_bits, rel=1e-12)
        compared += len(frame.links)
    assert compared > 300


def test_a_blocked_link_would_carry_nothing():
    told = []

    def curious(links, pressure, rng, view):
        told.append(view.capacity_bits(np.ones(4)) / links.capacity_bits)
        return np.zeros(4)

    sim = Simulation(CHAIN, curious, start="cold")
    sim.block("BS1", "RN1")
    sim.step()
    assert told[0].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("misuse", "pattern"),
    [
        (lambda links, view: view.queues.fill(0), "read-only"),
        (lambda links, view: setattr(view, "frame", 3), "AttributeError"),
        (lambda links, view: view.capacity_bits([1]), "power shares, one per link"),
        (lambda links, view: view.capacity_bits(np.ones(len(links))), "half duplex"),
        (lambda links, view: view.capacity_bits(-np.ones(len(links))), "allows 0 to 1"),
        (lambda links, view: view.shares([1]), "each of the 15 nodes"),
    ],
)
def test_a_misuse_of_the_view_is_explained(misuse, pattern):
    scenario = load_scenario("real-radios")
    sim = Simulation(scenario, lambda links, p, rng, view: misuse(links, view), start="cold")
    with pytest.raises(InputError, match=pattern):
        sim.step()


def test_only_a_fourth_argument_meant_for_it_gets_the_view():
    got = []

    def take(value):
        got.append(type(value).__name__)
        return np.zeros(4)

    def seeing(links, pressure, rng, view=None):
        return take(view)

    for scheduler in (
        lambda links, pressure, rng, bias=2.0: take(bias),
        lambda links, pressure, rng, view=False: take(view),
        wraps(seeing)(lambda *arguments: seeing(*arguments)),
        lambda *arguments: take(arguments[-1]),
        lambda links, pressure, rng, seen: take(seen),
        lambda links, pressure, rng, view=None: take(view),
        lambda links, pressure, rng, bias=2.0, *, view: take(view),
        partial(lambda bias, links, pressure, rng, view: take(view), 2.0),
    ):
        Simulation(CHAIN, scheduler, start="cold").step()
    assert got == ["float", "bool", "SchedulerView", "Generator", *["SchedulerView"] * 4]


def test_each_run_makes_one_instance():
    made = []

    class Turns:
        radio = "one-to-one"

        def __init__(self):
            made.append(self)
            self.calls = 0

        def __call__(self, links, pressure, rng):
            self.calls += 1
            return np.eye(4)[self.calls % 4]

    first, second = (Simulation(CHAIN, Turns, start="cold").run(30) for _ in range(2))
    assert first == second and (first.scheduler, first.radio) == ("Turns", "one-to-one")
    assert [each.calls for each in made] == [30, 30]


@pytest.mark.parametrize(
    ("body", "pattern"),
    [
        ("pass", "should have a method __call__"),
        ("def __call__(self, links): pass", "should have a method __call__"),
        (
            "def __init__(self, a): pass\n  def __call__(s, l, p, r): pass",
            "its argument a",
        ),
        ("def __init__(self): 1 / 0\n  def __call__(s, l, p, r): pass", "line 2: ZeroDivision"),
        ("def __init__(s): s.radio = 'sdma'\n  def __call__(s, l, p, r): pass", "on the class"),
    ],
)
def test_a_fault_in_a_class_is_explained(tmp_path, body, pattern):
    (tmp_path / "mine.py").write_text(f"class Mine:\n  {body}\n")
    with pytest.raises(InputError, match=pattern):
        Simulation(CHAIN, "mine.py:Mine", start="cold")


def test_a_file_gets_its_own_neighbours_as_they_now_stand(tmp_path):
    def link_used(folder, link):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "choice.py").write_text(f"LINK = {link}" + " " * link)
        source = "import numpy, choice\ndef mine(l, p, r): return numpy.eye(4)[choice.LINK]"
        (tmp_path / folder / "mine.py").write_text(source)
        result = Simulation(CHAIN, f"{folder}/mine.py:mine", start="warm").run(2, 0)
        return [k for k, each in enumerate(result.links) if each.share_of_frames]

    assert [link_used("a", 0), link_used("a", 3), link_used("b", 0)] == [[0], [3], [0]]


def test_a_neighbour_that_has_not_changed_is_kept(tmp_path):
    (tmp_path / "knob.py").write_text("LINK = 0")
    source = "import numpy, knob\ndef mine(l, p, r): return numpy.eye(4)[knob.LINK]"
    (tmp_path / "mine.py").write_text(source)
    Simulation(CHAIN, "mine.py:mine")
    import_module("knob").LINK = 3
    assert Simulation(CHAIN, "mine.py:mine").step().links[0].tx == "UE1"


def test_a_partial_keeps_its_radio_and_a_run_refuses_to_be_copied():
    def mine(links, pressure, rng, link):
        return np.eye(4)[link]

    mine.radio = "one-to-one"
    sim = Simulation(CHAIN, partial(mine, link=0), start="cold")
    assert sim.run(2).radio == "one-to-one"
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.deepcopy(sim)


def test_a_frame_read_late_is_the_frame_that_ran():
    early, late = (Simulation(load_scenario("picocell"), start="cold") for _ in range(2))
    read = [dataclasses.asdict(early.step()) for _ in range(20)]
    frames = [late.step() for _ in range(20)]
    assert pickle.loads(pickle.dumps(frames[9])) == copy.deepcopy(frames[9]) != frames[8]
    assert list(map(dataclasses.asdict, frames)) == read and read[-1]["links"]
