"""What the screen and `mmwtui network` say of TDD patterns, MCS tables and the IAB schedulers."""

import re

import pytest

from mmwtui import load_scenario
from mmwtui.control.registry import find_policy
from mmwtui.network.link_mcs import mcs_at
from mmwtui.scenario.overrides import with_settings
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import ASCII
from mmwtui.tui.quick_settings import quick_settings_for
from mmwtui.tui.views.explanations import why_link, why_node
from tests.support.commands import run, run_json
from tests.support.screen import draw, opened, watching


def stepped(frames, *names, **settings):
    experiment = opened(load_scenario("deployed", settings), *names, start="cold")
    for _ in range(frames):
        experiment.run(1)
        experiment.snapshot()
    return experiment


def text_of(experiment, **state):
    return draw(experiment.snapshot(), glyphs=ASCII, **state).text()


def test_the_letter_is_that_of_the_frame_shown():
    assert "TDD D D D S U " in text_of(stepped(0))
    experiment = stepped(10)
    assert all(words in text_of(experiment) for words in ("D D D S[U]", "Uplink frame", "IAB-PF"))
    assert not experiment.network.is_downlink[list(experiment.snapshot().runs[0].last.links)].any()
    assert "TDD  D D D S U D D D S U" in text_of(experiment, view="schedules")
    experiment.step_back()
    assert "D D D[S]U" in text_of(experiment) and "ignores" not in text_of(experiment)


def test_a_long_pattern_fits_and_leaves_room_for_a_warning():
    row = text_of(stepped(315, "MWM+prices", tdd="DDDSU" * 64)).splitlines()[1]
    assert "TDD D D D S[U]D D D S U ~315/320" in row and row.endswith("Try AWARE")


def test_each_active_link_shows_the_mcs_that_gives_its_rate():
    experiment = stepped(9)  # an S frame
    frame, radio = experiment.snapshot().runs[0].last, experiment.network.scenario.radio
    assert frame.links
    for link, each in frame.links.items():
        step = mcs_at(radio, each.sinr_db)
        whole_bits = step.bits_per_hz * radio.bandwidth_hz * radio.frame_s
        assert each.capacity_bits == pytest.approx(whole_bits * 10 / 14)
        assert re.search(rf">{each.rx} +100% +\S+ +{step.number} ", text_of(experiment))
        assert step.name in text_of(experiment, selection=Target("link", link))


def test_a_link_that_interference_takes_below_the_lowest_mcs_is_marked():
    experiment = stepped(1, "MBP+prices", routes="mesh", chains=None)
    for _ in range(500):
        experiment.run(1)
        frame = experiment.snapshot().runs[0].last
        if dead := [link for link, each in frame.links.items() if not each.capacity_bits]:
            break
    assert "so it carries nothing" in why_link(frame, dead[0])
    assert " low" in text_of(experiment, size=(120, 60))


def test_the_pattern_and_the_table_are_named_as_reasons_and_are_no_blocks():
    experiment = stepped(1)
    frame, network = experiment.snapshot().runs[0].last, experiment.network
    why = {network.link_ends(link): why_link(frame, link) for link in range(len(network.links))}
    assert "the TDD pattern's D allows only downlinks" in why["RN1", "BS1"]
    assert "below the -4.5 dB of the lowest MCS" in why["UE1", "RN1"]
    experiment.run(4)
    assert "lowest MCS" in why_node(
        experiment.snapshot().runs[0].last, network.nodes.names.index("UE1")
    )
    weak = stepped(1, "MWM+prices", routes="mesh")
    assert not weak.engine.channel.is_up.all() and "X" not in text_of(weak)
    weak.toggle_block(weak.network, 0)
    assert "X" in text_of(weak)


def test_comparing_with_iab_puts_both_on_the_tree_and_keeps_them_there():
    notices = []
    experiment = opened(load_scenario("demo"), "MWM+prices", notify=notices.append)
    experiment.compare(find_policy("IAB-RR"))
    assert "Both now have tree routes" in notices[-1]
    assert {run.engine.network.scenario.traffic.routes for run in experiment.runs} == {"tree"}
    experiment.run(3)
    experiment.change_settings({"routes": "mesh"}, "routes=mesh")
    assert "IAB-RR runs only on tree routes" in notices[-1] and experiment.engine.frame == 3
    experiment.compare(None)
    experiment.change_settings({"routes": "mesh"}, "routes=mesh")
    assert experiment.network.scenario.traffic.routes == "mesh"


def test_only_a_default_scheduler_gives_way_when_a_deployed_cell_is_opened():
    experiment = opened(load_scenario("demo"), start="cold")
    for source, name in (("deployed", "IAB-PF"), ("demo", "MBP")):
        experiment.load(source)
        assert experiment.engine.policy.name == name
    experiment.switch(find_policy("MWM+prices"))
    experiment.load("deployed")
    assert experiment.engine.policy.name == "MWM+prices"


async def test_iab_can_be_named_or_chosen_on_a_mesh():
    async with watching(scheduler="IAB-RR") as live:
        await live.press("n")
        assert "Tree routes" in live.text and "IAB-RR needs a tree" in live.text
    async with watching(scheduler="MWM+prices") as live:
        await live.choose("s", "IAB-PF")
        await live.press("n", "i", "l", "v")
        assert live.run.policy.name == "IAB-PF" and "Tree routes" in live.text
        assert not live.state.error and "has none" in live.text


def test_the_quick_settings_set_and_clear_the_deployed_radios():
    cell, paper = load_scenario("deployed"), load_scenario("picocell")
    choices = {choice.name: choice.settings for choice in quick_settings_for(cell)}
    assert with_settings(cell, choices["ideal radios"]).radio == paper.radio
    assert with_settings(paper, choices["deployed radios"]).radio == cell.radio


def test_network_gives_each_links_mcs_and_way():
    links = {(k["a"], k["b"]): k for k in run_json("network", "--scenario", "deployed")["links"]}
    keys = "mcs_ab", "mcs_ba", "downlink"
    assert [links["RN1", "UE1"][key] for key in keys] == [1, None, "ab"]
    assert links["RN1", "UE1"]["rate_ab_bps"] == pytest.approx(1e9 * 2 * 193 / 1024)
    assert links["RN1", "RN2"]["downlink"] == "ba"
    printed = run("network", "--scenario", "deployed").stdout
    assert re.search(r"RN1 +UE1 +1 +low +A>B", printed) and "highest efficiency" in printed
    assert "log2" not in run("network", "--set", "mcs=terragraph").stdout
