"""The view of the decision, and the user as the scheduler."""

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.common.text import format_short
from mmwtui.reference.message_passing import message_passing, node_factors
from mmwtui.reference.water_filling import transmitter_weight
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import ASCII
from tests.support.screen import draw, opened, watching

SIZES = (1, 1), (20, 5), (50, 12), (80, 24), (64, 60), (200, 9), (160, 48)


def explaining(source, name, frames=5, **settings):
    experiment = opened(load_scenario(source, settings), name)
    experiment.shows_decision = True
    experiment.run(frames)
    return experiment


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("MBP", {}),
        ("MWM", {"per_s": 500.0}),
        ("SFWBF", {"tdd": "DSU"}),
        ("MFWLINSP", {"speed_mps": 30}),
        ("AWARE", {"interference": True, "precoding": "hybrid", "radio.chains": 2}),
    ],
)
def test_the_weights_are_the_engines(name, settings):
    settings |= {"ues": 4, "relays": 2}
    experiment, simulation = (
        explaining("demo", name, 1, **settings),
        Simulation(load_scenario("demo", settings), name),
    )
    for _ in range(8):
        frame, snapshot = simulation.step(), experiment.snapshot()
        decision, text = snapshot.decision, draw(snapshot, (120, 40), view="why").text()
        assert decision.chosen.weight == pytest.approx(frame.weight, rel=1e-12)
        assert all(format_short(k.pressure * k.capacity_bits) in text for k in frame.links)
        if decision.is_exact:
            assert all(rival.weight <= frame.weight * (1 + 1e-9) for rival in decision.rivals)
        assert decision.is_exact == (name != "AWARE")
        experiment.run(1)


def test_under_prices_an_exact_schedulers_choice_is_still_the_heaviest():
    experiment = explaining("demo", "MBP+prices")
    for _ in range(20):
        experiment.run(1)
        assert "the most weight of any schedule." in draw(experiment.snapshot(), view="why").text()


def test_the_water_shows_each_links_power():
    snapshot = explaining("demo", "MBP").snapshot()
    text = draw(snapshot, (160, 48), ASCII, view="why").text()
    [shares] = [line for line in text.splitlines()[-7:] if line.count("%") > 3]
    powers = sorted(
        (k.power for k in snapshot.runs[0].last.links.values() if k.tx == "BS1"), reverse=True
    )
    assert "BS1's power" in text and "~~~~" in text
    assert [word for word in shares.split() if "%" in word] == [f"{p:.0%}" for p in powers]


def test_message_passings_rounds_end_at_the_references_beliefs_and_the_engines_choice():
    settings = {"ues": 3, "relays": 2, "message_passing": "plain"}
    snapshot = explaining("demo", "MFWMP", **settings).snapshot()
    network, decision, nodes = snapshot.network, snapshot.decision, len(snapshot.network.nodes)
    pressure, snr = np.zeros((2, nodes, nodes))
    ends = network.links.tx, network.links.rx
    pressure[ends], snr[ends] = decision.pressure, network.budget.snr
    _, beliefs = message_passing(list(node_factors(pressure, snr, transmitter_weight)), nodes)
    assert decision.rounds[-1].beliefs == pytest.approx(beliefs, rel=1e-6)
    last_two = (each.choice.weight for each in decision.rounds[-2:])
    assert max(last_two) == pytest.approx(decision.chosen.weight)


@pytest.mark.parametrize("name", ["SFPAC", "MFWPAC"])
def test_pick_and_compare_keeps_the_heavier_of_its_two_rounds(name):
    experiment, winners = explaining("demo", name, tdd="DU"), set()
    for _ in range(30):
        experiment.run(1)
        decision = experiment.snapshot().decision
        weights = [each.choice.weight for each in decision.rounds]
        assert max(weights) == pytest.approx(decision.chosen.weight)
        winners.add(np.argmax(weights))
    assert winners == {0, 1}


@pytest.mark.parametrize("name", ["MBP", "MBP+prices"])
def test_choosing_mbps_senders_by_hand_scores_100_percent_and_gives_its_run(name):
    automatic, by_hand = (explaining("demo", name) for _ in range(2))
    by_hand.toggle_turns()
    for _ in range(12):
        automatic.run(1)
        wanted = automatic.snapshot().decision.chosen.sends
        for node in np.flatnonzero(wanted != by_hand.snapshot().turn.sends):
            by_hand.toggle_sender(node)
        by_hand.step()
    score = by_hand.snapshot().turn.score
    assert (score.frames, score.total) == (12, pytest.approx(12))
    assert by_hand.engine.queue_bits == pytest.approx(automatic.engine.queue_bits)


def test_a_scheduler_without_weights_says_so():
    notices = []
    experiment = opened(load_scenario("chain"), "PLAN", notify=notices.append)
    experiment.shows_decision = True
    experiment.run(2)
    experiment.toggle_turns()
    assert "weighs no links" in notices[-1] and not experiment.snapshot().turn
    assert "weighs no links" in draw(experiment.snapshot(), view="why").text()


@pytest.mark.parametrize(
    ("source", "name"), [("demo", "MFWMP"), ("chain", "SFPAC"), ("ten-cells", "LOCAL+prices")]
)
def test_the_new_views_fit_any_size(source, name):
    experiment = explaining(source, name)
    experiment.toggle_turns()
    experiment.toggle_sender(0)
    snapshot = experiment.snapshot()
    for size in SIZES:
        for state in ({}, {"view": "why"}, {"view": "why", "round": 0}):
            canvas = draw(snapshot, size, ASCII, **state)
            assert canvas.text().isascii() and len(canvas.characters) == size[1]
    assert "You are the scheduler" in draw(snapshot).text()


@pytest.mark.parametrize("size", [(80, 24), (140, 45)])
async def test_the_keys_of_the_decision_and_of_the_users_turn(size):
    async with watching("demo", "MFWMP", size=size) as live:
        await live.press("8")
        assert "Press n" in live.text
        await live.press("n", "n", "right")
        assert "Round 1 of" in live.text and "Beliefs" in live.text
        await live.press("left")
        first = live.text
        await live.press("i")
        assert "chosen:" in first and "poured like water" in first and live.text != first
        await live.press("p")
        assert live.snapshot.decision.frame.index == 0
        await live.press("y", "enter")
        assert "First choose a node" in live.text
        await live.press("right", "enter")
        await live.pilot.click(offset=live.cell_of(Target("node", 2)))
        await live.press("n")
        turn = live.snapshot.turn
        assert np.flatnonzero(turn.sends).tolist() == [0, 2] and live.snapshot.frames == 3
        assert {link.tx for link in live.run.last.links.values()} == {"BS1", "RN2"}
        assert f"You scored {turn.score.last_share:.0%}" in live.text and turn.score.total < 1
        await live.press("x")
        assert not live.snapshot.turn and "Queues" in live.text
