"""A warm start under AWARE serves a very weak flow, and picocell seed 8 has two."""

import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.control import burn_in

HYBRID = {"interference": True, "precoding": "hybrid"}


@pytest.mark.parametrize("settings", [{}, pytest.param(HYBRID, marks=pytest.mark.slow)])
def test_the_weakest_flows_get_their_rates_and_no_more(settings):
    scenario = load_scenario("picocell", settings | {"seed": 8})
    frames = 800_000 if settings else 200_000  # under interference its bursts come less evenly
    result, best = Simulation(scenario, "AWARE").run(frames), solve_capacity(scenario)
    rates, wanted = ([flow.rate_bps for flow in each.flows] for each in (result, best))
    assert min(wanted) < 1e6
    assert rates == pytest.approx(wanted, rel=0.35)  # the weakest has only a few bursts
    assert result.share_of_optimum == pytest.approx(1, abs=0.02)


def test_its_frames_count_no_bits_and_draw_no_packets(monkeypatch):
    scenario = load_scenario("picocell", {"seed": 8, "arrivals": "poisson"})
    monkeypatch.setattr(burn_in, "_SETTLING_FRAMES", 1000)
    prepared = Simulation(scenario, "AWARE")
    monkeypatch.setattr(burn_in, "_MAX_LINKS", 0)
    plain = Simulation(scenario, "AWARE")
    assert (prepared.queues != plain.queues).any() and prepared.frame == 0
    plain.queues = prepared.queues
    first, second = (each.run(1, warmup=0).bits for each in (prepared, plain))
    assert first.admitted == second.admitted
    assert first.delivered < 10 * first.admitted


@pytest.mark.parametrize(("scheduler", "seed"), [("AWARE", 1), ("MBP", 8)])
def test_other_runs_start_as_the_formula_says(scheduler, seed):
    scenario = load_scenario("picocell", {"seed": seed})
    assert (Simulation(scenario, scheduler).queues == Simulation(scenario, "LOCAL").queues).all()
