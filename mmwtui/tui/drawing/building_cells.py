"""Which cells of the map the buildings cover."""

from functools import lru_cache

import numpy as np

from mmwtui.network.topology import Nodes
from mmwtui.tui.drawing.label_placement import CELL_ASPECT, Placement
from mmwtui.tui.drawing.strokes import Stroke


def building_cells(nodes: Nodes, placement: Placement, shades: str) -> Stroke:
    """`shades` has a character for each way to cover a cell, which has one part or two halves."""
    size = placement.height, placement.width
    return _cells(nodes, size, placement.top_left_m, placement.metres_per_column, shades)


@lru_cache(maxsize=4)
def _cells(
    nodes: Nodes, size: tuple[int, int], top_left_m: tuple[float, float], scale: float, shades: str
) -> Stroke:
    if nodes.buildings is None:
        return {}
    parts, (left_m, top_m) = len(shades) // 2, top_left_m
    part, y, x = np.indices((parts, *size))
    east = left_m + (x + 0.5) * scale
    north = top_m - (y + (part + 0.5) / parts) * CELL_ASPECT * scale
    centres = np.column_stack([east.ravel(), north.ravel()])
    is_shown = nodes.buildings.in_pixels(centres, (scale, CELL_ASPECT * scale / parts))
    shade = (is_shown.reshape(part.shape) << part).sum(axis=0)
    return {(x, y): shades[shade[y, x]] for y, x in np.argwhere(shade).tolist()}
