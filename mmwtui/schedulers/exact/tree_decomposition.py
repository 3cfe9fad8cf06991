"""The paper's Algorithm 1 at a cost linear in the nodes, and exponential only in the treewidth.

Each radio model is a sum of small tables for `variable_elimination.py`:

    one-to-one           whether each pair is on; a table per node lets one of its pairs be
    split, over-power    each node's role; a table per pair holds its two links' weights
    sdma, water-filling  each node's role; a table per node holds its weight for each subset of
                         receivers, so here nodes with a common neighbour count as joined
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
    Elimination,
    MaxSum,
    Table,
    eliminate,
    maximise,
)
from mmwtui.schedulers.power.allocation import PowerAllocator, allocate_all, allocator_for
from mmwtui.schedulers.power.fixed_power import FixedPower, weigh_links

MAX_ENTRIES = 2**23
_SLOW_OPS = 300_000
_OPS_PER_SUBSET = 15  # weighing a subset takes as long as this many operations
_FEW_HUBS = 8
_BY_SUBSET = ("sdma", "water-filling")


class ByLink(NamedTuple):
    allocator: FixedPower
    max_sum: MaxSum  # an input per link


class BySubset(NamedTuple):
    allocator: PowerAllocator
    max_sum: MaxSum
    first_input: Ints  # [node]; then one for each receiver subset, with a bit for each link out
    is_rx: Floats


def cheaper_of(
    by_hubs: Callable[[SchedulerContext], CompiledScheduler],
    context: SchedulerContext,
    limit: int = MAX_ENTRIES,
) -> CompiledScheduler:
    """The method `by_hubs`, which suits few access points however dense, or else this one."""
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


def build(context: SchedulerContext, max_entries: int = MAX_ENTRIES) -> CompiledScheduler:
    network, radio = context.network, context.radio
    if (elimination := _elimination(network, radio, max_entries)) is None:
        raise OutOfReach("it is too wide")
    max_sum, cost = (
        MaxSum.of(elimination),
        len(elimination.ops) + _OPS_PER_SUBSET * elimination.inputs,
    )
    note = SLOW_NOTE if cost > _SLOW_OPS else None
    if radio in _BY_SUBSET:
        allocator, is_rx = allocator_for(context), np.ones(len(network.nodes))
        state = BySubset(allocator, max_sum, _first_inputs(network), is_rx)
        return CompiledScheduler(schedule_by_subset, state, note=note)
    by_link = ByLink(FixedPower.of(context), max_sum)
    return CompiledScheduler(schedule_by_link, by_link, note=note)


@lru_cache(maxsize=8)
def _elimination(network: Network, radio: str, max_entries: int) -> Elimination | None:
    links = network.links
    ends = np.cumsum(network.degrees)[:-1]
    leaving = {n: out for n, out in enumerate(np.split(np.arange(len(links)), ends)) if len(out)}
    forward = np.flatnonzero(links.tx < links.rx)
    if radio == "one-to-one":
        scopes = [tuple(links.pair[out].tolist()) for out in leaving.values()]
    elif radio in _BY_SUBSET:
        scopes = [(node, *links.rx[out[::-1]].tolist()) for node, out in leaving.items()]
    else:
        scopes = list(zip(links.tx[forward].tolist(), links.rx[forward].tolist(), strict=True))
    if not scopes or (order := find_order(scopes, max_entries)) is None:
        return None
    inputs, both_ways = len(links), FIRST_INPUT + np.column_stack([forward, links.reverse[forward]])
    if radio == "one-to-one":
        tables = [Table(scope, _at_most_one(len(scope))) for scope in scopes]
        pairs = enumerate(zip(links.pair[forward].tolist(), both_ways, strict=True), start=1)
        tables += [Table((pair, -k), np.array([[ZERO, ZERO], ways])) for k, (pair, ways) in pairs]
        order.variables[:0] = range(-len(forward), 0)  # each pair's direction
    elif radio in _BY_SUBSET:
        first = _first_inputs(network)
        tables, inputs = (
            [Table(s, _weight_cells(first[s[0]], len(s))) for s in scopes],
            int(first[-1]),
        )
    else:
        cells = (np.array([[ZERO, back], [out, ZERO]]) for out, back in both_ways)
        tables = list(map(Table, scopes, cells))
    return eliminate(tables, order.variables, inputs)


def _at_most_one(pairs: int) -> Ints:
    return np.where(np.indices((2,) * pairs, np.int8).sum(axis=0) > 1, NEVER, ZERO)


def _weight_cells(first_input: int, variables: int) -> Ints:
    """A role is 1 for a transmitter, so the subsets come in falling order, the empty one last."""
    subsets = np.arange(2 ** (variables - 1))[::-1]
    sending = np.where(subsets, FIRST_INPUT + first_input + subsets, ZERO)
    return np.stack([np.full_like(sending, ZERO), sending]).reshape((2,) * variables)


def _first_inputs(network: Network) -> Ints:
    return np.append(0, np.cumsum(2**network.degrees))


@kernel
def schedule_by_subset(state: BySubset, pressure: Floats, power: Floats) -> int:
    """Weighs every receiver subset of every node, and writes the shares of the best roles."""
    allocator, max_sum, is_rx = state.allocator, state.max_sum, state.is_rx
    allocator.prepare(pressure)
    for node in range(len(is_rx)):
        first, out = state.first_input[node], allocator.graph.links_from(node)
        for subset in range(1, state.first_input[node + 1] - first):
            for bit in range(len(out)):
                is_rx[allocator.graph.rx[out.start + bit]] = subset >> bit & 1
            max_sum.inputs[first + subset] = allocator.weight_of(node, is_rx)
    effort = maximise(max_sum) + 30 * len(max_sum.inputs)
    for node in range(len(is_rx)):
        is_rx[node] = 1.0
        for subset in range(state.first_input[node], state.first_input[node + 1]):
            is_rx[node] -= max_sum.is_taken[subset]
    allocate_all(allocator, is_rx, power)
    return effort


@kernel
def schedule_by_link(state: ByLink, pressure: Floats, power: Floats) -> int:
    """Writes the fixed shares of the feasible set of links with the largest Σ Q · nats."""
    allocator, max_sum = state.allocator, state.max_sum
    weigh_links(allocator.nats, pressure, max_sum.inputs)
    effort = maximise(max_sum)
    for link in range(len(power)):
        power[link] = allocator.share[link] * (max_sum.is_taken[link] & (pressure[link] > 0))
    return effort
