"""Deadlines under price control: a route that is quick enough, a link weight that grows as the
deadline nears, and the most urgent bits first on each link.

A flow is *served by its deadline* unless it cannot be: its quickest route is too slow, or it has
fallen a whole deadline behind. It is then an ordinary fixed rate, with a limit on what it spends.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.control.base import NetworkState
from mmwtui.control.prices.admission import PriceState, load_path
from mmwtui.control.prices.arrival_log import ArrivalLog, age_of, bits_within, log_arrivals
from mmwtui.control.prices.deadline_routes import QuickestRoutes, choose_route, least_frames
from mmwtui.control.prices.link_queues import forward_routed
from mmwtui.control.prices.routed_bits import add_routed, routed_on
from mmwtui.network.topology import Network
from mmwtui.traffic.arrivals import Admissions
from mmwtui.traffic.queues import receive
from mmwtui.traffic.transmission_time import transmission_frames

_MOST_URGENCY, _URGENCY_DECAY = 200.0, 5.5  # so a new packet has a ninth
_BEHIND = 2  # in deadlines: the age of its oldest bit
_ROUNDING = 1e-8  # of a packet, which rounding may leave behind


class UrgentBits(NamedTuple):
    """An entry is one flow's bits that wait for one link. The least slack comes first."""

    length: Ints  # [1]
    link: Indices
    flow: Indices
    slack: Floats  # in frames, if the link were theirs alone
    bits: Floats  # of the oldest packet among them; once they move, those that were sent


class Deadlines(NamedTuple):
    flows: Indices  # those that have one
    quickest: QuickestRoutes
    log: ArrivalLog
    urgent: UrgentBits
    is_served: Bools  # [flow]: by its deadline
    holders: Indices  # scratch: the nodes that hold one flow's bits
    link_bits: Floats  # [link]: scratch, zero between steps
    added_pressure: Floats  # [link]: for the explanation

    @classmethod
    def of(cls, network: Network, most_nats: Floats) -> "Deadlines":
        flows, links = np.flatnonzero(network.deadline_frames), len(network.links)
        most = len(flows) * links
        entries = *np.zeros((2, most), dtype=np.int32), *np.zeros((2, most))
        return cls(
            flows=indices(flows),
            quickest=QuickestRoutes.of(network, most_nats),
            log=ArrivalLog.of(_BEHIND * network.deadline_frames),
            urgent=UrgentBits(np.zeros(1, dtype=np.int64), *entries),
            is_served=np.zeros(len(network.flows), dtype=bool),
            holders=np.zeros(len(network.nodes), dtype=np.int32),
            link_bits=np.zeros(links),
            added_pressure=np.zeros(links),
        )


@kernel
def weigh_deadlines(deadlines: Deadlines, own: PriceState, state: NetworkState) -> int:
    """pressure [link] += urgency · the most that any link earns / its own capacity.

    So at an urgency of 1, the link's deadline counts as much as the best other use of the air.
    """
    urgent, quickest, pressure = deadlines.urgent, deadlines.quickest, state.frame_state.pressure
    for entry in range(urgent.length[0]):
        deadlines.added_pressure[urgent.link[entry]] = 0.0
    _list_urgent(deadlines, own, state)
    earned, capacity = 0.0, quickest.capacity_bits
    for link in range(len(quickest.most_nats) * (urgent.length[0] > 0)):
        earned = max(earned, pressure[link] * capacity[link])
    for entry in range(urgent.length[0]):
        link, flow = urgent.link[entry], urgent.flow[entry]
        ahead = np.floor(deadlines.link_bits[link] / capacity[link]) / quickest.open_share[link]
        deadlines.link_bits[link] += urgent.bits[entry]
        at_first = quickest.deadline[flow] - quickest.frames_to_go[flow, quickest.source[flow]]
        added = _urgency(urgent.slack[entry] - ahead, at_first) * earned / capacity[link]
        if added > deadlines.added_pressure[link]:
            pressure[link] += added - deadlines.added_pressure[link]
            deadlines.added_pressure[link] = added
    for entry in range(urgent.length[0]):
        deadlines.link_bits[urgent.link[entry]] = 0.0
    return 10 * len(deadlines.flows) + 100 * urgent.length[0]


@kernel
def _urgency(slack: float, first_slack: float) -> float:
    """200 / (1 + 5.5 · the part of its slack that is left)⁴.

    A packet that will be late anyway has 1, so that it makes way for those that need not be.
    """
    if slack < -1e-6:
        return 1.0
    root = 1 + _URGENCY_DECAY * min(slack / max(first_slack, 1.0), 1.0)
    return _MOST_URGENCY / (root * root * root * root)


@kernel
def _list_urgent(deadlines: Deadlines, own: PriceState, state: NetworkState) -> None:
    """Decides which flows are served by their deadlines, and lists their bits.

    A flow that is behind and too slow may spend as one elastic flow does. The others that are
    behind share what all elastic flows spend, so that they catch up after a blockage.
    """
    queues, control, quickest = own.link_queues, own.rate_control, deadlines.quickest
    deadlines.urgent.length[0], behind = 0, 0
    spending = max(control.spending[0], 1.0)
    for flow in deadlines.flows:
        least = least_frames(quickest, own.routes, state.rates, flow)
        least_bits, held, holders = _ROUNDING * quickest.packet_bits[flow], 0.0, 0
        is_busy = queues.in_flight_bits[flow] > least_bits or queues.has_unrouted[flow]
        for node in range(len(deadlines.holders) * is_busy):
            deadlines.holders[holders] = node
            holders += state.queues.bits[node, flow] > least_bits
            held += state.queues.bits[node, flow]
        recent = bits_within(deadlines.log, flow, _BEHIND * int(quickest.deadline[flow]))
        is_behind = held > recent + 0.5 * quickest.packet_bits[flow]
        is_too_slow = least > quickest.deadline[flow]
        deadlines.is_served[flow] = not (is_behind or is_too_slow)
        control.most_spending[flow] = math.inf
        if is_behind:
            control.most_spending[flow] = spending / control.elastic_flows if is_too_slow else 0.0
            behind += not is_too_slow
        for node in deadlines.holders[: holders * deadlines.is_served[flow]]:
            _list_at_node(deadlines, own, state.queues.bits, flow, node, holders)
    for flow in deadlines.flows[: len(deadlines.flows) * (behind > 0)]:
        if control.most_spending[flow] == 0:
            control.most_spending[flow] = spending / behind


@kernel
def _list_at_node(
    deadlines: Deadlines, own: PriceState, bits: Floats, flow: int, node: int, holders: int
) -> None:
    """slack = the frames left to the node's oldest packet − those that it still needs.

    The flow's bits that are farther from their destination are taken to be younger.
    """
    quickest, tree, to_go = (
        deadlines.quickest,
        own.routes.tree,
        deadlines.quickest.frames_to_go[flow],
    )
    younger = 0.0
    for other in deadlines.holders[:holders]:
        younger += bits[other, flow] * (to_go[other] >= to_go[node])
    age = age_of(
        deadlines.log, flow, younger - 1e-3 * min(bits[node, flow], quickest.packet_bits[flow])
    )
    oldest_bits = younger - bits_within(deadlines.log, flow, age - 1)
    for place in tree.neighbours.places(node):
        link = tree.outward[place]
        ready = min(routed_on(own.link_queues.routed, link, flow), bits[node, flow], oldest_bits)
        if ready > _ROUNDING * quickest.packet_bits[flow] and quickest.capacity_bits[link] > 0:
            needed = transmission_frames(
                ready, quickest.capacity_bits[link], quickest.open_share[link]
            )
            needed += to_go[tree.neighbours.items[place]]
            _insert(deadlines.urgent, link, flow, quickest.deadline[flow] - age + 1 - needed, ready)


@kernel
def _insert(urgent: UrgentBits, link: int, flow: int, slack: float, bits: float) -> None:
    """Keeps the entries in order of rising slack."""
    entry = urgent.length[0]
    urgent.length[0] += 1
    while entry > 0 and urgent.slack[entry - 1] > slack:
        urgent.link[entry], urgent.flow[entry] = urgent.link[entry - 1], urgent.flow[entry - 1]
        urgent.slack[entry], urgent.bits[entry] = urgent.slack[entry - 1], urgent.bits[entry - 1]
        entry -= 1
    urgent.link[entry], urgent.flow[entry] = link, flow
    urgent.slack[entry], urgent.bits[entry] = slack, bits


@kernel
def forward_urgent_first(deadlines: Deadlines, own: PriceState, state: NetworkState) -> int:
    """Each active link sends its urgent bits, in order, and `forward_routed` has what is left."""
    urgent, frame, queues = deadlines.urgent, state.frame_state, state.queues
    link_queues, room = own.link_queues, deadlines.link_bits
    active = frame.active[: frame.active_count[0] * (urgent.length[0] > 0)]
    for link in active:
        room[link] = frame.capacity_bits[link]
    for entry in range(urgent.length[0]):
        link, flow = urgent.link[entry], urgent.flow[entry]
        tx = link_queues.graph.tx[link]
        sent = min(routed_on(link_queues.routed, link, flow), queues.bits[tx, flow], room[link])
        add_routed(link_queues.routed, link, flow, -sent)
        queues.bits[tx, flow] -= sent
        room[link] -= sent
        urgent.bits[entry] = sent
    for link in active:  # so that it sees only the room that is left
        frame.capacity_bits[link], room[link] = room[link], frame.capacity_bits[link]
    effort = forward_routed(link_queues, queues, frame)
    for link in active:
        frame.capacity_bits[link], room[link] = room[link], 0.0
    for entry in range(urgent.length[0]):
        link, flow, sent = urgent.link[entry], urgent.flow[entry], urgent.bits[entry]
        if sent > 0:
            rx = link_queues.graph.rx[link]
            receive(queues, link, rx, flow, sent)
            link_queues.in_flight_bits[flow] -= sent * queues.is_destination[rx, flow]
            frame.flow[link] = flow if sent > frame.sent_bits[link] else frame.flow[link]
            frame.sent_bits[link] += sent
    return effort + 10 * urgent.length[0]


@kernel
def route_by_deadline(deadlines: Deadlines, own: PriceState, admissions: Admissions) -> int:
    """A flow that is served by its deadline takes a route that is quick enough."""
    for entry in range(len(admissions.flow)):
        flow = admissions.flow[entry]
        if deadlines.is_served[flow]:
            choose_route(deadlines.quickest, own.routes, own.link_queues.graph.rx, flow)
            admissions.node[entry] = own.routes.source[flow]
    return 10 * len(deadlines.flows)


@kernel
def queue_by_deadline(
    deadlines: Deadlines, own: PriceState, state: NetworkState, admissions: Admissions
) -> int:
    """Its packets are queued whole for that route, and leave nothing for `route_arrivals`.

    It asks for its mean rate in every frame, so that its bursts do not shake the prices.
    """
    for flow in deadlines.flows:
        log_arrivals(deadlines.log, flow, state.queues.admitted_bits[flow])
    for entry in range(len(admissions.flow)):
        flow = admissions.flow[entry]
        if deadlines.is_served[flow]:
            load_path(own, flow, state.traffic.fixed_bits[flow], admissions.arrived_bits[entry])
            admissions.arrived_bits[entry] = 0.0
    return 10 * len(deadlines.flows)
