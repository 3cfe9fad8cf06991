"""The network and the last frame's links as an image, for `render_mode="rgb_array"`."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from mmwtui.engine.engine import Engine
from mmwtui.engine.frame_record import active_links
from mmwtui.study.figures.style import label

_MARKERS = {"bs": ("^", 130, "#332288"), "rn": ("s", 60, "#117733"), "ue": ("o", 40, "#555555")}
_MAX_NAMED_NODES = 40


def render_picture(engine: Engine) -> NDArray[np.uint8]:
    """[480, 640, (red, green, blue)]. An arrow is a link that was on."""
    nodes, links = engine.network.nodes, engine.network.links
    places = np.column_stack([nodes.x_m, nodes.y_m])
    canvas = FigureCanvasAgg(figure := Figure(figsize=(6.4, 4.8), dpi=100))
    axes = figure.add_axes((0.02, 0.02, 0.96, 0.9))
    axes.set(title=f"After {engine.frame:,} frames", aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    pairs = places[engine.network.pair_ends.T]
    axes.add_collection(LineCollection(list(pairs), colors="#DDDDDD", linewidths=0.8, zorder=0))
    for link in active_links(engine):
        arrow = {"arrowstyle": "-|>", "color": "#EE7733", "lw": 2, "shrinkA": 6, "shrinkB": 6}
        axes.annotate("", places[links.rx[link]], places[links.tx[link]], arrowprops=arrow)
    for kind, (marker, size, colour) in _MARKERS.items():
        x, y = places[nodes.of_kind(kind)].T
        axes.scatter(x, y, size, colour, marker=marker)
    for name, place in zip(nodes.names, places, strict=True):
        if len(nodes) <= _MAX_NAMED_NODES:
            text = label(name, 12)
            axes.annotate(text, place, (6, 6), textcoords="offset points", parse_math=False)
    axes.margins(0.08)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()
