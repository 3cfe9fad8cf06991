"""Make the README's moving pictures: python -m tests.benchmarks.screenshot"""

from PIL import Image

from mmwtui import load_scenario
from mmwtui.engine.share_of_optimum import solve_if_possible
from mmwtui.network.build import build_network
from mmwtui.tui.drawing.glyphs import UNICODE
from mmwtui.tui.session.experiment import Experiment
from mmwtui.tui.session.scheduler_run import Optimum
from mmwtui.tui.themes import load_theme
from mmwtui.tui.view_state import Scene, ViewState
from mmwtui.tui.views.screen import draw_screen
from tests.support.pictures import picture
from tests.support.scenarios import ROOT


def solve(experiment):
    for problem in experiment.unsolved():
        experiment.optima[problem] = Optimum(solve_if_possible(problem))


def film(preset, name, frames_apart, count, milliseconds, size, **state):
    experiment, pictures = Experiment(None, print), []
    experiment.open(build_network(load_scenario(preset)), [])
    solve(experiment)
    experiment.run(5000)
    for _ in range(count):
        experiment.run(frames_apart)
        solve(experiment)
        canvas = draw_screen(Scene(experiment.snapshot(), ViewState(**state)), *size, UNICODE)
        pictures.append(picture(canvas, load_theme("dark"), 9))
    palette = pictures[0].quantize(48, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    path = ROOT / "docs" / "images" / name
    first.save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0)


film("demo", "screen.gif", 1, 8, 1000, (120, 36))
film("walkers", "walkers.gif", 12_000, 60, 300, (100, 30), speed=40_000)
