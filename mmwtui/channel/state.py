"""A network as it now stands."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mmwtui.common.arrays import Bools, Floats, read_only
from mmwtui.errors import InputError
from mmwtui.network.reachability import flows_with_a_path
from mmwtui.network.topology import Links, Network


@dataclass(frozen=True)
class ChannelState:
    """Equal conditions have the same rates and the same optimum, so they can key a cache."""

    network: Network
    blocked: frozenset[int] = frozenset()  # pairs
    fades: frozenset[tuple[int, float]] = frozenset()  # pairs, each with its loss in dB
    obstructed: frozenset[int] = frozenset()  # pairs that random blockage fades just now

    def with_block(self, pair: int, is_blocked: bool) -> "ChannelState":
        return replace(self, blocked=self.blocked | {pair} if is_blocked else self.blocked - {pair})

    def with_fade(self, pair: int, loss_db: float) -> "ChannelState":
        if (ends := self.network.pairs[pair]).wired_bps:
            a, b = (self.network.nodes.names[node] for node in (ends.a, ends.b))
            raise InputError(f"{a!r} and {b!r} are wired, and a wire cannot fade. Block it.")
        fades = dict(self.fades) | {pair: loss_db}
        return replace(self, fades=frozenset(fade for fade in fades.items() if fade[1]))

    @property
    def wireless(self) -> "ChannelState":
        network = self.network.wireless
        return self if network is self.network else replace(self, network=network)

    @cached_property
    def loss_db(self) -> Floats:
        """[pair]: over its usual loss."""
        loss_db = np.zeros(len(self.network.pairs))
        for pair, fade_db in self.fades:
            loss_db[pair] = fade_db
        loss_db[list(self.obstructed)] += self.network.scenario.blockage.loss_db
        return read_only(loss_db)

    @cached_property
    def links(self) -> Links:
        """The network's, as faded."""
        return self.network.links.weakened(self.loss_db)

    @cached_property
    def is_up(self) -> Bools:
        """[link]"""
        return read_only(~np.isin(self.network.links.pair, list(self.blocked)))

    @cached_property
    def is_faded(self) -> Bools:
        """[link]: and open."""
        return read_only((self.loss_db[self.network.links.pair] > 0) & self.is_up)

    @cached_property
    def reachable(self) -> Bools:
        """[flow]: whether it has an open path."""
        network, links = self.network, self.network.links
        pairs = zip(links.tx[self.is_up], links.rx[self.is_up], strict=True)
        return read_only(flows_with_a_path(network.scenario, network.nodes, network.flows, pairs))
