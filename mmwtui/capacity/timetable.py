"""PLAN's timetable: the optimum's schedules and routes, spread evenly over a period."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.commodities import Route, link_loads
from mmwtui.capacity.low_rate_flows import LowRateFlows, low_rate_routes, mean_waits
from mmwtui.capacity.objectives import totals
from mmwtui.capacity.size_limits import check_lists_schedules
from mmwtui.capacity.solution import Solution
from mmwtui.capacity.solver import solve
from mmwtui.capacity.utility import share_of_best
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats, Ints
from mmwtui.common.files import write_csv
from mmwtui.network.topology import Network

PACE = 0.98  # of what the timetable could carry; the rest keeps the queues short
_FIXED_RATE_MARGIN = 1.03
_GOOD_ENOUGH = 0.996  # of the optimum, before pacing
_REPEATS = [2**power for power in range(15)]  # of the TDD pattern, in a period
_SHORTEST, _LONGEST = 32, 16_384  # periods, in frames
_MAX_ENTRIES = 1_000_000


class Timetable(NamedTuple):
    """Frame t of the period holds the entries from first[t] up to first[t + 1]."""

    first: Ints
    link: Ints
    power: Floats
    flow: Ints
    quota_bits: Floats  # the most that the entry may move, which keeps split routes in proportion
    pace_bits: Floats  # [flow, node]: what a source admits a frame; for a fixed rate, in proportion
    low_rate: LowRateFlows  # they go before the entry's flow
    wait_frames: Floats  # [flow]: roughly, the mean delay of a fixed-rate flow


def plan(channel: ChannelState) -> Timetable:
    check_lists_schedules(channel.network, "PLAN's timetable")
    solution, margin = solve(channel, "water-filling"), 1.0
    if solution.headroom and solution.headroom > 1:
        margin = min(_FIXED_RATE_MARGIN, 1 + (solution.headroom - 1) / 4)
        solution = solve(channel, "water-filling", margin)
    return _timetable(solution, margin)


@lru_cache(maxsize=4)
def _timetable(solution: Solution, margin: float) -> Timetable:
    """The shortest period that loses next to nothing by rounding to whole frames."""
    network = solution.network
    wanted, is_fixed = solution.rates_bits, network.has_fixed_rate
    pattern = network.tdd_pattern
    least = max(solution.letters.count(letter) / pattern.count(letter) for letter in pattern)
    for repeats in (each for each in _REPEATS if each >= max(least, _SHORTEST / len(pattern))):
        period = repeats * len(pattern)
        timetable, carried = _round_to_frames(solution, period)
        # Rounding may use up three quarters of the margin.
        fits_fixed = (carried * margin**0.75 >= wanted)[is_fixed].all()
        share = (
            share_of_best(network, carried, wanted, wanted > 0, solution.time_on)
            if wanted.any()
            else None
        )
        is_good = share is None or share >= _GOOD_ENOUGH
        if (is_good and fits_fixed) or period >= _LONGEST or len(timetable.link) > _MAX_ENTRIES / 2:
            break
    # A fixed-rate flow enters somewhere, whether or not the timetable can carry it.
    for flow in np.flatnonzero(is_fixed & ~timetable.pace_bits.any(axis=1)).tolist():
        timetable.pace_bits[flow, network.flows[flow].sources[0]] = 1.0
    return timetable


def save_timetable(network: Network, timetable: Timetable, path: Path) -> None:
    frames = np.repeat(np.arange(len(timetable.first) - 1), np.diff(timetable.first))
    entries = zip(frames, *(part.tolist() for part in timetable[1:5]), strict=True)
    rows = (
        (
            frame,
            *network.link_ends(link),
            power * (link < network.links.on_air),
            *((flow + 1, network.flow_label(flow)) if quota else (None, None)),
            quota,
            " ".join(str(ahead + 1) for ahead in timetable.low_rate.on(link)),
            float(timetable.low_rate.most_share[link]),
        )
        for frame, link, power, flow, quota in entries
    )
    header = "frame", "tx", "rx", "power", "flow", "flow_label", "most_bits"
    write_csv(path, (*header, "first_flows", "first_share"), rows)


def _round_to_frames(solution: Solution, period: int) -> tuple[Timetable, Floats]:
    """The timetable, and the bits per frame that it could carry for each flow."""
    network = solution.network
    order = _schedule_of_each_frame(solution, period)
    frame, link = np.nonzero(np.vstack([solution.powers, np.zeros(len(network.links))])[order])
    power = solution.powers[order[frame], link]
    capacity = solution.capacity_bits[order[frame], link]
    link_bits = totals(link, capacity / period, len(network.links))
    link_waits = mean_waits(frame, link, len(link_bits), period)
    low_rate = low_rate_routes(solution, link_bits, link_waits)
    low_rate_load = link_loads(low_rate.items(), len(link_bits)) / link_bits.clip(min=1e-300)
    left = capacity * (1 - low_rate_load[link]).clip(min=0)
    low_rate_flows = {route.flow for route in low_rate}
    others = [(route, bits) for route, bits in solution.routes if route.flow not in low_rate_flows]
    wanted = _by_hop(others)
    needed = np.where(network.has_fixed_rate, 1.0, PACE)
    flow = np.zeros(len(link), dtype=np.int64)
    for each in {hop_link for hop_link, _ in wanted} & set(np.unique(link).tolist()):
        flows = np.array([f for hop_link, f in wanted if hop_link == each])
        demand = np.array([wanted[each, f] for f in flows]) * period * needed[flows]
        flow[link == each] = flows[_assign_flows(left[link == each], demand)]

    flow_count = len(network.flows)
    keys, hop_of = np.unique(link * flow_count + flow, return_inverse=True)
    hops = [divmod(key, flow_count) for key in keys.tolist()]
    granted = defaultdict(
        float, zip(hops, np.bincount(hop_of, left / period).tolist(), strict=True)
    )
    routes = [
        (r, bits / max(1.0, low_rate_load[list(r.links)].max())) for r, bits in low_rate.items()
    ]
    for route, bits in others:
        fits = min(granted[k, route.flow] / wanted[k, route.flow] for k in route.links)
        routes.append((route, bits * min(1.0, fits)))
    pace = np.zeros((len(network.flows), len(network.nodes)))
    for route, bits in routes:
        pace[route.flow, network.links.tx[route.links[0]]] += bits
    # Where a flow forks, no branch may take more than the links after it were planned to carry.
    carried = _by_hop(routes)
    branches = Counter((network.links.tx[k], f) for k, f in wanted)
    allowed = {
        (k, f): carried[k, f] / bits if branches[network.links.tx[k], f] > 1 else 1.0
        for (k, f), bits in granted.items()
        if bits and (k, f) in wanted
    }
    # A link on no route is there for its low-rate flows, or for its beams under hybrid precoding.
    quota = left * np.array([allowed.get(hop, 0.0) for hop in hops])[hop_of]
    first = np.searchsorted(frame, np.arange(period + 1))

    sent = _as_sent(network, routes)
    loads = _by_hop(sent)
    busy = {hop: loads[hop] / granted[hop] for hop in allowed}
    ahead = LowRateFlows.of(low_rate, low_rate_load, busy)
    own_waits = dict(zip(hops, mean_waits(frame, hop_of, len(hops), period).tolist(), strict=True))
    turns = {hop: (own_waits[hop], granted[hop] * part) for hop, part in allowed.items()}
    for k in np.flatnonzero(low_rate_load).tolist():
        free_bits = ahead.most_share[k] * link_bits[k]
        for f in ahead.on(k):
            turns[k, f], free_bits = (link_waits[k], free_bits), free_bits - loads[k, f]
    entries, waits = (first, link.copy(), power, flow, quota), _flow_waits(network, sent, turns)
    return Timetable(*entries, PACE * pace, ahead, waits), pace.sum(axis=1)


def _as_sent(network: Network, routes: list[tuple[Route, float]]) -> list[tuple[Route, float]]:
    """The routes in use, with the bits that their sources really send."""
    planned = np.zeros(len(network.flows))
    for route, bits in routes:
        planned[route.flow] += bits
    fixed = np.array([(flow.rate_bps or 0.0) * network.frame_s for flow in network.flows])
    sends = np.where(fixed > 0, fixed, PACE * planned)
    return [(r, sends[r.flow] * (bits / planned[r.flow])) for r, bits in routes if bits > 0]


def _flow_waits(
    network: Network,
    sent: list[tuple[Route, float]],
    turns: dict[tuple[int, int], tuple[float, float]],
) -> Floats:
    """`turns` has each hop's mean wait for a turn, and the bits a frame that the flow may send.

    Packets also queue at a route's tightest hop, for about packet / (2 · spare bits) frames.
    """
    loads, waits = _by_hop(sent), np.zeros(len(network.flows))
    for route, bits in sent:
        if (flow := network.flows[route.flow]).rate_bps:
            rate_bits = flow.rate_bps * network.frame_s
            hops = [(link, route.flow) for link in route.links]
            spare_bits = rate_bits * min(turns[hop][1] / loads[hop] - 1 for hop in hops)
            # With none to spare it is overloaded, which has its own note.
            queueing = (flow.packet_bits or 0.0) / (2 * spare_bits) if spare_bits > 0 else 0.0
            waits[route.flow] += (sum(turns[hop][0] for hop in hops) + queueing) * bits / rate_bits
    return waits


def _by_hop(routes: Iterable[tuple[Route, float]]) -> dict[tuple[int, int], float]:
    bits_by_hop: dict[tuple[int, int], float] = defaultdict(float)
    for route, bits in routes:
        for link in route.links:
            bits_by_hop[link, route.flow] += bits
    return bits_by_hop


def _schedule_of_each_frame(solution: Solution, period: int) -> Ints:
    """Each letter's frames get that letter's schedules, or -1 if it has none."""
    letters = np.resize(list(solution.network.tdd_pattern), period)
    order = np.full(period, -1)
    for letter in set(solution.letters):
        own, frames = np.flatnonzero(np.array(list(solution.letters)) == letter), letters == letter
        order[frames] = own[_interleave(solution.shares[own], frames.sum())]
    return order


def _interleave(shares: Floats, period: int) -> Ints:
    """The schedule of each frame: every one at least once, and its turns evenly spaced."""
    exact = shares / shares.sum() * period
    turns = np.ceil(exact).astype(np.int64)
    for _ in range(turns.sum() - period):
        turns[((turns - 1) / exact).argmax()] -= 1
    times = [(np.arange(count) + 0.5) / count for count in turns]
    return np.repeat(np.arange(len(turns)), turns)[np.argsort(np.hstack(times), kind="stable")]


def _assign_flows(capacity: Floats, demand: Floats) -> list[int]:
    """Give each of a link's frames to the flow that is furthest behind.

    Each flow's part is its demand and an equal cut of the slack, which gives weak flows more turns.
    """
    if len(demand) == 1:
        return [0] * len(capacity)
    slack = max(capacity.sum() - demand.sum(), 0.0) / len(demand)
    part = ((demand + slack) / (demand + slack).sum()).tolist()
    behind, turns = [0.0] * len(part), []
    for bits in capacity.tolist():
        behind = [lag + share * bits for lag, share in zip(behind, part, strict=True)]
        turns.append(behind.index(max(behind)))
        behind[turns[-1]] -= bits
    return turns
