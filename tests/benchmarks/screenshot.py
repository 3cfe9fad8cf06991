"""Make the README's moving picture: python -m tests.benchmarks.screenshot"""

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

experiment, pictures = Experiment(None, print), []
experiment.open(build_network(load_scenario("demo")), [])
experiment.optima = {
    problem: Optimum(solve_if_possible(problem)) for problem in experiment.unsolved()
}
experiment.run(5000)
for _ in range(8):
    experiment.run(1)
    canvas = draw_screen(Scene(experiment.snapshot(), ViewState()), 120, 36, UNICODE)
    pictures.append(picture(canvas, load_theme("dark"), 9))
palette = pictures[0].quantize(48, Image.Quantize.FASTOCTREE)
first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
first.save(
    ROOT / "docs/images/screen.gif", save_all=True, append_images=rest, duration=1000, loop=0
)
