"""MWM: maximum-weight matching, as a dynamic programme over subsets of the hubs.

Each layer is a node that takes at most one of its options, and an option is a linked pair that
uses up one hub or two. `best[layer, subset]` is the heaviest matching among the layers so far
that stays within the subset. The cost is pairs × 2^hubs / 8.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.simd import BLOCK, lane_zeros, load_block, maximum, store
from mmwtui.schedulers.base import CompiledScheduler, OutOfReach, Scheduler, SchedulerContext
from mmwtui.schedulers.exact.hub_role_sets import split_network
from mmwtui.schedulers.exact.milp import blossom_scheduler
from mmwtui.schedulers.exact.tree_decomposition import cheaper_of
from mmwtui.schedulers.power.fixed_power import BestListener

MOST_HUBS = 16
_MOST_TABLE_ENTRIES = 8_000_000
_ENTRIES_PER_LINK = 2_000  # past which the blossom method is quicker


class Matching(NamedTuple):
    rule: BestListener
    sends: Floats  # [hub, subset]: 1.0 if the hub is in the subset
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


def _by_hubs(context: SchedulerContext) -> CompiledScheduler:
    network, links = context.network, context.network.links
    affordable = int(np.log2(_MOST_TABLE_ENTRIES / len(network.nodes)))
    hubs = split_network(network, min(MOST_HUBS, affordable))
    from_leaf = np.isin(links.tx, hubs.leaves)
    link = np.flatnonzero(from_leaf | (np.isin(links.rx, hubs.nodes) & (links.tx < links.rx)))
    near_hub = np.where(from_leaf, links.rx, links.tx)
    used = np.column_stack([hubs.slot[near_hub[link]], hubs.slot[links.rx[link]]])
    first_option = [*np.unique(links.tx[link], return_index=True)[1], len(link)]
    matching = Matching(
        rule=BestListener.of(context),
        sends=hubs.sends,
        first_option=indices(first_option),
        link=indices(link),
        hubs_used=indices(used),
        subset_used=indices(1 << used[:, 0] | 1 << used[:, 1]),
        gain=np.zeros(len(link)),
        best=lane_zeros((len(first_option) + 1) * hubs.sends.shape[1]),
    )
    return CompiledScheduler(schedule, matching)


@kernel
def schedule(matching: Matching, pressure: Floats, power: Floats) -> int:
    """power ← argmax over matchings of Σ Q · ln(1 + snr), with each pair used the better way.

    Q is `pressure` [link], and `power` [link] is 1 or 0.
    """
    matching.rule.prepare(pressure)
    weight, reverse = matching.rule.weight, matching.rule.graph.reverse
    for option in range(len(matching.link)):
        link = matching.link[option]
        matching.gain[option] = max(weight[link], weight[reverse[link]])
    layers = len(matching.first_option) - 1
    for layer in range(layers):
        _fill_layer(matching, layer)
    subset = (1 << len(matching.sends)) - 1
    for layer in range(layers - 1, -1, -1):
        option = _option_taken(matching, layer, subset)
        if option >= 0:
            link = matching.link[option]
            power[link if weight[link] >= weight[reverse[link]] else reverse[link]] = 1.0
            subset -= int(matching.subset_used[option])
    return len(pressure) * matching.sends.shape[1] // 8


@kernel
def _options(matching: Matching, layer: int) -> range:
    """From first_option[layer] up to first_option[layer + 1]."""
    return range(matching.first_option[layer], matching.first_option[layer + 1])


@kernel
def _fill_layer(matching: Matching, layer: int) -> None:
    """best[layer + 1, S] = max(best[layer, S], gain + best[layer, S − its hubs]) over the layer's
    options whose hubs are in subset S. Gains are in Q · nats."""
    subsets = matching.sends.shape[1]
    before = (layer + 1) * subsets
    for start in range(0, subsets, BLOCK):
        best = load_block(matching.best, before + start)
        for option in _options(matching, layer):
            fits = load_block(matching.sends[matching.hubs_used[option, 0]], start)
            if matching.hubs_used[option, 1] != matching.hubs_used[option, 0]:
                fits *= load_block(matching.sends[matching.hubs_used[option, 1]], start)
            rest = load_block(matching.best, before + start - matching.subset_used[option])
            best = maximum(best, fits * (rest + matching.gain[option]))
        store(matching.best, before + subsets + start, best)


@kernel
def _option_taken(matching: Matching, layer: int, subset: int) -> int:
    """The argmax in `_fill_layer` for this subset, or -1 if it is to take none."""
    before = (layer + 1) * matching.sends.shape[1] + subset
    taken, best = -1, matching.best[before]
    for option in _options(matching, layer):
        used = matching.subset_used[option]
        value = (subset & used == used) * (matching.best[before - used] + matching.gain[option])
        if value > best:
            taken, best = option, value
    return taken
