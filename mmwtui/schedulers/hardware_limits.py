"""Fitting a schedule that was chosen for the paper's ideal radios to the chains and the cap.

The senders stay. If a node has too few chains, or the cap frees power for more links, those from
senders to the other nodes are taken heaviest first while both ends have a chain free. Water-filling
then pours the power again, and gives no link more than it can use under the cap.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.common.notes import Note
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.network.adjacency import Graph
from mmwtui.schedulers.base import CompiledScheduler, Scheduler, SchedulerContext
from mmwtui.schedulers.power.capped_water_filling import CappedWater, pour_again
from mmwtui.schedulers.radio_models import CAP, INTERFERENCE, RadioLimits


class Fitting(NamedTuple):
    graph: Graph
    limits: RadioLimits
    pours: bool
    frees_power: bool
    water: CappedWater
    nats: Floats  # [link]: at an even part of the power
    weight: Floats
    ranked: Indices
    used: Ints  # [node]: chains
    sends: Bools


def fitted(scheduler: Scheduler, context: SchedulerContext, is_exact: bool) -> Scheduler:
    """With a caveat, if the radios have anything that it does not plan for.

    Those in Python keep to the chains themselves.
    """
    unplanned = context.nonidealities
    if not isinstance(scheduler, CompiledScheduler):
        unplanned = [each for each in unplanned if each == INTERFERENCE]
    elif set(unplanned) - {INTERFERENCE}:
        scheduler = replace(scheduler, then=CompiledScheduler(fit, _fitting(context)))
    if not unplanned:
        return scheduler
    return replace(scheduler, caveat=Note.of("unplanned", effects=unplanned, is_exact=is_exact))


def _fitting(context: SchedulerContext) -> Fitting:
    network, links = context.network, context.network.links
    limits, pours = RadioLimits.of(network, context.radio), context.radio == "water-filling"
    return Fitting(
        graph=Graph.of(network),
        limits=limits,
        pours=pours,
        frees_power=CAP in context.nonidealities,
        water=CappedWater.of(context),
        nats=context.rates.per_chain_nats if pours else context.fixed_power_nats,
        weight=np.zeros(len(links)),
        ranked=indices(np.zeros(len(links))),
        used=np.zeros(len(network.nodes), dtype=np.int64),
        sends=np.zeros(len(network.nodes), dtype=bool),
    )


@kernel
def fit(fitting: Fitting, pressure: Floats, power: Floats) -> int:
    """power [link] ← shares with no more links at a node than it has chains.

    Under water-filling they are then poured again, for the cap.
    """
    if _lacks_chains(fitting, power) or fitting.frees_power:
        _choose_again(fitting, pressure, power)
    for node in range(len(fitting.sends)):
        if fitting.pours and fitting.sends[node]:
            pour_again(fitting.water, node, pressure, power)
    return 20 * len(power)


@kernel
def _lacks_chains(fitting: Fitting, power: Floats) -> bool:
    """Whether sent > most_sent or heard > most_heard at any node, in links. It notes who sends."""
    graph, lacks = fitting.graph, False
    for node in range(len(fitting.sends)):
        sent, heard = 0, 0
        for link in graph.links_from(node):
            sent += power[link] > 0
            heard += power[graph.reverse[link]] > 0
        fitting.sends[node], fitting.used[node] = sent > 0, 0
        lacks |= sent > fitting.limits.most_sent[node]
        lacks |= heard > fitting.limits.most_heard[node]
    return lacks


@kernel
def _choose_again(fitting: Fitting, pressure: Floats, power: Floats) -> None:
    """power[link] ← its most share, by falling Q · nats, while both its ends have a chain free.

    That is among the links with Q > 0 from a present sender to a node that does not send.
    """
    graph, limits, used, count = fitting.graph, fitting.limits, fitting.used, 0
    for link in range(len(power)):
        power[link], fitting.weight[link] = 0.0, pressure[link] * fitting.nats[link]
        is_possible = fitting.sends[graph.tx[link]] and not fitting.sends[graph.rx[link]]
        fitting.ranked[count] = link
        count += is_possible and pressure[link] > 0
    _sort_heaviest_first(fitting.ranked[:count], fitting.weight)
    for link in fitting.ranked[:count]:
        tx, rx = graph.tx[link], graph.rx[link]
        if used[tx] < limits.most_sent[tx] and used[rx] < limits.most_heard[rx]:
            power[link] = limits.most_share[link]
            used[tx] += 1
            used[rx] += 1


@kernel
def _sort_heaviest_first(links: Indices, weight: Floats) -> None:
    """Orders `links` by falling weight [link]. Shell's sort, since Numba's own allocates."""
    gap = len(links)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for rank in range(gap, len(links)):
            link, place = links[rank], rank
            while place >= gap and weight[links[place - gap]] < weight[link]:
                links[place] = links[place - gap]
                place -= gap
            links[place] = link
