"""The routes that a flow's bits took, read back from what each link carried."""

import numpy as np

from mmwtui.common.arrays import Floats, SparseFloats
from mmwtui.network.topology import Network

_MAX_ROUTES = 4
_MIN_PART = 0.03


def main_routes(
    network: Network, flow: int, carried: SparseFloats
) -> list[tuple[float, list[int]]]:
    """Each route's part of the delivered bits, and its links. Bits that went to and fro cancel.

    `carried` is [link, flow].
    """
    links, ends = network.links, network.flows[flow]
    bits = carried[:, [flow]].toarray().ravel()
    left = (bits - bits[links.reverse]).clip(min=0)
    delivered = left[np.isin(links.rx, ends.destinations)].sum()
    routes = []
    for _ in range(_MAX_ROUTES if delivered else 0):
        width, path = _widest_path(network, flow, left)
        if width < _MIN_PART * delivered:
            break
        left[path] -= width
        routes.append((width / delivered, path))
    return routes


def _widest_path(network: Network, flow: int, left: Floats) -> tuple[float, list[int]]:
    links, ends = network.links, network.flows[flow]
    frontier: dict[int, tuple[float, list[int]]] = {source: (np.inf, []) for source in ends.sources}
    settled = set()
    while frontier:
        node = max(frontier, key=lambda node: frontier[node][0])
        width, path = frontier.pop(node)
        if node in ends.destinations:
            return width, path
        settled.add(node)
        for link in np.flatnonzero((links.tx == node) & (left > 0)).tolist():
            onward, narrowed = int(links.rx[link]), min(width, float(left[link]))
            if onward not in settled and narrowed > frontier.get(onward, (0.0,))[0]:
                frontier[onward] = narrowed, [*path, link]
    return 0.0, []
