"""Adapts a schedule that was chosen for the paper's ideal radios to the RF chains and rate cap.

The transmitters stay. If a node has too few RF chains, or the cap frees power for more links, the
links are chosen again by falling weight, while both ends have an RF chain free. Water-filling is
then repeated, and gives no link more power than it can use under the cap. The top of an MCS table
is such a cap, and a link that is left below its lowest step gives its power to the others.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.common.notes import Note
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.network.adjacency import Graph
from mmwtui.schedulers.base import CompiledScheduler, Scheduler, SchedulerContext
from mmwtui.schedulers.power.capped_water_filling import CappedWaterFilling
from mmwtui.schedulers.power.water_filling import insertion_sort
from mmwtui.schedulers.radio_models import CAP, INTERFERENCE, MCS, RadioLimits


class HardwareLimits(NamedTuple):
    graph: Graph
    limits: RadioLimits
    water_fills: bool
    frees_power: bool
    capped: CappedWaterFilling
    nats: Floats  # [link]: at an even part of the power
    weight: Floats
    ranked: Indices
    used: Ints  # [node]: RF chains
    is_tx: Bools


def with_hardware_limits(
    scheduler: Scheduler, context: SchedulerContext, is_exact: bool, is_the_users: bool = False
) -> Scheduler:
    """Adds that step if it is needed, and a caveat about what the scheduler does not plan for.

    A user's scheduler, and any in Python, keep to the RF chains themselves.
    """
    unplanned = context.nonidealities
    if is_the_users or not isinstance(scheduler, CompiledScheduler):
        unplanned = [each for each in unplanned if each == INTERFERENCE]
    elif set(unplanned) - {INTERFERENCE}:
        scheduler = replace(scheduler, then=CompiledScheduler(enforce_limits, _limits_of(context)))
    if not unplanned:
        return scheduler
    return replace(scheduler, caveat=Note.of("unplanned", effects=unplanned, is_exact=is_exact))


def _limits_of(context: SchedulerContext) -> HardwareLimits:
    network, links = context.network, context.network.links
    limits, water_fills = context.limits, context.radio == "water-filling"
    rates = context.rates  # an even part of the power may miss the lowest MCS, and more may not
    ranked_by = rates.full_power_nats if rates.model.has_steps else rates.per_chain_nats
    return HardwareLimits(
        graph=Graph.of(network),
        limits=limits,
        water_fills=water_fills,
        frees_power=bool({CAP, MCS} & set(context.nonidealities)),
        capped=CappedWaterFilling.of(context),
        nats=ranked_by if water_fills else context.fixed_power_nats,
        weight=np.zeros(len(links)),
        ranked=indices(np.zeros(len(links))),
        used=np.zeros(len(network.nodes), dtype=np.int64),
        is_tx=np.zeros(len(network.nodes), dtype=bool),
    )


@kernel
def enforce_limits(hardware: HardwareLimits, pressure: Floats, power: Floats) -> int:
    """Changes `power` so that no node exceeds its RF chains, then water-fills under the cap."""
    if _lacks_rf_chains(hardware, power) or hardware.frees_power:
        _reselect_links(hardware, pressure, power)
    for node in range(len(hardware.is_tx)):
        if hardware.water_fills and hardware.is_tx[node]:
            is_changed = True
            while is_changed:
                hardware.capped.water_fill(node, pressure, power)
                is_changed = _drop_one_below_mcs(hardware, node, pressure, power)
    return 20 * len(power)


@kernel
def _drop_one_below_mcs(
    hardware: HardwareLimits, node: int, pressure: Floats, power: Floats
) -> bool:
    """Of the node's links that are on and miss the lowest MCS, that of least Q · snr goes off."""
    rates, worst, least = hardware.capped.rates, -1, np.inf
    if len(rates.model.step_sinr):
        for link in hardware.graph.links_from(node):
            is_below = 0 < power[link] * rates.snr[link] < rates.model.step_sinr[0]
            if is_below and pressure[link] * rates.snr[link] < least:
                worst, least = link, pressure[link] * rates.snr[link]
    if worst >= 0:
        power[worst] = 0.0
    return worst >= 0


@kernel
def _lacks_rf_chains(hardware: HardwareLimits, power: Floats) -> bool:
    """Whether any node has too many active links. It also records which nodes transmit."""
    graph, lacks = hardware.graph, False
    for node in range(len(hardware.is_tx)):
        sent, received = 0, 0
        for link in graph.links_from(node):
            sent += power[link] > 0
            received += power[graph.reverse[link]] > 0
        hardware.is_tx[node], hardware.used[node] = sent > 0, 0
        lacks |= sent > hardware.limits.max_sent[node]
        lacks |= received > hardware.limits.max_received[node]
    return lacks


@kernel
def _reselect_links(hardware: HardwareLimits, pressure: Floats, power: Floats) -> None:
    """Switches links on by falling Q · nats, while both their ends have an RF chain free.

    The candidates are the links with Q > 0 from a transmitter to a node that does not transmit.
    """
    graph, limits, used, count = hardware.graph, hardware.limits, hardware.used, 0
    for link in range(len(power)):
        power[link], hardware.weight[link] = 0.0, pressure[link] * hardware.nats[link]
        is_possible = hardware.is_tx[graph.tx[link]] and not hardware.is_tx[graph.rx[link]]
        hardware.ranked[count] = link
        count += is_possible and pressure[link] > 0
    gap = count
    while gap > 1:  # Shell's sort, since Numba's own allocates
        gap = gap // 3 + 1 if gap > 2 else 1
        insertion_sort(hardware.ranked, range(count), hardware.weight, gap)
    for link in hardware.ranked[:count]:
        tx, rx = graph.tx[link], graph.rx[link]
        if used[tx] < limits.max_sent[tx] and used[rx] < limits.max_received[rx]:
            power[link] = limits.max_share[link]
            used[tx] += 1
            used[rx] += 1
