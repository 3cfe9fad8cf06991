"""Admitting bits at the rate that their path's price allows, and queueing them for that path.

A flow's rate goes first to its unrouted bits, and what is left of it to new ones.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.control.prices.dual_prices import DualPrices
from mmwtui.control.prices.link_queues import LinkQueues
from mmwtui.control.prices.rate_control import RateControl, rate_at_price, sends_files
from mmwtui.control.prices.routed_bits import add_routed
from mmwtui.control.prices.routes import Routes, trace_path
from mmwtui.control.prices.shortest_path_tree import cheapest_of, grow
from mmwtui.traffic.arrivals import ELASTIC, Admissions, Traffic

MAX_DEMAND = 10.0  # in frames of the path's weakest link, so that trying that path does not clog it
WINDOW_FRAMES = 200.0  # a flow routes no more while so many frames of its rate are in flight,
_WINDOW_PACKETS = 10.0  # and this many packets, and Cmax for each hop
_NEWEST_WEIGHT = 0.05


class PriceState(NamedTuple):
    rate_control: RateControl
    prices: DualPrices
    link_queues: LinkQueues
    routes: Routes
    mean_bits: Floats  # [flow], as are the rest: a moving average of its rate
    free_share: Floats  # of this frame's rate, after its unrouted bits
    allowed_bits: Floats  # that share of its rate

    @classmethod
    def of(cls, channel: ChannelState, keeps_beams: bool) -> "PriceState":
        network, prices = channel.network, DualPrices.of(channel, keeps_beams)
        parts = RateControl.of(channel), prices, LinkQueues.of(network)
        return cls(*parts, Routes.of(network), *np.zeros((3, len(network.flows))))


@kernel
def reroute(state: PriceState, traffic: Traffic) -> int:
    """Finds a path for some of each flow's unrouted bits."""
    routes, trees = state.routes, 0
    for flow in range(len(state.free_share)):
        state.free_share[flow] = 1.0
        if state.link_queues.has_unrouted[flow]:
            grow(routes.tree, state.prices.cost, routes.destinations, flow, False, math.inf)
            _reroute_flow(state, traffic, flow)
            routes.hops[flow] = 0  # that path began part of the way
            trees += 1
    return 4 * trees * len(state.prices.cost)


@kernel
def admit(state: PriceState, traffic: Traffic, admissions: Admissions) -> int:
    """An elastic flow admits the free share of its rate, if its window has room.

    spending = Σ price · rate over the elastic flows, with rates in Cmax.
    """
    spending = 0.0
    for entry in range(len(admissions.flow)):
        flow = admissions.flow[entry]
        rate = _rate_on_path(state, traffic, flow)
        state.mean_bits[flow] += _NEWEST_WEIGHT * (rate - state.mean_bits[flow])
        state.allowed_bits[flow] = allowed = state.free_share[flow] * rate
        admissions.node[entry] = state.routes.source[flow]
        admissions.elastic_bits[entry] = allowed * _has_room(state, traffic, flow)
        if traffic.fixed_bits[flow] == ELASTIC and rate > 0:
            spending += state.routes.cost[flow] * rate / traffic.max_bits
    state.rate_control.spending[0] = spending
    return 15 * len(admissions.flow)


@kernel
def route_arrivals(state: PriceState, traffic: Traffic, admissions: Admissions) -> None:
    """Queues the new bits for their flow's path. Fixed-rate bits past its rate stay unrouted."""
    queues = state.link_queues
    for entry in range(len(admissions.flow)):
        flow, arrived = admissions.flow[entry], admissions.arrived_bits[entry]
        demand, routed = state.allowed_bits[flow], arrived
        if traffic.fixed_bits[flow] != ELASTIC:
            demand = min(demand, arrived)
            routed = demand * _has_room(state, traffic, flow)
            if sends_files(traffic, flow):  # which keep up their demand until they have arrived
                demand = max(demand, min(state.allowed_bits[flow], queues.in_flight_bits[flow]))
        load_path(state, flow, demand, routed)
        if arrived > routed:
            queues.unrouted_bits[admissions.node[entry], flow] += arrived - routed
            queues.has_unrouted[flow] = True


@kernel
def _reroute_flow(state: PriceState, traffic: Traffic, flow: int) -> None:
    """demand = min(unrouted, rate · min(1, a new bit's price / theirs)) bits, at one node.

    Those with the cheapest way on go first. Where that is dearer than a new bit's way they get only
    that ratio of the rate, so the flow keeps at least three quarters of it.
    """
    tree, unrouted = state.routes.tree, state.link_queues.unrouted_bits
    best, price, places = 0, math.inf, 0
    for node in range(len(unrouted)):
        places += unrouted[node, flow] > 0
        if unrouted[node, flow] > 0 and tree.cost[node] < price:
            best, price = node, tree.cost[node]
    state.link_queues.has_unrouted[flow] = places > 0
    trace_path(state.routes, state.prices, flow, best)
    rate = _rate_on_path(state, traffic, flow) if price < math.inf else 0.0
    if rate > 0:
        new_price = tree.cost[cheapest_of(tree, state.routes.sources, flow)]
        demand = min(unrouted[best, flow], rate * min(1.0, new_price / price))
        routed = demand * _has_room(state, traffic, flow)
        load_path(state, flow, demand, routed)
        unrouted[best, flow] -= routed
        state.free_share[flow] = 1 - demand / rate


@kernel
def load_path(state: PriceState, flow: int, demand_bits: float, routed_bits: float) -> None:
    """Adds to the demand, and to the flow's routed bits, on every link of its path."""
    state.link_queues.in_flight_bits[flow] += routed_bits
    routed = state.link_queues.routed
    for link in state.routes.path_of(flow):
        state.prices.demand_bits[link] += demand_bits
        add_routed(routed, link, flow, routed_bits)


@kernel
def _rate_on_path(state: PriceState, traffic: Traffic, flow: int) -> float:
    """min(Cmax · `rate_at_price`, MAX_DEMAND · the least c on the flow's path) bits a frame."""
    cost = state.routes.cost[flow]
    if cost == math.inf:
        return 0.0
    files = (
        _files_held(state.link_queues, traffic, flow) if sends_files(traffic, flow) else math.inf
    )
    bits = traffic.max_bits * rate_at_price(state.rate_control, traffic, flow, cost, files)
    return min(bits, MAX_DEMAND / state.routes.bottleneck_per_bit[flow])


@kernel
def _files_held(queues: LinkQueues, traffic: Traffic, flow: int) -> float:
    """max(1, (bits in flight + unrouted) / packet_bits). The one is for the next to arrive."""
    bits = queues.in_flight_bits[flow]
    for node in range(len(queues.unrouted_bits) * queues.has_unrouted[flow]):
        bits += queues.unrouted_bits[node, flow]
    return max(1.0, bits / traffic.packet_bits[flow])


@kernel
def _has_room(state: PriceState, traffic: Traffic, flow: int) -> bool:
    """in flight < WINDOW_FRAMES · mean rate + _WINDOW_PACKETS · packet + hops · Cmax, in bits.

    A flow without room still adds its demand, so prices rise to the right level with no queue. It
    must have room once they have settled, though each hop may hold a frame of bits.
    """
    spare_bits = _WINDOW_PACKETS * traffic.packet_bits[flow]
    spare_bits += state.routes.hops[flow] * traffic.max_bits
    window_bits = WINDOW_FRAMES * state.mean_bits[flow] + spare_bits
    return state.link_queues.in_flight_bits[flow] < window_bits
