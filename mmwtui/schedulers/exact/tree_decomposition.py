"""Exact schedulers whose cost is linear in the nodes, and exponential only in the network's width.

Each radio model is a sum of small tables for `circuit`:

    one-to-one           whether each pair is on; a table per node lets one of its pairs be
    split, over-power    whether each node sends; a table per pair holds its two links' weights
    sdma, water-filling  whether each node sends; a table per node holds what it earns from each
                         audience, so here nodes with a common neighbour count as joined
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.network.topology import Network
from mmwtui.schedulers.base import SLOW_NOTE, CompiledScheduler, OutOfReach, SchedulerContext
from mmwtui.schedulers.exact.elimination_order import find_order
from mmwtui.schedulers.exact.hub_role_sets import find_hubs
from mmwtui.schedulers.exact.variable_elimination import (
    FIRST_INPUT,
    NEVER,
    ZERO,
    Circuit,
    Table,
    Wiring,
    maximise,
    wire,
)
from mmwtui.schedulers.power.allocation import Rule, rule_for, spend_all
from mmwtui.schedulers.power.fixed_power import EveryListener, weigh_links

MOST_ENTRIES = 2**23
_SLOW_GATES = 300_000
_GATES_PER_AUDIENCE = 15  # in the time of which one is weighed
_FEW_HUBS = 8
_BY_AUDIENCE = ("sdma", "water-filling")


class ByLink(NamedTuple):
    rule: EveryListener
    circuit: Circuit  # an input per link


class ByAudience(NamedTuple):
    rule: Rule
    circuit: Circuit
    first_input: Ints  # [node]; then one for each audience, with a bit for each link out
    listens: Floats


def cheaper_of(
    by_hubs: Callable[[SchedulerContext], CompiledScheduler],
    context: SchedulerContext,
    limit: int = MOST_ENTRIES,
) -> CompiledScheduler:
    """That method, which suits a few access points however dense, or else this one."""
    try:
        dense = by_hubs(context)
    except OutOfReach as error:
        with suppress(OutOfReach):
            return build(context, limit)
        raise OutOfReach(f"{error.cause}; nor is it near enough to a tree") from None
    if (hubs := len(find_hubs(context.network)[0])) > _FEW_HUBS:
        with suppress(OutOfReach):
            return build(context, min(limit, len(context.network.links) << hubs >> 2))
    return dense


def build(context: SchedulerContext, most_entries: int = MOST_ENTRIES) -> CompiledScheduler:
    network, radio = context.network, context.radio
    if (wiring := _wiring(network, radio, most_entries)) is None:
        raise OutOfReach("it is too wide")
    circuit, cost = Circuit.of(wiring), len(wiring.gates) + _GATES_PER_AUDIENCE * wiring.inputs
    note = SLOW_NOTE if cost > _SLOW_GATES else None
    if radio in _BY_AUDIENCE:
        rule, listens = rule_for(context), np.ones(len(network.nodes))
        state = ByAudience(rule, circuit, _first_inputs(network), listens)
        return CompiledScheduler(schedule_by_audience, state, note=note)
    by_link = ByLink(EveryListener.of(context), circuit)
    return CompiledScheduler(schedule_by_link, by_link, note=note)


@lru_cache(maxsize=8)
def _wiring(network: Network, radio: str, most_entries: int) -> Wiring | None:
    links = network.links
    ends = np.cumsum(network.degrees)[:-1]
    leaving = {n: out for n, out in enumerate(np.split(np.arange(len(links)), ends)) if len(out)}
    forward = np.flatnonzero(links.tx < links.rx)
    if radio == "one-to-one":
        scopes = [tuple(links.pair[out].tolist()) for out in leaving.values()]
    elif radio in _BY_AUDIENCE:
        scopes = [(node, *links.rx[out[::-1]].tolist()) for node, out in leaving.items()]
    else:
        scopes = list(zip(links.tx[forward].tolist(), links.rx[forward].tolist(), strict=True))
    if not scopes or (order := find_order(scopes, most_entries)) is None:
        return None
    inputs, both_ways = len(links), FIRST_INPUT + np.column_stack([forward, links.reverse[forward]])
    if radio == "one-to-one":
        tables = [Table(scope, _at_most_one(len(scope))) for scope in scopes]
        pairs = enumerate(zip(links.pair[forward].tolist(), both_ways, strict=True), start=1)
        tables += [Table((pair, -k), np.array([[ZERO, ZERO], ways])) for k, (pair, ways) in pairs]
        order.variables[:0] = range(-len(forward), 0)  # each pair's direction
    elif radio in _BY_AUDIENCE:
        first = _first_inputs(network)
        tables, inputs = [Table(s, _earnings(first[s[0]], len(s))) for s in scopes], int(first[-1])
    else:
        cells = (np.array([[ZERO, back], [out, ZERO]]) for out, back in both_ways)
        tables = list(map(Table, scopes, cells))
    return wire(tables, order.variables, inputs)


def _at_most_one(pairs: int) -> Ints:
    return np.where(np.indices((2,) * pairs, np.int8).sum(axis=0) > 1, NEVER, ZERO)


def _earnings(first_input: int, variables: int) -> Ints:
    """A role is 1 for a sender, so the audiences come in falling order, down to the empty one."""
    audiences = np.arange(2 ** (variables - 1))[::-1]
    sending = np.where(audiences, FIRST_INPUT + first_input + audiences, ZERO)
    return np.stack([np.full_like(sending, ZERO), sending]).reshape((2,) * variables)


def _first_inputs(network: Network) -> Ints:
    return np.append(0, np.cumsum(2**network.degrees))


@kernel
def schedule_by_audience(state: ByAudience, pressure: Floats, power: Floats) -> int:
    """power ← argmax over roles of Σ over senders of `value_of` their audience, in Q · nats.

    Q is `pressure` [link], and `power` [link] is a share.
    """
    rule, circuit, listens = state.rule, state.circuit, state.listens
    rule.prepare(pressure)
    for node in range(len(listens)):
        first, out = state.first_input[node], rule.graph.links_from(node)
        for audience in range(1, state.first_input[node + 1] - first):
            for bit in range(len(out)):
                listens[rule.graph.rx[out.start + bit]] = audience >> bit & 1
            circuit.inputs[first + audience] = rule.value_of(node, listens)
    effort = maximise(circuit) + 30 * len(circuit.inputs)
    for node in range(len(listens)):
        listens[node] = 1.0
        for audience in range(state.first_input[node], state.first_input[node + 1]):
            listens[node] -= circuit.is_taken[audience]
    spend_all(rule, listens, power)
    return effort


@kernel
def schedule_by_link(state: ByLink, pressure: Floats, power: Floats) -> int:
    """power ← argmax of Σ Q · nats over the links that the circuit allows together.

    Q is `pressure` [link]. `power` [link] is the link's fixed share, or zero.
    """
    rule, circuit = state.rule, state.circuit
    weigh_links(rule.nats, pressure, circuit.inputs)
    effort = maximise(circuit)
    for link in range(len(power)):
        power[link] = rule.share[link] * (circuit.is_taken[link] & (pressure[link] > 0))
    return effort
