"""The random edits of AWARE's search. Each leaves the draft feasible."""

import math
from typing import NamedTuple

from mmwtui.compiled.chance import Stream, below, coin, uniform
from mmwtui.compiled.jit import kernel
from mmwtui.network.model import Floats
from mmwtui.schedulers.aware.draft import Draft, edit
from mmwtui.schedulers.radio import Allowance

# The chances of each kind of move.
_NEAR_CHANCE = 0.3  # that a link which is off passes its turn to an active one beside it
_QUIET_CHANCE = 0.3  # that a new link gets less than its even part of the power
_DROP_CHANCE = 0.2
_MOST_QUIET, _MOST_STEP = 3.0, 2.0  # in the logarithm of a share
_HOPE = 0.7  # a new link must be able to earn this part of what it pushes out
_LEAST_SHARE = 1e-9


class Mover(NamedTuple):
    draft: Draft
    allowance: Allowance
    stream: Stream
    full_nats: Floats  # [link]: alone, at its most power


@kernel
def propose(mover: Mover, pressure: Floats, link: int, is_forced: bool) -> bool:
    """A random edit: a share p ← a part of the budget, or 0, or p · e^x with |x| ≤ _MOST_STEP.

    pressure is [link]. Returns whether it made an edit.
    """
    lineup, stream, allowance = mover.draft.radios.lineup, mover.stream, mover.allowance
    graph = lineup.graph
    if lineup.power[link] == 0 and not is_forced and uniform(stream) < _NEAR_CHANCE:
        near = lineup.active_at(graph.tx[link] if coin(stream) else graph.rx[link])
        if len(near):
            link = lineup.on[near.start + below(stream, len(near))]
    share = lineup.power[link]
    if share == 0:
        if not _make_room(mover, pressure, link, is_forced):
            return False
        share = allowance.budget / (lineup.sent[graph.tx[link]] + 1)
        share = min(share, allowance.most_share[link])
        if uniform(stream) < _QUIET_CHANCE:
            share *= math.exp(-_MOST_QUIET * uniform(stream))
    elif uniform(stream) < _DROP_CHANCE:
        share = 0.0
    else:
        step = 2 * uniform(stream) - 1
        share *= math.exp(_MOST_STEP * step * abs(step))
        share = min(max(share, _LEAST_SHARE), allowance.most_share[link])
        if share == lineup.power[link]:
            return False
    _give(mover, link, share, coin(stream) > 0)
    return True


@kernel
def _make_room(mover: Mover, pressure: Floats, link: int, is_forced: bool) -> bool:
    """Drops the links that half duplex forbids beside it, and one at each end that lacks a chain.

    Unless forced, it returns False and drops none if its Q · nats < _HOPE · Σ Q · nats of those.
    """
    draft, lineup = mover.draft, mover.draft.radios.lineup
    tx, rx, back = lineup.graph.tx[link], lineup.graph.rx[link], lineup.graph.reverse[link]
    at_tx = _in_the_way(mover, tx, lineup.heard[tx], mover.allowance.most_sent[tx])
    at_rx = _in_the_way(mover, rx, lineup.sent[rx], mover.allowance.most_heard[rx])
    lost = 0.0
    for places in (at_tx, at_rx):
        for other in lineup.on[places.start : places.stop]:
            lost += pressure[other] * draft.nats[other]
    lost -= pressure[back] * draft.nats[back]  # which both ends counted
    if not is_forced and lost * _HOPE > pressure[link] * mover.full_nats[link]:
        return False
    for places in (at_tx, at_rx):
        for place in range(places.stop - 1, places.start - 1, -1):
            if lineup.power[lineup.on[place]] > 0:
                edit(draft, lineup.on[place], 0.0)
    return True


@kernel
def _in_the_way(mover: Mover, node: int, opposed: int, most: int) -> range:
    """Places in `on`: all its links if any is `opposed`, or one of them if it has its `most`."""
    active = mover.draft.radios.lineup.active_at(node)
    if opposed:
        return active
    if len(active) < most:
        return range(0)
    place = active.start + below(mover.stream, len(active))
    return range(place, place + 1)


@kernel
def _give(mover: Mover, link: int, share: float, passes_on: bool) -> None:
    """p[link] ← share, and the sender's other shares are scaled to fit.

    Their sum becomes min(what it was + what the link passes on, budget − share).
    """
    draft, lineup, allowance = mover.draft, mover.draft.radios.lineup, mover.allowance
    before, others = lineup.power[link], 0.0
    edit(draft, link, share)
    places = lineup.sent_by(lineup.graph.tx[link])
    siblings = lineup.on[places.start : places.stop]
    for other in siblings:
        others += lineup.power[other] * (other != link)
    left = min(others + passes_on * max(before - share, 0.0), allowance.budget - share)
    if others > 0 and left != others:
        for other in siblings:
            if other != link:
                scaled = max(lineup.power[other] * left / others, 1e-15)
                edit(draft, other, min(scaled, allowance.most_share[other]))
