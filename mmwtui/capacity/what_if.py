"""What-if: the optimum again with one thing changed, and every other link as it was."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mmwtui.capacity.rate_summary import summary_of
from mmwtui.capacity.size_limits import check_lists_schedules
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.solve_monitor import current_monitor
from mmwtui.capacity.utility import max_min_rate
from mmwtui.capacity.warm_optimiser import WarmOptimiser
from mmwtui.channel.state import BLOCKED
from mmwtui.channel.window import Window
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.errors import InputError, suggest
from mmwtui.network.build import with_routes
from mmwtui.network.topology import Flow, Network
from mmwtui.scenario.values import normalise_word


@dataclass(frozen=True)
class WhatIf:
    """One change, and the optimum after it. The figures mean what those of an `Optimum` do."""

    nodes: tuple[str, ...]  # the site, or the link's two ends
    geomean_rate_bps: float | None
    unreachable_flows: int
    starved_flows: int
    sum_rate_bps: float
    utility: float | None
    max_min_rate_bps: float | None
    fixed_rate_headroom: float | None
    is_lower_bound: bool  # it is not proven to within 0.2%


def _links(network: Network) -> list[tuple[int, ...]]:
    return [tuple(ends) for ends in network.pair_ends.T[np.unique(network.links.pair)].tolist()]


def _access_points(network: Network) -> list[tuple[int, ...]]:
    return [(node,) for node in np.flatnonzero(~network.nodes.of_kind("ue")).tolist()]


def _relays(network: Network) -> list[tuple[int, ...]]:
    if not (relays := np.flatnonzero(network.nodes.of_kind("rn")).tolist()):
        raise InputError(f"{network.scenario.name} has no relay that could be given fibre.")
    if network.has_handover:
        raise InputError("fibre would change every handover. Set traffic.handover=false.")
    return [(node,) for node in relays]


CASES: dict[str, Callable[[Network], list[tuple[int, ...]]]] = {
    "link-fails": _links,
    "site-fails": _access_points,
    "fibre": _relays,
}


def question_named(name: object, network: Network) -> str:
    """It also refuses one that this network gives no case of."""
    question = str(normalise_word(str(name))).replace("fiber", "fibre")
    if question not in CASES:
        raise InputError(f"there is no what-if {name!r}. {suggest(question, CASES)}")
    check_lists_schedules(network, "a what-if")
    CASES[question](network)
    return question


def ranked(question: str, base: Solution) -> tuple[WhatIf, ...]:
    """The worst failure or the best site comes first. If it is stopped, it gives those so far."""
    monitor, cases, rows = current_monitor(), CASES[question](base.network), []
    for number, nodes in enumerate(cases, start=1):
        monitor.begin(f"What if: {number} of {len(cases)}")
        row = _with_fibre(base, nodes[0]) if question == "fibre" else _after_failure(base, nodes)
        if monitor.is_stopped:
            break
        rows.append(row)
    monitor.begin("")
    return tuple(sorted(rows, key=_merit, reverse=question == "fibre"))


def _merit(row: WhatIf) -> tuple[float, ...]:
    """What the optimum itself seeks, in its order: paths, the fixed rates, and then the utility."""
    headroom = math.inf if row.fixed_rate_headroom is None else row.fixed_rate_headroom
    utility = -math.inf if row.utility is None else row.utility
    return -row.unreachable_flows, min(headroom, 1), utility, headroom


def _after_failure(base: Solution, nodes: tuple[int, ...]) -> WhatIf:
    network, window = base.network, base.window
    is_lost = np.isin(network.pair_ends, nodes).sum(axis=0) == len(nodes)
    if _changes_nothing(base, is_lost):
        return _row(network, nodes, base, base.rates_bits)
    changes = tuple(
        (frame, replace(channel, flags=channel.flags | BLOCKED * is_lost))
        for frame, channel in window.changes
    )
    solved = _solved(base, window._replace(changes=changes), np.arange(len(network.flows)))
    return _row(network, nodes, solved, solved.rates * network.max_capacity_bits)


def _changes_nothing(base: Solution, is_lost: Bools) -> bool:
    """An idle pair matters only to interference, a starved flow, or a headroom beside a utility."""
    network = base.network
    return not (
        base.load_bits[is_lost[network.links.pair]].any()
        or network.scenario.radio.interference
        or not base.rates_bits[base.reachable].all()
        or (base.headroom and base.has_utility)
    )


def _with_fibre(base: Solution, site: int) -> WhatIf:
    """A flow between the site itself and the core then needs no radio, and gets all that it admits.

    Under max-min it is counted at the rate that the others are promised.
    """
    network = _as_base_station(base.network, site)
    is_local = np.array([not set(f.sources).isdisjoint(f.destinations) for f in network.flows])
    others, reachable = np.flatnonzero(~is_local), is_local.copy()
    rates_bits, headroom, is_lower_bound = np.zeros(len(is_local)), None, False
    if len(others):
        rest = replace(network, flows=tuple(network.flows[flow] for flow in others))
        solved = _solved(base, base.window.on(rest), others)
        rates_bits[others] = solved.rates * rest.max_capacity_bits
        reachable[others], headroom = solved.reachable, solved.headroom
        is_lower_bound = solved.is_lower_bound
    rates_bps = rates_bits / network.frame_s
    most_bps = np.full(len(is_local), base.network.max_capacity_bits / network.frame_s)
    promised = max_min_rate(network, rates_bps, reachable & ~is_local)
    if network.scenario.traffic.is_max_min and promised is not None:
        most_bps = most_bps.clip(max=promised * network.weights)
    for flow in np.flatnonzero(is_local):
        rates_bps[flow] = network.flows[flow].rate_bps or most_bps[flow]
    figures = summary_of(network, rates_bps, reachable & base.is_on, base.time_on, headroom)
    return WhatIf((network.nodes.names[site],), is_lower_bound=is_lower_bound, **figures)


def _as_base_station(network: Network, site: int) -> Network:
    """It keeps its hardware, and serves every flow that begins or ends at base stations."""
    is_station = network.nodes.of_kind("bs")

    def joined(end: tuple[int, ...]) -> tuple[int, ...]:
        return (*end, site) if is_station[list(end)].all() else end

    def served(flow: Flow, direction: str) -> Flow:
        if direction == "other":
            return flow
        return replace(flow, sources=joined(flow.sources), destinations=joined(flow.destinations))

    kinds = tuple("bs" if node == site else kind for node, kind in enumerate(network.nodes.kinds))
    flows = tuple(map(served, network.flows, network.directions))
    return with_routes(replace(network, nodes=replace(network.nodes, kinds=kinds), flows=flows))


def _solved(base: Solution, window: Window, flows: Ints) -> WarmOptimiser:
    optimiser = WarmOptimiser(Problem(window, base.radio), base, flows)
    optimiser.run(current_monitor())
    return optimiser


def _row(
    network: Network, nodes: tuple[int, ...], found: Solution | WarmOptimiser, rates_bits: Floats
) -> WhatIf:
    figures = summary_of(
        network, rates_bits / network.frame_s, found.reachable, found.time_on, found.headroom
    )
    names = tuple(network.nodes.names[node] for node in nodes)
    return WhatIf(names, is_lower_bound=found.is_lower_bound, **figures)
