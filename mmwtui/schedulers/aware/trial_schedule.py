"""A schedule under revision: edit some shares, weigh the change, then keep it or take it back.

Only the receivers that an edit can reach are rated again, so the cost does not grow with the
network.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel, kernel_method
from mmwtui.network.topology import Network
from mmwtui.rates.active_links import set_power, switch_all_off
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.sinr import SinrModel, precode_changed


class Marks(NamedTuple):
    """A set of small numbers that is quick to list and to empty."""

    has: Bools
    items: Indices
    size: Ints  # [1]

    @classmethod
    def of(cls, limit: int) -> "Marks":
        return cls(np.zeros(limit, dtype=bool), indices(np.zeros(limit + 1)), np.zeros(1, np.int64))

    @kernel_method
    def mark(self, item: int) -> None:
        """set ← set ∪ {item}."""
        self.items[self.size[0]] = item
        self.size[0] += not self.has[item]
        self.has[item] = True

    @kernel_method
    def unmark_all(self) -> None:
        """set ← ∅."""
        for item in self.items[: self.size[0]]:
            self.has[item] = False
        self.size[0] = 0


class Draft(NamedTuple):
    sinr_model: SinrModel
    nats: Floats  # [link]: ln(1 + SINR) as last kept; zero for a link that is off
    kept_sinr: Floats
    kept_power: Floats
    trial_nats: Floats
    edited: Marks  # links
    senders: Marks  # of those links
    reached: Marks  # receivers
    effort: Ints  # [1]

    @classmethod
    def of(cls, network: Network, rates: Rates) -> "Draft":
        links, nodes = len(network.links), len(network.nodes)
        marks = Marks.of(links), Marks.of(nodes), Marks.of(nodes)
        nats, sinr, power, trial = np.zeros((4, links))
        effort = np.zeros(1, dtype=np.int64)
        return cls(SinrModel.of(network, rates), nats, sinr, power, trial, *marks, effort)


@kernel
def edit(draft: Draft, link: int, share: float) -> None:
    """power[link] ← share, from 0 to 1, until the edits are kept or undone."""
    draft.edited.mark(link)
    set_power(draft.sinr_model.active_links, link, share)


@kernel
def redraft(draft: Draft, power: Floats) -> None:
    """draft ← the shares `power` [link]. Links go off first, so no node sends and listens."""
    for is_on in (False, True):
        for link in range(len(power)):
            if (power[link] > 0) == is_on and power[link] != draft.kept_power[link]:
                edit(draft, link, power[link])


@kernel
def weigh_edits(draft: Draft, pressure: Floats) -> float:
    """The weight that they gain: Σ pressure [link] · (nats now − nats as last kept)."""
    sinr_model, active_links, rates = (
        draft.sinr_model,
        draft.sinr_model.active_links,
        draft.sinr_model.precoding.rates,
    )
    graph, gain, effort = active_links.graph, 0.0, precode_changed(sinr_model)
    for link in draft.edited.items[: draft.edited.size[0]]:
        draft.senders.mark(graph.tx[link])
        draft.reached.mark(graph.rx[link])
        if active_links.power[link] == 0:
            gain -= pressure[link] * draft.nats[link]
    if rates.are_coupled():
        for sender in draft.senders.items[: draft.senders.size[0]]:
            for path in active_links.reach.links_from(sender):
                if active_links.heard[active_links.reach.rx[path]]:
                    draft.reached.mark(active_links.reach.rx[path])
    for node in draft.reached.items[: draft.reached.size[0]]:
        if active_links.heard[node]:
            effort += sinr_model.precoding.combine(active_links, node, sinr_model.sinr)
            for place in active_links.heard_by(node):
                link = active_links.on[place]
                is_same = sinr_model.sinr[link] == draft.kept_sinr[link]
                nats = draft.nats[link] if is_same else rates.model.nats_at(sinr_model.sinr[link])
                draft.trial_nats[link] = nats
                gain += pressure[link] * (nats - draft.nats[link])
    draft.effort[0] += effort + 100
    return gain


@kernel
def keep_edits(draft: Draft) -> None:
    """The kept power, SINR and nats [link] ← those of the draft, as `weigh_edits` found them."""
    active_links = draft.sinr_model.active_links
    for link in draft.edited.items[: draft.edited.size[0]]:
        draft.kept_power[link] = active_links.power[link]
        draft.nats[link], draft.kept_sinr[link] = 0.0, 0.0
    for node in draft.reached.items[: draft.reached.size[0]]:
        for place in active_links.heard_by(node):
            link = active_links.on[place]
            draft.nats[link] = draft.trial_nats[link]
            draft.kept_sinr[link] = draft.sinr_model.sinr[link]
    _forget_edits(draft)


@kernel
def undo_edits(draft: Draft) -> None:
    """power[link] ← kept_power[link]. New links go off first, as in `redraft`."""
    for is_restoring in (False, True):
        for link in draft.edited.items[: draft.edited.size[0]]:
            if (draft.kept_power[link] > 0) == is_restoring:
                set_power(draft.sinr_model.active_links, link, draft.kept_power[link])
    _forget_edits(draft)


@kernel
def clear_draft(draft: Draft) -> None:
    """power, SINR and nats [link] ← 0, both kept and in the draft."""
    switch_all_off(draft.sinr_model.active_links)
    for link in range(len(draft.nats)):
        draft.kept_power[link], draft.nats[link], draft.kept_sinr[link] = 0.0, 0.0, 0.0


@kernel
def _forget_edits(draft: Draft) -> None:
    """edited, senders and reached ← ∅."""
    draft.edited.unmark_all()
    draft.senders.unmark_all()
    draft.reached.unmark_all()
