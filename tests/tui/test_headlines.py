"""The screen's headline and comparison say what could flatter their numbers."""

import asyncio

from mmwtui import load_scenario
from mmwtui.engine.share_of_optimum import solve_if_possible
from mmwtui.tui.session.scheduler_run import Optimum
from tests.support import poor_schedulers
from tests.support.scenarios import listed
from tests.support.screen import draw, opened, watching

PAIR = listed({"BS1-UE1": -80, "BS1-UE2": -90})


def after(frames, scenario, *schedulers, **state):
    experiment = opened(scenario, *schedulers)
    experiment.optima = {p: Optimum(solve_if_possible(p)) for p in experiment.unsolved()}
    experiment.run(frames // 2)
    experiment.restart_averages()
    experiment.run(frames // 2)
    return draw(experiment.snapshot(), **state).text()


def headline(text):
    return next(line for line in text.splitlines() if "bit/s" in line and " delay " in line)


def test_a_severed_street_is_not_called_settled():
    async def watch():
        async with watching("street") as live:
            await live.press("b", "enter")
            live.app.ui.worker.submit(lambda experiment: experiment.run(5000))
            await live.until(lambda: live.run.window_frames and live.run.optimum.share)
            return headline(live.text)

    line = asyncio.run(watch())
    assert "6 of 8 flows cut off" in line and "optimum" not in line and " settled" not in line


def test_a_dead_scheduler_is_unsettled():
    line = headline(after(1000, PAIR, f"{poor_schedulers.__file__}:nothing+prices"))
    assert "4 of 4 flows starved" in line and "unsettled" in line


def test_a_shortfall_is_in_the_headline_the_comparison_and_the_notes():
    poor = poor_schedulers.half_asleep
    assert "settled far below" in headline(after(20_000, PAIR, poor))
    assert "Settled at only" in after(20_000, PAIR, poor, view="flows")
    assert after(20_000, PAIR, "MWM", poor, view="compare").count("far below") == 1
    assert "far below" not in after(4000, PAIR, "MWM")


def test_a_gain_from_starving_a_flow_says_so():
    downlinks = [{"source": "BS1", "destination": each} for each in ("UE1", "UE2")]
    scenario = listed({"BS1-UE1": -80, "BS1-UE2": -105}, flow=downlinks)
    text = after(4000, scenario, "MWM", poor_schedulers.deaf_to_ue2, view="compare")
    assert "times MWM's rate, with 1 of 2 flows starved." in text


def test_few_packets_and_an_unbounded_delay_are_no_numbers():
    files = {"rate_bps": 1e7, "arrivals": "poisson", "packet_bits": 4e6}
    assert "too few packets" in headline(after(10_000, load_scenario("chain", files), "MBP+prices"))
    overloaded = load_scenario("chain", {"rate_bps": 2e10})
    assert "delay unbounded" in headline(after(4000, overloaded, "MWM"))
    assert after(4000, overloaded, "MWM", view="flows").count("unbounded") == 3
