"""The random moves of AWARE's search. Each leaves the trial schedule feasible."""

import math
from typing import NamedTuple

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.rng import Rng, below, coin, uniform
from mmwtui.schedulers.aware.trial_schedule import TrialSchedule
from mmwtui.schedulers.radio_models import RadioLimits

# The chances of each kind of move.
_NEAR_CHANCE = 0.3  # that a link which is off is swapped for an active one beside it
_LOW_POWER_CHANCE = 0.3  # that a new link gets less than its even part of the power
_DROP_CHANCE = 0.2
_STEP_CHANCE = 0.6  # under an MCS table, that an active link goes for its next step
_MAX_BACKOFF, _MAX_STEP = 3.0, 2.0  # in the logarithm of a share
_MIN_WEIGHT_RATIO = 0.7  # a new link needs this part of the weight of those it displaces
_MIN_SHARE = 1e-9
_MARGIN = 1 + 1e-9  # over the SINR of a step


class MoveState(NamedTuple):
    trial: TrialSchedule
    limits: RadioLimits
    rng: Rng
    full_nats: Floats  # [link]: alone, at its most power
    steps: Ints  # [link]: scratch
    is_greedy: bool  # a move favours heavy links, where there is no time to try them all


@kernel
def propose(state: MoveState, pressure: Floats, link: int, is_forced: bool) -> bool:
    """Switches a link on or off, or scales its share, at random. Returns whether it did."""
    active_links, rng, limits = state.trial.sinr_model.active_links, state.rng, state.limits
    graph = active_links.graph
    if active_links.power[link] == 0 and not is_forced and uniform(rng) < _NEAR_CHANCE:
        near = active_links.active_at(graph.tx[link] if coin(rng) else graph.rx[link])
        if len(near):
            link = active_links.on[near.start + below(rng, len(near))]
    share, model = active_links.power[link], state.trial.sinr_model.precoding.rates.model
    if share > 0 and len(model.step_sinr) and uniform(rng) < _STEP_CHANCE:
        return _step_up(state, link)
    if share == 0:
        if not _drop_conflicts(state, pressure, link, is_forced):
            return False
        share = limits.budget / (active_links.sent[graph.tx[link]] + 1)
        share = min(share, limits.max_share[link])
        if uniform(rng) < _LOW_POWER_CHANCE:
            share *= math.exp(-_MAX_BACKOFF * uniform(rng))
    elif uniform(rng) < _DROP_CHANCE:
        share = 0.0
    else:
        step = 2 * uniform(rng) - 1
        share *= math.exp(_MAX_STEP * step * abs(step))
        share = min(max(share, _MIN_SHARE), limits.max_share[link])
        if share == active_links.power[link]:
            return False
    _set_share(state, link, share, coin(rng) > 0)
    return True


@kernel
def _step_up(state: MoveState, link: int) -> bool:
    """Gives the link just the power for its next MCS, which a random share would seldom hit.

    The transmitter's other links keep just enough for their own, and random ones step down until
    the budget is met. It takes each SINR to be in proportion to the link's share.
    """
    trial, active_links, steps = state.trial, state.trial.sinr_model.active_links, state.steps
    model = trial.sinr_model.precoding.rates.model
    places = active_links.sent_by(active_links.graph.tx[link])
    siblings, total = active_links.on[places.start : places.stop], 0.0
    for other in siblings:
        steps[other] = model.steps_reached(trial.kept_sinr[other]) + (other == link)
        if steps[other] > len(model.step_sinr) or trial.kept_sinr[other] <= 0:
            return False
        total += _share_for(state, other)
    if _share_for(state, link) > state.limits.max_share[link]:
        return False
    for _ in range(4 * len(siblings)):
        other = siblings[below(state.rng, len(siblings))]
        if total > state.limits.budget and other != link and steps[other] > 0:
            total -= _share_for(state, other)
            steps[other] -= 1
            total += _share_for(state, other)
    if total > state.limits.budget:
        return False
    for other in siblings:
        trial.edit_share(other, min(_share_for(state, other), state.limits.max_share[other]))
    return True


@kernel
def _share_for(state: MoveState, link: int) -> float:
    """The least share at which the link reaches its `steps`."""
    trial, steps = state.trial, state.steps[link]
    if steps == 0:
        return _MIN_SHARE
    sinr = _MARGIN * trial.sinr_model.precoding.rates.model.step_sinr[steps - 1]
    return trial.kept_power[link] * sinr / trial.kept_sinr[link]


@kernel
def _drop_conflicts(state: MoveState, pressure: Floats, link: int, is_forced: bool) -> bool:
    """Drops the links that half duplex forbids, and one at each end that has no RF chain free.

    Unless forced, it returns False and drops none if the new link's weight is too small a part of
    theirs.
    """
    trial, active_links = state.trial, state.trial.sinr_model.active_links
    graph = active_links.graph
    tx, rx, back = graph.tx[link], graph.rx[link], graph.reverse[link]
    max_sent, max_received = state.limits.max_sent[tx], state.limits.max_received[rx]
    at_tx = _conflicts_at(state, pressure, tx, active_links.heard[tx], max_sent)
    at_rx = _conflicts_at(state, pressure, rx, active_links.sent[rx], max_received)
    lost = 0.0
    for places in (at_tx, at_rx):
        for other in active_links.on[places.start : places.stop]:
            lost += pressure[other] * trial.nats[other]
    lost -= pressure[back] * trial.nats[back]  # which both ends counted
    if not is_forced and lost * _MIN_WEIGHT_RATIO > pressure[link] * state.full_nats[link]:
        return False
    for places in (at_tx, at_rx):
        for place in range(places.stop - 1, places.start - 1, -1):
            if active_links.power[active_links.on[place]] > 0:
                trial.edit_share(active_links.on[place], 0.0)
    return True


@kernel
def _conflicts_at(state: MoveState, pressure: Floats, node: int, opposed: int, most: int) -> range:
    """Places in `on`: all its links if any is `opposed`, or one of them if it has its `most`.

    That one is the lightest in a greedy search, and otherwise a random one.
    """
    active = state.trial.sinr_model.active_links.active_at(node)
    if opposed:
        return active
    if len(active) < most:
        return range(0)
    place = active.start + below(state.rng, len(active))
    if state.is_greedy:
        on, nats = state.trial.sinr_model.active_links.on, state.trial.nats
        for other in active:
            if pressure[on[other]] * nats[on[other]] < pressure[on[place]] * nats[on[place]]:
                place = other
    return range(place, place + 1)


@kernel
def _set_share(state: MoveState, link: int, share: float, redistributes: bool) -> None:
    """Sets the link's share, and scales its transmitter's other shares to fit the budget.

    With `redistributes`, they also get the power that the link gives up.
    """
    trial, active_links, limits = state.trial, state.trial.sinr_model.active_links, state.limits
    before, others = active_links.power[link], 0.0
    trial.edit_share(link, share)
    places = active_links.sent_by(active_links.graph.tx[link])
    siblings = active_links.on[places.start : places.stop]
    for other in siblings:
        others += active_links.power[other] * (other != link)
    left = min(others + redistributes * max(before - share, 0.0), limits.budget - share)
    if others > 0 and left != others:
        for other in siblings:
            if other != link:
                scaled = max(active_links.power[other] * left / others, 1e-15)
                trial.edit_share(other, min(scaled, limits.max_share[other]))
