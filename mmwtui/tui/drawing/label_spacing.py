"""Moves labels by a few cells, so that the likeliest beams have a clear, straight path."""

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.network.topology import Network
from mmwtui.tui.drawing.strokes import Cell, Point

_MOVES = np.array([(dx, dy) for dx in range(-8, 9, 2) for dy in range(-3, 4)])
_SQUARE = np.array([1.0, 2.0])  # from cells to lengths
_PER_SQUARED_COLUMN = 0.03
_TOO_NEAR, _IN_THE_WAY, _OUTSIDE = 30.0, 14.0, 1e4
_OUT_OF_ORDER, _NEAR = 200.0, 24.0  # columns
_SWEEPS = 2


def space_labels(
    network: Network,
    points: list[Cell],
    exact: list[Point],
    widths: list[int],
    nodes: list[int],
    size: Cell,
) -> list[Cell]:
    """Each of `nodes` in turn takes its best spot, given the others'.

    A node that lies east or north of a near one is not drawn west or south of it.
    """
    true, reach = np.array(points)[nodes], np.array(widths)[nodes] / 2
    spots, likely = true.copy(), _likelihood(network)[np.ix_(nodes, nodes)]
    hub_size = np.sqrt(likely.sum(axis=1))  # a hub needs room for the heads round it
    wanted = 2.5 + 2 * likely + 1.3 * np.maximum.outer(hub_size, hub_size)
    apart = np.array(exact)[nodes][:, None] - np.array(exact)[nodes]
    order = np.sign(apart) * (np.hypot(*(apart * _SQUARE).T).T < _NEAR)[..., None]
    a, b = np.nonzero(np.triu(likely) > 0.05)
    for node in [*np.argsort(likely.sum(axis=1), kind="stable").tolist()] * _SWEEPS:
        tried, others = true[node] + _MOVES, np.arange(len(nodes)) != node
        cost = _PER_SQUARED_COLUMN * ((_MOVES * _SQUARE) ** 2).sum(axis=1)
        margin = np.array([reach[node], 0])
        cost += _OUTSIDE * ((tried < margin) | (tried > np.array(size) - 1 - margin)).any(axis=1)
        gap = abs(tried[:, None] - spots[others]) - np.outer(reach[node] + reach[others], [1, 0])
        room = np.hypot(gap[..., 0].clip(min=0), 2 * gap[..., 1]) / wanted[node, others]
        cost += _TOO_NEAR * ((1 - room).clip(min=0) ** 2).sum(axis=1)
        cost += _OUT_OF_ORDER * ((tried[:, None] - spots) * order[node] < 0).sum(axis=(1, 2))
        far = (a != node) & (b != node)
        blocked = _blocking(tried[:, None], spots[a[far]], spots[b[far]], reach[node])
        cost += _IN_THE_WAY * blocked @ likely[a[far], b[far]]
        ends = np.flatnonzero(likely[node] > 0.05)
        blocked = _blocking(spots, tried[:, None, None], spots[ends, None], reach)
        is_third = others & (np.arange(len(nodes)) != ends[:, None])
        cost += _IN_THE_WAY * (blocked * is_third).sum(axis=2) @ likely[node, ends]
        spots[node] = tried[cost.argmin()]
    moved = dict(zip(nodes, map(tuple, spots.tolist()), strict=True))
    return [moved.get(node, point) for node, point in enumerate(points)]


def _likelihood(network: Network) -> Floats:
    """[node, node], from 0 to 1: a pair is likely to be on if it is the best of either end."""
    links = network.links
    bits = np.zeros((len(network.nodes),) * 2)
    bits[links.tx, links.rx] = np.minimum(network.budget.capacity_bits, network.max_capacity_bits)
    bits += bits.T
    best = bits.max(axis=1).clip(min=1e-300)
    return (bits / np.minimum.outer(best, best)) ** 2


def _blocking(name: Floats, start: Floats, end: Floats, reach: Floats | float) -> Floats:
    """From 0 to 1: how squarely a name of this half width stands on a line."""
    wide = np.asarray(reach) + 0.5
    dx, dy = (end[..., 0] - start[..., 0]) / wide, (end[..., 1] - start[..., 1]) / 1.4
    x, y = (name[..., 0] - start[..., 0]) / wide, (name[..., 1] - start[..., 1]) / 1.4
    along = ((x * dx + y * dy) / (dx * dx + dy * dy + 1e-9)).clip(0, 1)
    return (1 - (x - along * dx) ** 2 - (y - along * dy) ** 2).clip(min=0)
