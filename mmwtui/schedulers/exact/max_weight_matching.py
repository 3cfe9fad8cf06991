"""MWM: maximum-weight matching, as a dynamic programme over subsets of the hubs.

Each layer is a node that takes at most one of its options, and an option is a linked pair that
uses up one hub or two. `best[layer, subset]` is the best matching among the layers so far
that stays within the subset. The cost is pairs × 2^hubs / 8.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import BLOCK, lane_zeros, load_block, maximum, store
from mmwtui.schedulers.base import (
    SLOW_NOTE,
    CompiledScheduler,
    OutOfReach,
    PythonScheduler,
    Scheduler,
    SchedulerContext,
)
from mmwtui.schedulers.exact.hub_role_sets import split_network
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.fixed_power import BestReceiver

MAX_HUBS = 16
_MAX_TABLE_ENTRIES = 8_000_000
_ENTRIES_PER_LINK = 2_000  # past which the blossom method is quicker
_INTEGER_SCALE = 2**62  # that method takes integer weights


class Matching(NamedTuple):
    allocator: BestReceiver
    has_hub: Floats  # [hub, subset]: 1.0 if the hub is in the subset
    first_option: Indices  # per layer
    link: Indices  # per option
    hubs_used: Indices  # [option, 2]; the same hub twice if the other end is a leaf
    subset_used: Indices
    gain: Floats
    best: Floats  # flat, after two rows of zeros, so that a load shifted back stays inside


def build(context: SchedulerContext) -> Scheduler:
    try:
        return cheaper_of(_by_hubs, context, _ENTRIES_PER_LINK * len(context.network.links))
    except OutOfReach:
        return blossom_scheduler(context)


def blossom_scheduler(context: SchedulerContext) -> PythonScheduler:
    """Maximum-weight matching by Edmonds' blossom algorithm, in time cubic in the nodes."""
    import rustworkx

    links = context.network.links
    nats, forward = context.rates.full_power_nats, np.flatnonzero(links.tx < links.rx)
    ends = list(zip(links.tx[forward].tolist(), links.rx[forward].tolist(), strict=True))
    graph = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list([(*pair, number) for number, pair in enumerate(ends)])

    def decide(pressure: Floats) -> Floats:
        weight, power, back = nats * pressure, np.zeros(len(links)), links.reverse[forward]
        heavier = np.where(weight[forward] >= weight[back], forward, back)
        scaled = (weight[heavier] / (weight.max() or 1) * _INTEGER_SCALE).astype(np.int64).tolist()
        matched = rustworkx.max_weight_matching(graph, weight_fn=scaled.__getitem__)
        power[heavier[[graph.get_edge_data(*pair) for pair in matched]]] = 1.0
        return power * (weight > 0)

    return PythonScheduler(decide, SLOW_NOTE)


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network, links = context.network, context.network.links
    affordable = int(np.log2(_MAX_TABLE_ENTRIES / len(network.nodes)))
    hubs = split_network(network, min(MAX_HUBS, affordable))
    from_leaf = np.isin(links.tx, hubs.leaves)
    link = np.flatnonzero(from_leaf | (np.isin(links.rx, hubs.nodes) & (links.tx < links.rx)))
    near_hub = np.where(from_leaf, links.rx, links.tx)
    used = np.column_stack([hubs.slot[near_hub[link]], hubs.slot[links.rx[link]]])
    first_option = [*np.unique(links.tx[link], return_index=True)[1], len(link)]
    matching = Matching(
        allocator=BestReceiver.of(context),
        has_hub=hubs.is_tx,
        first_option=indices(first_option),
        link=indices(link),
        hubs_used=indices(used),
        subset_used=indices(1 << used[:, 0] | 1 << used[:, 1]),
        gain=np.zeros(len(link)),
        best=lane_zeros((len(first_option) + 1) * hubs.is_tx.shape[1]),
    )
    return CompiledScheduler(schedule, matching)


@kernel
def schedule(matching: Matching, pressure: Floats, power: Floats) -> int:
    """Gives full power to the matching with the largest Σ Q · nats, each pair the better way."""
    matching.allocator.prepare(pressure)
    weight, reverse = matching.allocator.weight, matching.allocator.graph.reverse
    for option in range(len(matching.link)):
        link = matching.link[option]
        matching.gain[option] = max(weight[link], weight[reverse[link]])
    layers = len(matching.first_option) - 1
    for layer in range(layers):
        _fill_layer(matching, layer)
    subset = (1 << len(matching.has_hub)) - 1
    for layer in range(layers - 1, -1, -1):
        option = _option_taken(matching, layer, subset)
        if option >= 0:
            link = matching.link[option]
            power[link if weight[link] >= weight[reverse[link]] else reverse[link]] = 1.0
            subset -= int(matching.subset_used[option])
    return len(pressure) * matching.has_hub.shape[1] // 8


@kernel
def _fill_layer(matching: Matching, layer: int) -> None:
    """best[layer + 1, S] = max(best[layer, S], gain + best[layer, S − its hubs]) over the layer's
    options whose hubs are in subset S. Gains are in Q · nats."""
    subsets = matching.has_hub.shape[1]
    before = (layer + 1) * subsets
    for start in range(0, subsets, BLOCK):
        best = load_block(matching.best, before + start)
        for option in range(matching.first_option[layer], matching.first_option[layer + 1]):
            fits = load_block(matching.has_hub[matching.hubs_used[option, 0]], start)
            if matching.hubs_used[option, 1] != matching.hubs_used[option, 0]:
                fits *= load_block(matching.has_hub[matching.hubs_used[option, 1]], start)
            rest = load_block(matching.best, before + start - matching.subset_used[option])
            best = maximum(best, fits * (rest + matching.gain[option]))
        store(matching.best, before + subsets + start, best)


@kernel
def _option_taken(matching: Matching, layer: int, subset: int) -> int:
    """The argmax in `_fill_layer` for this subset, or -1 if it is to take none."""
    before = (layer + 1) * matching.has_hub.shape[1] + subset
    taken, best = -1, matching.best[before]
    for option in range(matching.first_option[layer], matching.first_option[layer + 1]):
        used = matching.subset_used[option]
        value = (subset & used == used) * (matching.best[before - used] + matching.gain[option])
        if value > best:
            taken, best = option, value
    return taken
