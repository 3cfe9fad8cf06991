"""Changing settings, opening files, the tour and cancelling, in the whole app."""

import re
import threading
from pathlib import Path

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.control.registry import find_policy
from mmwtui.engine.engine import Engine
from mmwtui.network.build import build_network
from mmwtui.scenario.overrides import with_settings
from mmwtui.tui.app import LiveApp
from mmwtui.tui.quick_settings import quick_settings_for
from mmwtui.tui.themes import load_theme
from mmwtui.tui.tour_stops import STOPS
from tests.support.commands import run
from tests.support.scenarios import EXAMPLES, random_traffic
from tests.support.screen import Driver, watching


async def change(live, name):
    await live.pilot.press("S")
    await live.pilot.pause()
    options = live.app.screen.query_one("OptionList")
    options.highlighted = next(k for k, o in enumerate(options.options) if name in o.prompt.plain)
    await live.press("enter")


@pytest.mark.slow
async def test_the_radios_load_and_blockage_change_as_it_runs():
    async with watching() as live:
        await live.press("n", "n", "l", "b", "n")
        queues, blocked = live.run.queue_bits, live.snapshot.channel.is_blocked.tolist()
        await change(live, "analog beams")
        assert (live.snapshot.frames, live.snapshot.channel.is_blocked.tolist()) == (3, blocked)
        assert any(blocked)
        assert np.array_equal(live.run.queue_bits, queues) and "Interference" in live.text
        await change(live, "ideal radios")
        await change(live, "100 Mbit/s")
        await live.press("n")
        await change(live, "heavy blockage")
        await live.press("n")
        assert [period.change for period in live.run.periods[2:]] == [
            "100 Mbit/s",
            "heavy blockage",
        ]
        assert len(live.run.beams) == 5 and "20 dB fades" in live.text
        await live.press("r", *"n" * 9)
        settings = {"rate_bps": 1e8, "arrivals": "poisson", "per_s": 1}
        assert live.run.result == Simulation(load_scenario("demo", settings)).run(9, 0)


async def test_the_load_key_and_choosing_a_node_among_the_beams():
    async with watching() as live:
        await live.press("n", "h")
        assert "Mean load" in live.text and "on average" in live.text
        await live.press("h", "7", "i")
        assert "Mean load" not in live.text and "RN1 6x6 array" in live.text


async def test_any_setting_can_be_typed_and_a_bad_one_loses_nothing():
    async with watching() as live:
        await live.press("n")
        await change(live, "any setting")
        await live.press(*"ues=-1", "enter")
        assert "at least 0" in live.state.error and live.snapshot.frames == 1
        await change(live, "any setting")
        await live.press(*"ues=3", "enter")
        assert (len(live.snapshot.network.nodes), live.snapshot.frames) == (8, 0)


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_quick_setting_overrides_what_single_nodes_and_flows_say(seed):
    scenario = with_settings(random_traffic(seed), {"bs.chains": 2})
    choices = {choice.name: choice.settings for choice in quick_settings_for(scenario)}
    plain = with_settings(scenario, choices["ideal radios"] | choices["full buffers"])
    assert not plain.has_real_radios
    assert {(f.rate_bps, f.packet_bits) for f in build_network(plain).flows} == {(None, None)}


async def test_a_file_opens_from_inside():
    Path("my sites.csv").write_bytes((EXAMPLES / "sites.csv").read_bytes())
    async with watching("chain") as live:
        await live.choose("o", "File")
        await live.press(*"lost.toml", "enter")
        assert "lost.toml" in live.state.error and "chain #1" in live.text
        await live.choose("o", "File")
        await live.press("m", "tab", "enter")
        assert "my sites #1" in live.text and not live.state.error


@pytest.mark.slow
async def test_the_tour_tells_the_truth_and_gives_the_run_back():
    async with watching("chain", "MWM") as live:
        for stop in STOPS:
            await live.press("g")
            assert stop.title in live.text and live.run.policy.name == stop.scheduler
        *_, one, sdma, sdm, prices, ignoring, aware = (
            r.result for r in live.state.tour_results.values()
        )
        assert one.sum_rate_bps < sdma.sum_rate_bps < sdm.sum_rate_bps
        assert prices.sum_rate_bps > 0.95 * sdm.sum_rate_bps and prices.delay_s < sdm.delay_s / 20
        assert ignoring.sum_rate_bps < aware.sum_rate_bps
        assert sum(k.share_of_frames for k in aware.links) < sum(
            k.share_of_frames for k in ignoring.links
        )
        await live.until(lambda: re.search(r"Counting it +[\d.]+G", live.text))
        await live.press("G")
        assert live.state.tour_stop == len(STOPS) - 2
        await live.press("x")
        assert "chain #1  scheduler MWM" in live.text and live.state.tour_stop is None


@pytest.fixture
def compile_gate(monkeypatch):
    """While it is clear, compiling a run does not end."""
    gate, compile_it = threading.Event(), Engine.compile
    monkeypatch.setattr(Engine, "compile", lambda e: (e._compiled or gate.wait()) and compile_it(e))
    yield gate
    gate.set()


async def test_a_wait_shows_its_time_and_can_be_cancelled(compile_gate):
    compile_gate.set()
    async with watching("chain") as live:
        await live.press("n")
        compile_gate.clear()
        await live.pilot.press("m")
        await live.until(lambda: "s. x cancels" in live.text)
        await live.press("x", "n")
        assert "Cancelled" in live.text and (live.run.policy.name, live.snapshot.frames) == (
            "MBP",
            2,
        )


async def test_a_cancelled_stop_leaves_the_tour_where_it_was(compile_gate):
    compile_gate.set()
    async with watching("chain") as live:
        await live.press("g")
        compile_gate.clear()
        await live.pilot.press("g")
        await live.until(lambda: "s. x cancels" in live.text)
        await live.press("x")
        compile_gate.set()
        assert (live.state.tour_stop, live.run.policy.name) == (0, "MWM")
        await live.choose("o", "street")
        assert live.state.tour_stop is None
        await live.press("g", "x")
        assert "street #1" in live.text


async def test_the_first_run_can_be_cancelled_and_another_chosen(compile_gate):
    app = LiveApp(
        build_network(load_scenario("chain")), find_policy("PLAN"), None, load_theme("dark")
    )
    async with app.run_test() as pilot:
        live = Driver(app, pilot)
        await live.until(lambda: "x cancels" in live.text)
        await pilot.press("x", "n", "v", "a", "p", "u")
        await live.until(lambda: "Nothing is running" in live.text)
        compile_gate.set()
        await live.choose("s", "MWM")
        assert live.run.policy.name == "MWM"


def test_prepare_gets_each_scheduler_ready(monkeypatch):
    ran = []
    monkeypatch.setattr(
        "mmwtui.study.pools.local.each_in_processes",
        lambda f, tasks, jobs: (f(*task) for task in tasks if task[1] in ("SFPAC", "PLAN")),
    )
    monkeypatch.setattr(
        Engine, "advance", lambda e, n, go=Engine.advance: ran.append(e) or go(e, n)
    )
    assert "16 schedulers are ready" in run("prepare", "--scenario", "chain").stdout
    assert {engine.policy.name for engine in ran} == {"SFPAC", "SFPAC+prices", "PLAN"}
    assert any(engine.network.scenario.blockage.is_on for engine in ran)
