import pytest

from mmwtui import load_scenario
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.quick_settings import quick_settings_for
from tests.support.screen import draw, opened
from tests.support.traffic import FRAME_S, C, one_link, periodic


def after(scenario, frames):
    experiment = opened(scenario, "MBP+prices")
    experiment.run(frames)
    return experiment.snapshot()


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
def test_the_screen_says_which_flows_are_on_time(size):
    snapshot = after(one_link({}, periodic(100, 10, 5), periodic(2.5 * C, 50, 2)), 1000)
    text = draw(snapshot, size).text()
    assert "1 of 2 flows on time" in text and "100% late" in text and text.count("on time") == 2
    assert "100% late" in draw(snapshot, size, view="flows").text()
    assert "20 of 20" in draw(snapshot, size, selection=Target("flow", 2)).text()


def test_a_start_begins_a_new_period_in_which_the_flow_counts():
    scenario = one_link({}, {"start_s": 300 * FRAME_S})
    assert after(scenario, 250).runs[0].result.flows[1].state == "off"
    [run] = after(scenario, 400).runs
    assert (run.window_frames, run.periods[-1].change) == (100, "BS1>UE1 at 0.0375s starts")


def test_every_quick_setting_applies_to_flows_with_deadlines():
    scenario = load_scenario("xr")
    for setting in quick_settings_for(scenario):
        changed = load_scenario(scenario, setting.settings)
        assert (changed.traffic.deadline_s is None) == (setting.kind == "Load")
