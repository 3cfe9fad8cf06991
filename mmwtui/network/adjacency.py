"""The network as the kernels see it."""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.kernel import Indices, indices, kernel_method
from mmwtui.network.topology import Links, Network


class Graph(NamedTuple):
    first: Indices  # node n sends by radio on the links from first[n] up to first[n + 1]
    tx: Indices
    rx: Indices
    reverse: Indices

    @classmethod
    def of(cls, network: Network, links: Links | None = None) -> "Graph":
        links = network.links if links is None else links
        first = np.searchsorted(links.tx[: links.on_air], np.arange(len(network.nodes) + 1))
        return cls(indices(first), indices(links.tx), indices(links.rx), indices(links.reverse))

    @kernel_method
    def links_from(self, node: int) -> range:
        """The links from first[node] up to first[node + 1]."""
        return range(self.first[node], self.first[node + 1])
