"""Drawing a figure without saving it, making up a campaign for one, and reading its labels."""

from functools import cache
from itertools import combinations, product
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.text import Text

from mmwtui import Simulation, load_scenario
from mmwtui.study.figures import style
from mmwtui.study.figures.campaign import figures_to_draw
from mmwtui.study.folder_check import FolderContents, check_folder
from mmwtui.study.results_folder import ResultsFolder


def drawn(path, name):
    folder = ResultsFolder(Path(path))
    return draw(dict(figures_to_draw(folder, check_folder(folder), draws_all=True))[name])


def draw(function):
    with matplotlib.rc_context(style.SETTINGS):
        return function()


def caption(figure):
    return " ".join(figure.get_suptitle().split())


def legend(figure):
    return [text.get_text() for each in figure.legends for text in each.get_texts()]


def line_of(axes, name):
    """The x and y of the line whose entry in the legend starts with this word."""
    [line] = [each for each in axes.lines if each.get_label().split()[:1] == [name]]
    return line.get_xydata().T


@cache
def one_run():
    return Simulation(load_scenario("picocell"), "MBP+prices").run(2000).as_dict()


class MadeUp(ResultsFolder):
    """A campaign of copies of one run, with random rates and delays, changed by `change(run)`."""

    def __init__(self, schedulers, sweep, drops, change=lambda run: {}):
        super().__init__(Path("nowhere"))
        self._manifest = {
            "schedulers": [{"name": name} for name in schedulers],
            "sweep": [{"key": key, "values": values} for key, values in sweep.items()],
            "scenario": load_scenario("picocell").resolved(),
        }
        self.records, run, rng = {}, one_run(), np.random.default_rng(1)
        grid = product(product(*sweep.values()), range(1, drops + 1), schedulers)
        for number, (values, seed, name) in enumerate(grid, start=1):
            size = rng.lognormal(0, 0.2) * (1 + schedulers.index(name))
            own = run | {"run": number, "seed": seed, "scheduler": name, "settled": True}
            own |= {"settings": dict(zip(sweep, values, strict=True))}
            own |= {key: run[key] * size for key in ("sum_rate_bps", "geomean_rate_bps")}
            own |= {"delay_frames": rng.lognormal(3, 1) * size**2}
            own |= {"flows": [f | {"rate_bps": f["rate_bps"] * size} for f in run["flows"]]}
            self.records[number] = own | change(own)

    def manifest(self):
        return self._manifest

    def figures(self, draws_all=True):
        return dict(figures_to_draw(self, FolderContents(self.records, self.records), draws_all))

    def drawn(self, name):
        return draw(self.figures()[name])


def label_faults(figure):
    """The labels that overlap another or leave the figure, as they are really rendered."""
    outlines, render = {}, Text.draw

    def record(text, renderer):
        render(text, renderer)
        if text.get_visible() and text.get_text().strip():
            outlines[text] = _outline(text, renderer)

    Text.draw = record
    try:
        draw(figure.canvas.draw)
    finally:
        Text.draw = render
    page = figure.bbox.padded(1)
    cut = [t.get_text() for t, box in outlines.items() if page.count_contains(box.vertices) < 5]
    return cut + [
        (a.get_text(), b.get_text())
        for a, b in combinations(outlines, 2)
        if outlines[a].intersects_path(outlines[b])
    ]


def _outline(text, renderer):
    """A slanted label's box is slanted too."""
    angle = text.get_rotation() if text.get_rotation() % 90 else 0
    if angle:
        text.set_rotation(0)
    box = matplotlib.path.Path.unit_rectangle().transformed(
        matplotlib.transforms.BboxTransformTo(text.get_window_extent(renderer))
    )
    if angle:
        text.set_rotation(angle)
    anchor = text.get_transform().transform(text.get_unitless_position()) if angle else (0, 0)
    return box.transformed(matplotlib.transforms.Affine2D().rotate_deg_around(*anchor, angle))
