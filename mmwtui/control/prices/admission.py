"""Each flow's ask: along its cheapest path, first for its strays and then for new bits."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.commodities import roots_of
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.control.base import NetworkState
from mmwtui.control.prices.dual_prices import Market, ask_along
from mmwtui.control.prices.link_queues import Bookings, book
from mmwtui.control.prices.rate_control import Appetite, sends_files, wanted_rate
from mmwtui.control.prices.shortest_path_tree import NO_LINK, Groups, Tree, cheapest_of, grow
from mmwtui.traffic.arrivals import ELASTIC, Traffic, draw_arrivals
from mmwtui.traffic.queues import admit

MOST_ASK = 10.0  # in frames of the path's weakest link, so that trying that path does not clog it
WINDOW_FRAMES = 200.0  # a flow books no more while so many frames of its asks are under way,
_WINDOW_PACKETS = 10.0  # and this many packets, and half of Cmax
_NEWEST_WEIGHT = 0.05


class Demand(NamedTuple):
    appetite: Appetite
    market: Market
    bookings: Bookings
    tree: Tree
    sources: Groups  # per flow, as is the next
    destinations: Groups
    sharing: Groups  # flows with a common end, and so one tree
    shares_sources: Bools  # [group]: or else destinations
    mean_bits: Floats  # [flow]: a moving average of what it wants
    unspent: Floats  # [flow]: the part of this frame's ask that its strays have left

    @classmethod
    def of(cls, channel: ChannelState) -> "Demand":
        network, flows = channel.network, channel.network.flows
        groups = roots_of(network, np.arange(len(flows)))
        return cls(
            appetite=Appetite.of(channel),
            market=Market.of(channel),
            bookings=Bookings.of(network),
            tree=Tree.of(network),
            sources=Groups.of([flow.sources for flow in flows]),
            destinations=Groups.of([flow.destinations for flow in flows]),
            sharing=Groups.of(list(groups.values())),
            shares_sources=np.array([is_source for is_source, _ in groups]),
            mean_bits=np.zeros(len(flows)),
            unspent=np.ones(len(flows)),
        )


@kernel
def ask(demand: Demand, state: NetworkState) -> int:
    """asked[link] += the bits that each flow wants, along its cheapest path at the tolls.

    spending = Σ price · rate over the elastic flows, with rates in Cmax.
    """
    tree, toll, sharing = demand.tree, demand.market.toll, demand.sharing
    trees, spending = len(demand.shares_sources), 0.0
    for flow in range(len(demand.unspent)):
        demand.unspent[flow] = 1.0
        if demand.bookings.has_strays[flow]:
            grow(tree, toll, demand.destinations, flow, False)
            _book_strays(demand, state.traffic, flow)
            trees += 1
    for group in range(len(demand.shares_sources)):
        is_outward = demand.shares_sources[group]
        near = demand.sources if is_outward else demand.destinations
        far = demand.destinations if is_outward else demand.sources
        grow(tree, toll, near, sharing.items[sharing.first[group]], is_outward)
        for place in sharing.places(group):
            flow = sharing.items[place]
            spending += _admit(demand, state, flow, cheapest_of(tree, far, flow), is_outward)
    demand.appetite.spending[0] = spending
    return 4 * trees * len(toll) + 30 * len(demand.unspent)


@kernel
def _admit(demand: Demand, state: NetworkState, flow: int, end: int, is_outward: bool) -> float:
    """Admits unspent · wanted bits of an elastic flow that has room, or a fixed rate's bits.

    `end` is the far node of its path. Fixed-rate bits that cannot be booked wait at a source.
    Returns price · wanted / Cmax for an elastic flow, and else zero.
    """
    traffic, tree, bookings = state.traffic, demand.tree, demand.bookings
    is_elastic = traffic.fixed_bits[flow] == ELASTIC
    wanted = _wanted_bits(demand, traffic, flow, end)
    demand.mean_bits[flow] += _NEWEST_WEIGHT * (wanted - demand.mean_bits[flow])
    asked, has_room = demand.unspent[flow] * wanted, _has_room(demand, traffic, flow)
    if is_elastic:
        arriving = booked = draw_arrivals(traffic, flow, asked * has_room)
    else:
        arriving = draw_arrivals(traffic, flow, traffic.fixed_bits[flow])
        asked = min(asked, arriving)
        booked = asked * has_room
        if sends_files(traffic, flow):  # which ask, as elastic flows do, until they have arrived
            asked = max(asked, min(demand.unspent[flow] * wanted, bookings.under_way_bits[flow]))
    source = demand.sources.items[demand.sources.first[flow]]
    if wanted > 0:
        root = ask_along(demand.market, tree, end, asked)
        book(bookings, tree, flow, end, booked)
        source = root if is_outward else end
    admit(state.queues, source, flow, arriving)
    if arriving > booked:
        bookings.stray_bits[source, flow] += arriving - booked
        bookings.has_strays[flow] = True
    return tree.cost[end] * wanted / traffic.max_bits if is_elastic and wanted > 0 else 0.0


@kernel
def _book_strays(demand: Demand, traffic: Traffic, flow: int) -> None:
    """asked = min(strays, wanted · min(1, a new bit's price / theirs)) bits, at one node.

    Those with the cheapest way on go first. Where that is dearer than a new bit's way they get only
    that ratio of the ask, so the flow keeps at least three quarters of its rate.
    """
    tree, strays = demand.tree, demand.bookings.stray_bits
    best, price, places = 0, math.inf, 0
    for node in range(len(strays)):
        places += strays[node, flow] > 0
        if strays[node, flow] > 0 and tree.cost[node] < price:
            best, price = node, tree.cost[node]
    demand.bookings.has_strays[flow] = places > 0
    wanted = _wanted_bits(demand, traffic, flow, best) if price < math.inf else 0.0
    if wanted > 0:
        new_price = tree.cost[cheapest_of(tree, demand.sources, flow)]
        asked = min(strays[best, flow], wanted * min(1.0, new_price / price))
        booked = asked * _has_room(demand, traffic, flow)
        ask_along(demand.market, tree, best, asked)
        book(demand.bookings, tree, flow, best, booked)
        strays[best, flow] -= booked
        demand.unspent[flow] = 1 - asked / wanted


@kernel
def _wanted_bits(demand: Demand, traffic: Traffic, flow: int, end: int) -> float:
    """min(Cmax · `wanted_rate`, MOST_ASK · the least c on the path from `end`) bits a frame."""
    tree = demand.tree
    if tree.cost[end] == math.inf:
        return 0.0
    files = _files_held(demand.bookings, traffic, flow) if sends_files(traffic, flow) else math.inf
    bits = traffic.max_bits * wanted_rate(demand.appetite, traffic, flow, tree.cost[end], files)
    slowest = 0.0
    while tree.link[end] != NO_LINK:
        slowest, end = max(slowest, demand.market.per_bit[tree.link[end]]), tree.parent[end]
    return min(bits, MOST_ASK / slowest)


@kernel
def _files_held(bookings: Bookings, traffic: Traffic, flow: int) -> float:
    """max(1, (bits under way + strays) / packet_bits). The one is for the next to arrive."""
    bits = bookings.under_way_bits[flow]
    for node in range(len(bookings.stray_bits) * bookings.has_strays[flow]):
        bits += bookings.stray_bits[node, flow]
    return max(1.0, bits / traffic.packet_bits[flow])


@kernel
def _has_room(demand: Demand, traffic: Traffic, flow: int) -> bool:
    """under way < WINDOW_FRAMES · mean ask + _WINDOW_PACKETS · packet + Cmax / 2, in bits.

    A flow without room still asks, so prices rise to the right level with no queue behind.
    """
    spare_bits = _WINDOW_PACKETS * traffic.packet_bits[flow] + traffic.max_bits / 2
    window_bits = WINDOW_FRAMES * demand.mean_bits[flow] + spare_bits
    return demand.bookings.under_way_bits[flow] < window_bits
