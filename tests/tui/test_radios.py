"""What the screen says of real radios."""

import re

from mmwtui import load_scenario
from mmwtui.control.registry import find_policy
from mmwtui.network.build import build_network
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import UNICODE
from mmwtui.tui.session.experiment import Lab
from mmwtui.tui.state import Scene, ViewState
from mmwtui.tui.views.explanations import why_link
from mmwtui.tui.views.screen import draw_screen


def after_some_frames(*names, **settings):
    told = []
    lab = Lab(None, told.append)
    lab.open(build_network(load_scenario("real-radios", settings)), list(map(find_policy, names)))
    lab.run(20)
    return lab.snapshot(), told


def text_of(snapshot, width=80, selection=None):
    return draw_screen(Scene(snapshot, ViewState(selection=selection)), width, 24, UNICODE).text()


def test_the_default_is_aware_and_the_radios_are_named():
    snapshot, told = after_some_frames()
    frame, row = snapshot.readings[0].last, text_of(snapshot).splitlines()[1]
    assert frame.policy.name == "AWARE" and not told
    assert "Interference, hybrid; 4 chains, UEs 1; cap 7.41 bit/s/Hz" in row
    assert f"{2 * len(frame.links)} of 30 chains" in row
    busy = max(frame.fan_out, key=frame.fan_out.get)
    inspected = text_of(snapshot, selection=Target("node", busy))
    assert re.search(rf"Chains in use +{frame.fan_out[busy]} of ", inspected)
    explanation = [why_link(frame, link) for link in range(len(snapshot.network.links))]
    assert any(re.fullmatch(r"Off: UE\d+'s only chain is in use.", text) for text in explanation)


def test_a_scheduler_that_ignores_them_is_marked_and_its_losses_are_explained():
    snapshot, told = after_some_frames("MBP", precoding="analog")
    frame, network = snapshot.readings[0].last, snapshot.network
    assert len(told) == 1 and "Try AWARE" in told[0] and "Try AWARE" in text_of(snapshot)
    link = next(link for link, _ in frame.fastest_first() if link in frame.interferers)
    sinr_db, snr_db = frame.links[link].sinr_db, frame.snr_db(link)
    culprit = "►".join(network.link_ends(frame.interferers[link][0][0]))
    assert sinr_db < snr_db
    assert f"{sinr_db:z.0f}{snr_db:z4.0f} {culprit}" in text_of(snapshot, 140)
    inspected = text_of(snapshot, selection=Target("link", link))
    assert re.search(rf"SINR +\{sinr_db:+.1f} dB", inspected) and culprit in inspected
