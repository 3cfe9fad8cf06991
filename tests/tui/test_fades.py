"""What the screen says of links that fade, and of packets."""

import re

import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.scenario.overrides import with_settings
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import ASCII
from mmwtui.tui.save_actions import current_network
from tests.support.scenarios import listed
from tests.support.screen import draw, opened


def text_of(experiment, **state):
    return draw(experiment.snapshot(), glyphs=ASCII, **state).text()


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
    experiment = opened(with_settings(scenario, {"node.UE1.y": -20}), name)
    experiment.run(300)
    assert "~" not in text_of(experiment)
    experiment.run(1)
    experiment.run(200)
    text = text_of(experiment)
    assert f"BS1-UE1 is faded by 30 dB, {words}" in text
    assert text.count("~") >= 3
    canvas = draw(experiment.snapshot(), glyphs=ASCII)
    way = {
        t.which
        for (x, y), t in canvas.targets.items()
        if canvas.styles[y][x].startswith("accent") and t.kind == "link"
    }
    ends = {experiment.network.link_ends(link) for link in way}
    assert ends == ({("BS1", "RN1"), ("RN1", "UE1")} if routes == "mesh" else set())
    inspected = text_of(experiment, selection=Target("link", 1), scroll=99)
    assert re.search(r"SNR +-3\.0 dB", inspected)
    saved = Simulation(current_network(experiment.snapshot()).scenario, name).run(4000)
    assert saved.sum_rate_bps == pytest.approx(
        experiment.snapshot().runs[0].result.sum_rate_bps, rel=0.1
    )


def test_random_blockage_is_named_and_keeps_the_averages():
    experiment, counts = opened(load_scenario("crowd"), "MBP"), set()
    for _ in range(20):
        experiment.run(1000)
        row = text_of(experiment).splitlines()[1]
        assert "20 dB fades, 23% of the time" in row
        assert f"~ {(experiment.engine.present.gain_db < 0).sum()} faded" in row
        counts.add((experiment.engine.present.gain_db < 0).sum())
    result = Simulation(load_scenario("crowd"), "MBP").run(20_000, warmup=0)
    assert len(counts) > 1 and experiment.snapshot().runs[0].result == result


def test_transfer_rates_are_shown():
    experiment = opened(load_scenario("file-transfers"), "MBP+prices")
    experiment.run(8000)
    assert re.search(r"transfer [\d.]+ Gbit/s", text_of(experiment))
    assert "99% transfer" in text_of(experiment, view="flows")
    assert "Packets finished" in text_of(experiment, selection=Target("flow", 0))
