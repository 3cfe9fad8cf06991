"""A trial schedule: edit some shares, evaluate the change, and then keep it or undo it.

Only the receivers that an edit can affect are evaluated again, so the cost does not grow with the
network.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel_method
from mmwtui.network.topology import Network
from mmwtui.rates.active_links import set_power, switch_all_off
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.sinr import SinrModel, precode_changed


class SparseSet(NamedTuple):
    """A set of small numbers that is quick to list and to empty."""

    has: Bools
    items: Indices
    size: Ints  # [1]

    @classmethod
    def of(cls, limit: int) -> "SparseSet":
        return cls(np.zeros(limit, dtype=bool), indices(np.zeros(limit + 1)), np.zeros(1, np.int64))

    @kernel_method
    def mark(self, item: int) -> None:
        self.items[self.size[0]] = item
        self.size[0] += not self.has[item]
        self.has[item] = True

    @kernel_method
    def unmark_all(self) -> None:
        for item in self.items[: self.size[0]]:
            self.has[item] = False
        self.size[0] = 0


class TrialSchedule(NamedTuple):
    sinr_model: SinrModel
    nats: Floats  # [link]: ln(1 + SINR) as last kept; zero for a link that is off
    kept_sinr: Floats
    kept_power: Floats
    trial_nats: Floats
    edited: SparseSet  # links
    transmitters: SparseSet  # of those links
    affected: SparseSet  # receivers
    effort: Ints  # [1]

    @classmethod
    def of(cls, network: Network, rates: Rates) -> "TrialSchedule":
        links, nodes = len(network.links), len(network.nodes)
        sets = SparseSet.of(links), SparseSet.of(nodes), SparseSet.of(nodes)
        nats, sinr, power, trial_nats = np.zeros((4, links))
        effort = np.zeros(1, dtype=np.int64)
        return cls(SinrModel.of(network, rates), nats, sinr, power, trial_nats, *sets, effort)

    @kernel_method
    def edit_share(self, link: int, share: float) -> None:
        self.edited.mark(link)
        set_power(self.sinr_model.active_links, link, share)

    @kernel_method
    def edit_all(self, power: Floats) -> None:
        """Edits every share to `power`. Links go off first, so that half duplex always holds."""
        for is_on in (False, True):
            for link in range(len(power)):
                if (power[link] > 0) == is_on and power[link] != self.kept_power[link]:
                    self.edit_share(link, power[link])

    @kernel_method
    def weigh_edits(self, pressure: Floats) -> float:
        """The weight that they gain: Σ pressure [link] · (nats now − nats as last kept)."""
        sinr_model, sinr = self.sinr_model, self.sinr_model.sinr
        active_links, rates = sinr_model.active_links, sinr_model.precoding.rates
        graph, gain, effort = active_links.graph, 0.0, precode_changed(sinr_model)
        for link in self.edited.items[: self.edited.size[0]]:
            self.transmitters.mark(graph.tx[link])
            self.affected.mark(graph.rx[link])
            if active_links.power[link] == 0:
                gain -= pressure[link] * self.nats[link]
        if rates.are_coupled():
            for tx in self.transmitters.items[: self.transmitters.size[0]]:
                for path in active_links.reach.links_from(tx):
                    if active_links.heard[active_links.reach.rx[path]]:
                        self.affected.mark(active_links.reach.rx[path])
        for node in self.affected.items[: self.affected.size[0]]:
            if active_links.heard[node]:
                effort += sinr_model.precoding.combine(active_links, node, sinr)
                for place in active_links.heard_by(node):
                    link = active_links.on[place]
                    is_same = sinr[link] == self.kept_sinr[link]
                    nats = self.nats[link] if is_same else rates.model.nats_at(sinr[link])
                    self.trial_nats[link] = nats
                    gain += pressure[link] * (nats - self.nats[link])
        self.effort[0] += effort + 100
        return gain

    @kernel_method
    def keep_edits(self) -> None:
        """Accepts the edits, with the SINR and nats that `weigh_edits` found."""
        active_links = self.sinr_model.active_links
        for link in self.edited.items[: self.edited.size[0]]:
            self.kept_power[link] = active_links.power[link]
            self.nats[link], self.kept_sinr[link] = 0.0, 0.0
        for node in self.affected.items[: self.affected.size[0]]:
            for place in active_links.heard_by(node):
                link = active_links.on[place]
                self.nats[link] = self.trial_nats[link]
                self.kept_sinr[link] = self.sinr_model.sinr[link]
        self.end_edits()

    @kernel_method
    def undo_edits(self) -> None:
        """Restores the kept shares. New links go off first, as in `edit_all`."""
        for is_restoring in (False, True):
            for link in self.edited.items[: self.edited.size[0]]:
                if (self.kept_power[link] > 0) == is_restoring:
                    set_power(self.sinr_model.active_links, link, self.kept_power[link])
        self.end_edits()

    @kernel_method
    def clear_shares(self) -> None:
        switch_all_off(self.sinr_model.active_links)
        for link in range(len(self.nats)):
            self.kept_power[link], self.nats[link], self.kept_sinr[link] = 0.0, 0.0, 0.0

    @kernel_method
    def end_edits(self) -> None:
        self.edited.unmark_all()
        self.transmitters.unmark_all()
        self.affected.unmark_all()
