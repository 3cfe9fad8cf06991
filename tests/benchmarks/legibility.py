"""Can a reader name the active links from a picture of the map and the legend?

python -m tests.benchmarks.legibility DIR [--ascii]

That writes the pictures, or scores DIR/answers.json: {"80x24-01": ["BS1>UE2", ...], ...}.
"""

import json
import sys
from pathlib import Path

from mmwtui.control.registry import find_policy
from mmwtui.network.build import build_network
from mmwtui.tui.drawing.canvas import Canvas
from mmwtui.tui.drawing.glyphs import ASCII, UNICODE
from mmwtui.tui.session.experiment import Experiment
from mmwtui.tui.themes import load_theme
from mmwtui.tui.view_state import Scene, ViewState
from mmwtui.tui.views.help import legend
from mmwtui.tui.views.screen import draw_screen
from tests.benchmarks.yardstick import PICOCELL, SEEDS
from tests.support.pictures import picture

# The screen, the frames run, the columns of its map, and the pixels in a column.
SCREENS = {"80x24": ((80, 24), 30, 47, 20), "160x48": ((160, 48), 31, 112, 12)}
GLYPHS = ASCII if "--ascii" in sys.argv else UNICODE


def snapshots(frames):
    for seed in SEEDS:
        experiment = Experiment(None, print)
        experiment.open(build_network(PICOCELL, seed), [find_policy("MBP")])
        experiment.run(frames)
        yield f"{seed:02}", experiment.snapshot()


def write_pictures(folder):
    theme, signs = load_theme("dark"), Canvas(50, 8, GLYPHS)
    folder.mkdir(exist_ok=True)
    for y, line in enumerate(legend(GLYPHS)):
        signs.pane().spans(1, y, line)
    picture(signs, theme, 16).save(folder / "legend.png")
    for name, (size, frames, columns, pixels) in SCREENS.items():
        for seed, snapshot in snapshots(frames):
            whole = picture(draw_screen(Scene(snapshot, ViewState()), *size, GLYPHS), theme, pixels)
            box = 0, 2 * pixels, columns * pixels, (size[1] - 3) * 2 * pixels
            whole.crop(box).save(folder / f"{name}-{seed}.png")


def print_scores(answers):
    for name, (_, frames, *_) in SCREENS.items():
        on, said = set(), set()
        for seed, snapshot in snapshots(frames):
            on |= {(seed, f"{k.tx}>{k.rx}") for k in snapshot.runs[0].last.links.values()}
            said |= {(seed, link) for link in answers[f"{name}-{seed}"]}
        print(f"{name}: named {len(on & said)} of {len(on)}. Missed {on - said}; wrong {said - on}")


if __name__ == "__main__":
    answers = Path(sys.argv[1], "answers.json")
    if answers.exists():
        print_scores(json.loads(answers.read_text()))
    else:
        write_pictures(answers.parent)
