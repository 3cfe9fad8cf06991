"""Analog precoding: a fixed beam for each link, at both ends."""

from typing import NamedTuple

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel_method
from mmwtui.rates.active_links import ActiveLinks
from mmwtui.rates.link_rates import Rates


class Analog(NamedTuple):
    rates: Rates

    @kernel_method
    def precode(self, active_links: ActiveLinks, node: int) -> int:
        """Nothing: the beams are fixed."""
        return 1

    @kernel_method
    def combine(self, active_links: ActiveLinks, node: int, sinr: Floats) -> int:
        """sinr = p·snr / (1 + Σ leakage·p'), over the links that the node's neighbours send on.

        sinr is [link] and linear, and each p is a share of its sender's power.
        """
        graph, rates, effort = active_links.reach, self.rates, 5
        for place in active_links.heard_by(node):
            link, rise = active_links.on[place], 1.0
            if rates.are_coupled():
                for out in graph.links_from(node):
                    for sent in active_links.sent_by(graph.rx[out]):
                        other = active_links.on[sent]
                        rise += rates.coupling.leakage(link, other) * active_links.power[other]
                    effort += 3
            sinr[link] = active_links.power[link] * rates.snr[link] / rise
        return effort
