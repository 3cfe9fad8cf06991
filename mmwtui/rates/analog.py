"""Analog precoding: a fixed beam for each link, at both ends."""

from typing import NamedTuple

from mmwtui.compiled.jit import kernel_method
from mmwtui.network.model import Floats
from mmwtui.rates.lineup import Lineup
from mmwtui.rates.model import Rates


class Analog(NamedTuple):
    rates: Rates

    @kernel_method
    def aim(self, lineup: Lineup, node: int) -> int:
        """Nothing: the beams are fixed."""
        return 1

    @kernel_method
    def listen(self, lineup: Lineup, node: int, sinr: Floats) -> int:
        """sinr = p·snr / (1 + Σ leakage·p'), over the links that the node's neighbours send on.

        sinr is [link] and linear, and each p is a share of its sender's power.
        """
        graph, rates, effort = lineup.reach, self.rates, 5
        for place in lineup.heard_by(node):
            link, rise = lineup.on[place], 1.0
            if rates.are_coupled():
                for out in graph.links_from(node):
                    for sent in lineup.sent_by(graph.rx[out]):
                        other = lineup.on[sent]
                        rise += rates.coupling.leakage[link, other] * lineup.power[other]
                    effort += 3
            sinr[link] = lineup.power[link] * rates.snr[link] / rise
        return effort
