"""What the screen says of links that fade, and of packets."""

import re

import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.control.registry import find_policy
from mmwtui.network.build import build_network
from mmwtui.scenario.overrides import with_settings
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import ASCII
from mmwtui.tui.save_actions import as_it_stands
from mmwtui.tui.session.experiment import Lab
from mmwtui.tui.state import Scene, ViewState, lively_speed
from mmwtui.tui.views.screen import draw_screen
from tests.support.scenarios import listed


def opened(scenario, name):
    lab = Lab(None, lambda notice: None)
    lab.open(build_network(scenario), [find_policy(name)])
    return lab


def text_of(lab, **state):
    return draw_screen(Scene(lab.snapshot(), ViewState(**state)), 80, 24, ASCII).text()


@pytest.mark.parametrize("name", ["MBP", "MBP+prices"])
@pytest.mark.parametrize(
    ("routes", "words"),
    [("mesh", "so BS1>UE1 goes round by RN1."), ("tree", "and BS1>UE1 still takes it.")],
)
def test_a_fade_is_drawn_with_the_way_round_it(name, routes, words):
    events = [{"frame": 300, "fade": ["BS1", "UE1"], "loss_db": 30}]
    gains = {"BS1-RN1": -85, "RN1-UE1": -85, "BS1-UE1": -80}
    flows = [{"source": "BS1", "destination": "UE1"}]
    scenario = listed(gains, flow=flows, event=events, traffic={"routes": routes})
    lab = opened(with_settings(scenario, {"node.UE1.y": -20}), name)
    lab.run(300)
    assert "~" not in text_of(lab)
    lab.run(1)
    lab.run(200)
    text = text_of(lab)
    assert f"BS1-UE1 is faded by 30 dB, {words}" in text
    assert text.count("~") >= 3
    canvas = draw_screen(Scene(lab.snapshot(), ViewState()), 80, 24, ASCII)
    way = {
        t.which
        for (x, y), t in canvas.targets.items()
        if canvas.styles[y][x].startswith("accent") and t.kind == "link"
    }
    ends = {lab.network.link_ends(link) for link in way}
    assert ends == ({("BS1", "RN1"), ("RN1", "UE1")} if routes == "mesh" else set())
    inspected = text_of(lab, selection=Target("link", 1), scroll=99)
    assert re.search(r"SNR +-3\.0 dB", inspected)
    saved = Simulation(as_it_stands(lab.snapshot()).scenario, name).run(4000)
    assert saved.sum_rate_bps == pytest.approx(
        lab.snapshot().readings[0].result.sum_rate_bps, rel=0.1
    )


def test_random_blockage_is_named_and_keeps_the_averages():
    lab, counts = opened(load_scenario("crowd"), "MBP"), set()
    for _ in range(20):
        lab.run(1000)
        row = text_of(lab).splitlines()[1]
        assert "20 dB fades, 23% of the time" in row
        assert f"~ {(lab.engine.present.gain_db < 0).sum()} faded" in row
        counts.add((lab.engine.present.gain_db < 0).sum())
    result = Simulation(load_scenario("crowd"), "MBP").run(20_000, warmup=0)
    assert len(counts) > 1 and lab.snapshot().readings[0].result == result


def test_transfer_rates_are_shown():
    lab = opened(load_scenario("file-transfers"), "MBP+prices")
    lab.run(8000)
    assert re.search(r"transfer [\d.]+ Gbit/s", text_of(lab))
    assert "99% transfer" in text_of(lab, view="flows")
    assert "Packets finished" in text_of(lab, selection=Target("flow", 0))


def test_the_first_speed_lets_something_happen():
    presets = "demo", "file-transfers", "crowd"
    assert [lively_speed(build_network(load_scenario(p))) for p in presets] == [2, 100, 1000]
