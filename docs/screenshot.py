"""Make the README's picture from the real app: python docs/screenshot.py"""

import asyncio
from pathlib import Path

from mmwtui import load_scenario
from mmwtui.network.build import build_network
from mmwtui.tui.app import LiveApp
from mmwtui.tui.themes import load_theme

FRAMES = 5_000


async def main() -> None:
    app = LiveApp(
        build_network(load_scenario("demo")), None, None, load_theme("dark"), is_running=False
    )
    async with app.run_test(size=(110, 38)) as pilot:
        app.stage.worker.order(lambda lab: lab.run(FRAMES))
        while "of optimum" not in app.stage.board.canvas.text():
            await pilot.pause(0.2)
        await pilot.pause(0.2)
        (Path(__file__).parent / "images" / "screen.svg").write_text(app.saving.picture(), "utf-8")


asyncio.run(main())
