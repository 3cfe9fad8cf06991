"""Snapshots by hand, and the whole app under Textual's pilot."""

import asyncio
import threading
from contextlib import asynccontextmanager

from mmwtui import load_scenario
from mmwtui.control.registry import find_policy
from mmwtui.engine.share_of_optimum import solve_if_possible
from mmwtui.network.build import build_network
from mmwtui.tui.app import LiveApp
from mmwtui.tui.drawing.glyphs import UNICODE
from mmwtui.tui.session.experiment import Experiment
from mmwtui.tui.session.scheduler_run import Optimum
from mmwtui.tui.themes import load_theme
from mmwtui.tui.view_state import Scene, ViewState
from mmwtui.tui.views.screen import draw_screen
from tests.support.commands import PATIENCE_S


def opened(scenario, *schedulers, seed=None, start=None, notify=lambda notice: None):
    experiment = Experiment(start, notify)
    experiment.open(build_network(scenario, seed), [find_policy(name) for name in schedulers])
    return experiment


def snapshot_of(scenario, *schedulers, frames=30):
    experiment = opened(scenario, *schedulers)
    experiment.optima = {
        problem: Optimum(solve_if_possible(problem)) for problem in experiment.unsolved()
    }
    for _ in range(frames):
        experiment.snapshot()
        experiment.run(1)
    return experiment.snapshot()


def draw(snapshot, size=(80, 24), glyphs=UNICODE, **state):
    return draw_screen(Scene(snapshot, ViewState(**state)), *size, glyphs)


class Driver:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot

    text = property(lambda self: self.app.ui.widget.canvas.text())
    state = property(lambda self: self.app.ui.scene.state)
    snapshot = property(lambda self: self.app.ui.scene.snapshot)
    run = property(lambda self: self.app.ui.scene.run)

    async def until(self, condition):
        async with asyncio.timeout(PATIENCE_S):
            while not condition():
                await self.pilot.pause(0.01)
        await self.pilot.pause()

    async def press(self, *keys):
        """Returns once the worker has carried the keys out, and the screen shows it."""
        await self.pilot.press(*keys)
        await self.pilot.pause()
        for _ in range(2):
            done, shown = threading.Event(), self.snapshot
            self.app.ui.worker.submit(lambda experiment, done=done: done.set())
            await self.until(
                lambda done=done, shown=shown: done.is_set() and self.snapshot is not shown
            )

    def cell_of(self, target):
        return next(
            cell for cell, each in self.app.ui.widget.canvas.targets.items() if each == target
        )

    async def drag(self, start, *cells):
        await self.pilot.mouse_down(offset=start)
        for cell in cells:
            await self.pilot.hover(offset=cell)
        await self.pilot.mouse_up(offset=cells[-1])
        await self.press()

    async def choose(self, key, name):
        await self.pilot.press(key)
        await self.pilot.pause()
        options = self.app.screen.query_one("OptionList")
        rows = {
            o.prompt.plain.split()[0]: k for k, o in enumerate(options.options) if not o.disabled
        }
        options.highlighted = rows[name]
        await self.press("j", "k", "enter")


@asynccontextmanager
async def watching(source="demo", scheduler="MBP", start=None, size=(80, 24)):
    network = build_network(load_scenario(source))
    app = LiveApp(network, find_policy(scheduler), start, load_theme("dark"), is_running=False)
    async with app.run_test(size=size) as pilot:
        driver = Driver(app, pilot)
        await driver.until(lambda: driver.run)
        yield driver
