"""Low-rate fixed flows, which go first whenever PLAN turns on a link of their route.

A frame of its own would come to such a flow only once in thousands.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.commodities import Route
from mmwtui.capacity.solution import Solution
from mmwtui.common.arrays import Floats, Ints
from mmwtui.network.shortest_paths import ShortestPaths

_LOW_RATE = 0.01  # in Cmax a frame
_MOST_UNPLANNED = 0.005  # of a link's capacity


class LowRateFlows(NamedTuple):
    """Link k's are those in `flow` from first[k] up to first[k + 1], lowest rate first."""

    first: Ints
    flow: Ints
    most_share: Floats  # [link]: the part of a frame's capacity that they may take together

    @classmethod
    def of(
        cls, routes: dict[Route, float], load: Floats, busy: dict[tuple[int, int], float]
    ) -> "LowRateFlows":
        """`load` is their mean part of each link, and `busy` is the part of its own frames that
        another flow needs, by link and flow.

        They may take their load, and half of what the busiest other flow leaves. More would starve
        a flow whose frames come just when their bits do.
        """
        hops = sorted(((k, r.flow) for r in routes for k in r.links), key=lambda hop: hop[0])
        link, flow = np.array(hops, dtype=np.int64).reshape(-1, 2).T.copy()
        spare = np.ones(len(load))
        for (k, _), part in busy.items():
            spare[k] = min(spare[k], max(0.0, 1 - part) / 2)
        most_share = (load + (1 - load) * spare).clip(max=1) * (load > 0)
        return cls(np.searchsorted(link, np.arange(len(load) + 1)), flow, most_share)

    def on(self, link: int) -> list[int]:
        return self.flow[self.first[link] : self.first[link + 1]].tolist()


def low_rate_routes(solution: Solution, link_bits: Floats, waits: Floats) -> dict[Route, float]:
    """One route for each low-rate flow, lowest rate first, with its bits per frame.

    It is the route with the least wait, of the quickest and the flow's own in the optimum, among
    those that take hardly anything from other flows. `link_bits` is each link's
    capacity in a mean frame, and `waits` its mean wait for a turn.
    """
    network, rates = solution.network, solution.rates_bits
    planned: dict[int, dict[Route, float]] = defaultdict(dict)
    for route, bits in solution.routes if solution.carries_fixed_rates else ():
        is_low_rate = 0 < rates[route.flow] <= _LOW_RATE * network.max_capacity_bits
        if is_low_rate and network.flows[route.flow].rate_bps:
            planned[route.flow][route] = bits
    if not planned:
        return {}
    paths = ShortestPaths(network)
    has_path = np.isfinite(paths.price(waits))
    spare = ((solution.headroom or 1.0) - 1) / 4
    unused_bits = (link_bits - solution.load_bits).clip(min=0)
    room, chosen = min(_MOST_UNPLANNED, spare) * link_bits + unused_bits / 2, {}
    for flow in sorted(planned, key=lambda flow: rates[flow]):
        moved = np.full(len(room), sum(planned[flow].values()))
        for route, bits in planned[flow].items():
            moved[list(route.links)] -= bits
        quickest = [Route(flow, paths.path(flow))] if has_path[flow] else []
        for route in sorted(
            [*quickest, *planned[flow]], key=lambda route: waits[list(route.links)].sum()
        ):
            if (moved <= room + 1e-9 * rates[flow])[links := list(route.links)].all():
                room[links] -= moved[links]
                chosen[route] = float(rates[flow])
                break
    return chosen


def mean_waits(frame: Ints, group: Ints, groups: int, period: int) -> Floats:
    """[group]: the mean frames until its next turn, given the frame and the group of every turn."""
    order = np.lexsort((frame, group))
    frame, group = frame[order], group[order]
    following, is_last = np.roll(frame, -1), np.diff(group, append=-1) != 0
    following[is_last] = frame[np.diff(group, prepend=-1) != 0] + period
    waits = np.bincount(group, (following - frame) ** 2.0, groups) / (2 * period)
    return np.where(waits > 0, waits, np.inf)
