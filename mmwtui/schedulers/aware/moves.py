"""The random edits of AWARE's search. Each leaves the draft feasible."""

import math
from typing import NamedTuple

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.rng import Rng, below, coin, uniform
from mmwtui.schedulers.aware.trial_schedule import Draft, edit
from mmwtui.schedulers.radio_models import RadioLimits

# The chances of each kind of move.
_NEAR_CHANCE = 0.3  # that a link which is off passes its turn to an active one beside it
_QUIET_CHANCE = 0.3  # that a new link gets less than its even part of the power
_DROP_CHANCE = 0.2
_MOST_QUIET, _MOST_STEP = 3.0, 2.0  # in the logarithm of a share
_HOPE = 0.7  # a new link must be able to earn this part of what it pushes out
_LEAST_SHARE = 1e-9


class Mover(NamedTuple):
    draft: Draft
    limits: RadioLimits
    rng: Rng
    full_nats: Floats  # [link]: alone, at its most power


@kernel
def propose(mover: Mover, pressure: Floats, link: int, is_forced: bool) -> bool:
    """A random edit: a share p ← a part of the budget, or 0, or p · e^x with |x| ≤ _MOST_STEP.

    pressure is [link]. Returns whether it made an edit.
    """
    active_links, rng, limits = mover.draft.sinr_model.active_links, mover.rng, mover.limits
    graph = active_links.graph
    if active_links.power[link] == 0 and not is_forced and uniform(rng) < _NEAR_CHANCE:
        near = active_links.active_at(graph.tx[link] if coin(rng) else graph.rx[link])
        if len(near):
            link = active_links.on[near.start + below(rng, len(near))]
    share = active_links.power[link]
    if share == 0:
        if not _make_room(mover, pressure, link, is_forced):
            return False
        share = limits.budget / (active_links.sent[graph.tx[link]] + 1)
        share = min(share, limits.most_share[link])
        if uniform(rng) < _QUIET_CHANCE:
            share *= math.exp(-_MOST_QUIET * uniform(rng))
    elif uniform(rng) < _DROP_CHANCE:
        share = 0.0
    else:
        step = 2 * uniform(rng) - 1
        share *= math.exp(_MOST_STEP * step * abs(step))
        share = min(max(share, _LEAST_SHARE), limits.most_share[link])
        if share == active_links.power[link]:
            return False
    _give(mover, link, share, coin(rng) > 0)
    return True


@kernel
def _make_room(mover: Mover, pressure: Floats, link: int, is_forced: bool) -> bool:
    """Drops the links that half duplex forbids beside it, and one at each end that lacks a chain.

    Unless forced, it returns False and drops none if its Q · nats < _HOPE · Σ Q · nats of those.
    """
    draft, active_links = mover.draft, mover.draft.sinr_model.active_links
    tx, rx, back = (
        active_links.graph.tx[link],
        active_links.graph.rx[link],
        active_links.graph.reverse[link],
    )
    at_tx = _in_the_way(mover, tx, active_links.heard[tx], mover.limits.most_sent[tx])
    at_rx = _in_the_way(mover, rx, active_links.sent[rx], mover.limits.most_heard[rx])
    lost = 0.0
    for places in (at_tx, at_rx):
        for other in active_links.on[places.start : places.stop]:
            lost += pressure[other] * draft.nats[other]
    lost -= pressure[back] * draft.nats[back]  # which both ends counted
    if not is_forced and lost * _HOPE > pressure[link] * mover.full_nats[link]:
        return False
    for places in (at_tx, at_rx):
        for place in range(places.stop - 1, places.start - 1, -1):
            if active_links.power[active_links.on[place]] > 0:
                edit(draft, active_links.on[place], 0.0)
    return True


@kernel
def _in_the_way(mover: Mover, node: int, opposed: int, most: int) -> range:
    """Places in `on`: all its links if any is `opposed`, or one of them if it has its `most`."""
    active = mover.draft.sinr_model.active_links.active_at(node)
    if opposed:
        return active
    if len(active) < most:
        return range(0)
    place = active.start + below(mover.rng, len(active))
    return range(place, place + 1)


@kernel
def _give(mover: Mover, link: int, share: float, passes_on: bool) -> None:
    """p[link] ← share, and the sender's other shares are scaled to fit.

    Their sum becomes min(what it was + what the link passes on, budget − share).
    """
    draft, active_links, limits = mover.draft, mover.draft.sinr_model.active_links, mover.limits
    before, others = active_links.power[link], 0.0
    edit(draft, link, share)
    places = active_links.sent_by(active_links.graph.tx[link])
    siblings = active_links.on[places.start : places.stop]
    for other in siblings:
        others += active_links.power[other] * (other != link)
    left = min(others + passes_on * max(before - share, 0.0), limits.budget - share)
    if others > 0 and left != others:
        for other in siblings:
            if other != link:
                scaled = max(active_links.power[other] * left / others, 1e-15)
                edit(draft, other, min(scaled, limits.most_share[other]))
