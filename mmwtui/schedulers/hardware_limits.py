"""Adapts a schedule that was chosen for the paper's ideal radios to the RF chains and rate cap.

The transmitters stay. If a node has too few RF chains, or the cap frees power for more links, the
links are chosen again by falling weight, while both ends have an RF chain free. Water-filling is
then repeated, and gives no link more power than it can use under the cap.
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
from mmwtui.schedulers.radio_models import CAP, INTERFERENCE, RadioLimits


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
    limits, water_fills = RadioLimits.of(network, context.radio), context.radio == "water-filling"
    return HardwareLimits(
        graph=Graph.of(network),
        limits=limits,
        water_fills=water_fills,
        frees_power=CAP in context.nonidealities,
        capped=CappedWaterFilling.of(context),
        nats=context.rates.per_chain_nats if water_fills else context.fixed_power_nats,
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
            hardware.capped.water_fill(node, pressure, power)
    return 20 * len(power)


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
