"""What the screen says of real radios."""

import re

from mmwtui import load_scenario
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.views.explanations import why_link
from tests.support.screen import draw, opened


def after_some_frames(*names, **settings):
    notices = []
    experiment = opened(load_scenario("real-radios", settings), *names, notify=notices.append)
    experiment.run(20)
    return experiment.snapshot(), notices


def text_of(snapshot, width=80, selection=None):
    return draw(snapshot, (width, 24), selection=selection).text()


def test_the_default_is_aware_and_the_radios_are_named():
    snapshot, notices = after_some_frames()
    frame, row = snapshot.runs[0].last, text_of(snapshot).splitlines()[1]
    assert frame.policy.name == "AWARE+prices" and not notices
    assert "Interference, hybrid; 4 RF chains, UEs 1; cap 7.41 bit/s/Hz" in row
    assert f"{2 * len(frame.links)} of 30 in use" in row
    busiest = max(frame.fan_out, key=frame.fan_out.get)
    inspected = text_of(snapshot, selection=Target("node", busiest))
    assert re.search(rf"RF chains in use +{frame.fan_out[busiest]} of ", inspected)
    frame = after_some_frames("AWARE")[0].runs[0].last
    explanation = [why_link(frame, link) for link in range(len(snapshot.network.links))]
    assert any(re.fullmatch(r"Off: UE\d+'s only RF chain is in use.", text) for text in explanation)


def test_a_scheduler_that_ignores_them_is_marked_and_its_losses_are_explained():
    snapshot, notices = after_some_frames("MBP", precoding="analog")
    frame, network = snapshot.runs[0].last, snapshot.network
    assert len(notices) == 1 and "Try AWARE" in notices[0] and "Try AWARE" in text_of(snapshot)
    link = next(link for link, _ in frame.fastest_first() if link in frame.interferers)
    sinr_db, snr_db = frame.links[link].sinr_db, frame.snr_db(link)
    interferer = "→".join(network.link_ends(frame.interferers[link][0][0]))
    assert sinr_db < snr_db
    assert f"{sinr_db:z.0f}{snr_db:z4.0f} {interferer}" in text_of(snapshot, 140)
    inspected = text_of(snapshot, selection=Target("link", link))
    assert re.search(rf"SINR +\{sinr_db:+.1f} dB", inspected) and interferer in inspected
