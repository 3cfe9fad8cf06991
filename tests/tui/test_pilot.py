"""The whole app, driven by Textual's pilot."""

import re
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from textual.events import MouseScrollDown, MouseScrollUp

from mmwtui import Simulation, load_scenario
from mmwtui.capacity import solver
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.common.text import format_rate
from mmwtui.engine import share_of_optimum
from mmwtui.network.build import build_network
from mmwtui.tui.app import LiveApp
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.label_placement import Viewport
from mmwtui.tui.themes import load_theme
from tests.support.commands import PATIENCE_S, run_json
from tests.support.scenarios import EXAMPLES
from tests.support.screen import watching


async def test_the_map_is_painted_before_the_engine_is_ready(monkeypatch):
    monkeypatch.setattr("mmwtui.tui.session.worker.Worker.start", lambda worker: None)
    app = LiveApp(build_network(load_scenario("demo")), None, None, load_theme("dark"))
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("i", "l", "f", "2", "b", "z", "6", "7", "h", "w", "W", "1")
        assert "UE10" in app.ui.widget.canvas.text() and "Preparing" in app.ui.widget.canvas.text()


@pytest.mark.slow
async def test_step_back_run_speed_and_reset():
    async with watching() as live:
        await live.press("n", "n")
        second = live.run
        await live.press("n", "p")
        assert (live.snapshot.frames, live.run.last) == (
            2,
            second.last,
        ) and "1 back" in live.text
        await live.press("n", "n", "minus", "minus")
        assert "frame 4  paused" in live.text and live.state.speed == 1
        await live.press(*["plus"] * 9, "space")
        await live.until(lambda: live.snapshot.frames > 10_000)
        assert "max" in live.text
        await live.press("space", "a", "n")
        assert live.run.window_frames == 1
        await live.press("r")
        assert live.snapshot.frames == 0
        await live.pilot.press("q")
    assert live.app.return_code == 0 and live.app.ui.worker.stop(seconds=PATIENCE_S)


@pytest.mark.parametrize(("scheduler", "start"), [("MBP", "warm"), ("MFWPAC+prices", "cold")])
@pytest.mark.slow
async def test_the_numbers_equal_batchs(scheduler, start):
    async with watching("demo", scheduler, start) as live:
        await live.press("n", "n", "a", *["plus"] * 6, "space")
        await live.until(lambda: live.snapshot.frames > 5000)
        await live.press("space")
        await live.until(lambda: live.run.optimum.share is not None)
        frames, result, shown = live.snapshot.frames, live.run.result, live.text
    chosen = "--scenario", "demo", "--scheduler", scheduler, "--start", start
    [run] = run_json("batch", *chosen, "--frames", frames, "--warmup", 2)["runs"]
    assert all(
        result[key] == run[key]
        for key in ("sum_rate_bps", "utility", "delay_frames", "delay_p99_frames", "schedules_95")
    )
    assert f"{format_rate(run['sum_rate_bps'])}  {run['share_of_optimum']:.0%} of optimum" in shown


async def test_switching_keeps_the_queues_except_for_plan():
    async with watching() as live:
        await live.press("n")
        queues = live.run.queue_bits
        await live.choose("s", "MWM")
        assert np.array_equal(live.run.queue_bits, queues) and "scheduler MWM" in live.text
        await live.press("n")
        assert max(live.run.last.fan_in.values()) == live.run.window_frames == 1
        await live.choose("s", "PLAN")
        assert not live.run.queue_bits.any() and "emptied" in live.text


async def test_one_key_changes_the_control_and_the_inspector_shows_the_price():
    async with watching() as live:
        await live.press("n")
        queues = live.run.queue_bits
        await live.press("m")
        assert np.array_equal(live.run.queue_bits, queues) and "MBP+prices" in live.text
        await live.press("r", *"n" * 6, "v", "l")
        assert "has none" in live.text and "Price" in live.text and "Bits wait" in live.text
        await live.choose("s", "MWM")
        assert live.run.policy.name == "MWM+prices"
        await live.press("m")
        assert live.run.policy.name == "MWM"
        await live.choose("s", "PLAN")
        await live.press("m")
        assert "PLAN has no other control" in live.text


@pytest.mark.slow
async def test_comparing_the_controls_shows_the_delay():
    async with watching() as live:
        await live.choose("c", "MBP+prices")
        assert live.state.speed == 1000
        live.app.ui.worker.submit(lambda experiment: experiment.run(8000))
        await live.press("n")
        await live.until(lambda: "of its delay" in live.text)
        comparison_summary = re.search(
            r"delivers (\d+)% of MBP's rate at 1/(\d+) of its delay", live.text
        )
        assert int(comparison_summary[1]) >= 97 and int(comparison_summary[2]) > 40


async def test_the_frames_do_not_wait_for_the_optimum(monkeypatch):
    release, solve = threading.Event(), share_of_optimum.solve_if_possible
    monkeypatch.setattr(
        share_of_optimum, "solve_if_possible", lambda asked: release.wait() and solve(asked)
    )
    async with watching("chain", start="cold") as live:
        await live.press(*"n" * 12)
        assert "frame 12" in live.text and "solving the optimum" in live.text
        release.set()
        await live.until(lambda: "% of optimum" in live.text)


async def test_a_key_stops_a_long_solve_and_then_redoes_it(monkeypatch):
    def until_stopped(monitor):
        while is_slow and not monitor.is_stopped:
            time.sleep(0.01)
        return monitor.is_stopped

    is_slow = True
    monkeypatch.setattr("mmwtui.capacity.solve_monitor.QUIET_SECONDS", 0)
    monkeypatch.setattr(SolveMonitor, "is_over", until_stopped)
    solver._memory_of.cache_clear()
    async with watching(start="cold", scheduler="MBP+prices") as live:
        await live.press(*"n" * 40)
        assert "Solving water-filling: gap" in live.text and "Press u" in live.text
        await live.press("u")
        await live.until(lambda: "% of best found" in live.text and "% of ceiling" in live.text)
        is_slow = False
        await live.press("u")
        await live.until(lambda: "% of optimum" in live.text)


async def test_each_view_and_the_help():
    async with watching() as live:
        await live.press(*"n" * 5)
        views = {
            "2": "marks the optimum",
            "3": "Throughput",
            "4": "cover 95%",
            "7": "8x8 array",
            "1": "Queues",
        }
        for key, words in {**views, "question_mark": "to 4 at once: SDM"}.items():
            assert words not in live.text
            await live.press(key)
            assert words in live.text
        await live.press("x", "2", "j", "down", "down")
        assert "UE10>BS1" in live.text and "BS1>UE1 " not in live.text
        await live.press("k", "up", "up")
        assert "BS1>UE1 " in live.text
        for wheel, scroll in ((MouseScrollDown, 1), (MouseScrollUp, 0)):
            live.app.post_message(wheel(None, 9, 9, 0, 0, 0, False, False, False))
            await live.press()
            assert live.state.scroll == scroll


async def test_two_schedulers_step_together():
    async with watching() as live:
        await live.choose("5", "MWM")
        await live.press(*"n" * 20)
        alone = [Simulation(load_scenario("demo"), name).run(20, 0) for name in ("MBP", "MWM")]
        assert [run.result for run in live.snapshot.runs] == alone
        assert all(format_rate(result.sum_rate_bps) in live.text for result in alone)
        await live.choose("c", "None")
        assert (len(live.snapshot.runs), live.state.view) == (1, "map")


async def test_the_inspector_by_key_and_by_mouse():
    async with watching("chain") as live:
        await live.press("n")
        for keys, title in {
            "ii": "RN1 relay",
            "l": "RN1→BS1 link",
            "L": "BS1→RN1 link",
            "F": "UE1>BS1 uplink",
            "f": "BS1>UE1 downlink",
            "II": "RN1 relay",
        }.items():
            await live.press(*keys)
            assert title in live.text
        await live.press("escape")
        assert live.state.selection is None
        for target in (Target("node", 2), Target("link", next(iter(live.run.last.links)))):
            await live.pilot.click(
                offset=next(c for c, t in live.app.ui.widget.canvas.targets.items() if t == target)
            )
            await live.press()
            assert live.state.selection == target


async def test_zoom_pan_and_idle_links():
    async with watching() as live:
        plain = live.text
        await live.press("h", "h")
        assert plain.count(" ") - live.text.count(" ") > 100
        await live.press("h", "z", "z", "right", "right", "left", "up", "up", "down", "Z")
        assert live.state.viewport == pytest.approx(Viewport(1.5, 0.15 / 2.25, 0.15 / 2.25))
        assert live.text != plain
        await live.press("0")
        assert live.text == plain


async def test_blocking_and_v_restart_the_averages_and_are_saved():
    async with watching("blockage") as live:
        await live.press("n", "n", "n")
        await live.until(lambda: live.run.optimum.share)
        before = live.run.optimum.rates_bps[0]
        await live.choose("b", "RN1-UE1")
        await live.press("n", "V", "V", "v", "n")
        await live.until(lambda: live.run.optimum.share is not None)
        assert (live.run.window_frames, live.snapshot.v_factor) == (1, 4)
        assert live.run.optimum.rates_bps[0] < 0.6 * before and "the link is blocked" in live.text
        await live.press("W", "W", "w")
        saved = load_scenario("blockage-seed1-2.toml")
        assert saved.traffic.v_factor == 4 and [e.frame for e in saved.event] == [0, 25, 85]
        assert "blockage" in Path("blockage-seed1-1.svg").read_text()
        await live.press("b")
        assert not live.snapshot.channel.is_blocked.any()


async def test_drops_presets_themes_and_the_palette():
    async with watching() as live:
        await live.press("i", "d", "d", "D")
        assert "demo #146" in live.text and live.state.selection is None
        await live.choose("o", "chain")
        assert "chain #1" in live.text
        await live.choose("t", "light")
        assert not live.app.current_theme.dark
        await live.pilot.press("colon", *"View the plots")
        await live.until(lambda: live.app.screen.query_one("CommandList").option_count == 1)
        await live.press("enter")
        await live.until(lambda: live.state.view == "plots")


async def test_a_users_error_pauses_with_its_message_and_the_app_goes_on():
    def eager(links, pressure, rng):
        return 0.5 * (pressure > 0)

    async with watching("chain", eager, "cold") as live:
        await live.press("plus", "plus", "space")
        await live.until(lambda: live.state.error)
        assert "eager, frame 2" in live.text and not live.state.is_running
        await live.choose("s", "MWM")
        await live.press("n")
        assert live.snapshot.frames == 3 and "eager" not in live.text


@pytest.mark.slow
async def test_resizing_while_running():
    async with watching() as live:
        await live.press(*["plus"] * 3, "space")
        for key, size in zip(
            "1234i67hpe1",
            [
                (1, 1),
                (250, 70),
                (2, 60),
                (200, 3),
                (40, 12),
                (9, 9),
                (70, 5),
                (3, 30),
                (30, 4),
                (20, 9),
                (80, 24),
            ],
            strict=True,
        ):
            await live.pilot.resize_terminal(*size)
            await live.press(key)
            assert (live.app.ui.widget.canvas.width, live.app.ui.widget.canvas.height) == size
        assert "q quit" in live.text and live.snapshot.frames > 0


async def test_reset_picks_up_an_edited_scheduler_and_it_may_import_a_neighbour():
    Path("neighbour.py").write_text("def idle(pressure):\n    return 0 * pressure\n")
    Path("edited.py").write_text("def mine(links, pressure, rng):\n    return links.typo\n")
    async with watching("chain", "edited.py:mine") as live:
        await live.press("n")
        assert "typo" in live.state.error
        Path("edited.py").write_text("from neighbour import idle\nmine = lambda l, p, r: idle(p)\n")
        await live.press("r", "n")
        assert (live.snapshot.frames, live.state.error) == (1, None)


async def test_a_users_control_takes_its_turn_explains_itself_and_is_reloaded():
    source = (EXAMPLES / "biased.py").read_text()
    Path("mine.py").write_text(source)
    async with watching("chain", "MBP+mine.py:Biased") as live:
        await live.press("n")
        explanation, links = live.run.last.explanation, live.run.last.links
        assert all("Biased weighs" in explanation.why_on(k, links[k].flow, 1) for k in links)
        assert links
        names = []
        for _ in range(3):
            await live.press("m")
            names.append(live.run.policy.name)
        await live.choose("s", "MWM")
        assert [*names, live.run.policy.name] == ["MBP", "MBP+prices", "MBP+Biased", "MWM+Biased"]
        Path("mine.py").write_text(source.replace("view.hops", "view.typo"))
        await live.press("r", "n")
        assert "mine.py, line 11" in live.state.error
