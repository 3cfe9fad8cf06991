"""A network as it now stands."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mmwtui.network.model import Bools, Network
from mmwtui.network.reach import flows_with_a_path


@dataclass(frozen=True)
class Conditions:
    """Equal conditions have the same rates and the same optimum, so they can key a cache."""

    network: Network
    blocked: frozenset[int] = frozenset()  # pairs

    def with_block(self, pair: int, is_blocked: bool) -> "Conditions":
        return replace(self, blocked=self.blocked | {pair} if is_blocked else self.blocked - {pair})

    @cached_property
    def is_open(self) -> Bools:
        """[link]"""
        return _read_only(~np.isin(self.network.links.pair, list(self.blocked)))

    @cached_property
    def reachable(self) -> Bools:
        """[flow]: whether it has an open path."""
        network = self.network
        pairs = ((p.a, p.b) for k, p in enumerate(network.pairs) if k not in self.blocked)
        return _read_only(flows_with_a_path(network.scenario, network.nodes, network.flows, pairs))


def _read_only(values: Bools) -> Bools:
    values.flags.writeable = False
    return values
