"""IAB-PF and IAB-RR: what a deployed node of an integrated access and backhaul (IAB) tree does.

From the base stations down, each node that its parent has not taken serves one flow, on one of the
links to its children. It knows nothing beyond those links and the queues at their ends.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import DETACHED, ChannelState
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.base import Control, Explanation, NetworkState, Part
from mmwtui.network.adjacency import Graph
from mmwtui.network.iab_tree import paths_from_stations
from mmwtui.network.topology import Network
from mmwtui.schedulers.base import CompiledScheduler
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.traffic.arrivals import Admissions

BUFFER = 4.0  # in Cmax: a relay that holds so much of a flow is sent no more
MEMORY_FRAMES = 100.0  # of proportional fairness
_LEAST_MEAN = 1e-30  # bits; a mean that decayed further would slow the processor
_TOP_PRIORITY = 1e9  # as recorded, of a flow that has no mean yet


class Choices(NamedTuple):
    """An entry is one flow on one link. Turn t chooses among those from first[t] to first[t + 1].

    A parent's radio links share one turn, and each way of a wire has its own. Parents come first.
    """

    first: Indices
    link: Indices  # [entry], as are the next four
    flow: Indices
    room_bits: Floats  # the receiver's queue must be below this
    mean_bits: Floats  # sent in a frame
    last_served: Floats  # the frame
    parent: Indices  # [turn], or -1 for a wire
    chosen: Ints  # [turn]: this frame's entry, or -1
    is_taken: Bools  # [node]
    graph: Graph
    is_fair: bool  # proportional fair, or else round robin


class IabControl(Control):
    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        super().__init__(state, channel, spec)
        network = self.network
        assert network.scenario.traffic.routes == "tree"
        self.gate, self.admissions = state.rates.is_up, Admissions.of(range(len(network.flows)))
        self._first_parents = paths_from_stations(network)[1]
        self._first_link = indices(np.zeros(len(network.flows)))
        self._find_routes()

    def on_handover(self) -> None:
        """Bits at the old parent go on over the tree. Each parent keeps its flows' means."""
        old = self._choices
        super().on_handover()
        self._find_routes()
        self.build_scheduler()
        new, before = (
            self._choices,
            {hop: k for k, hop in enumerate(zip(old.link, old.flow, strict=True))},
        )
        for entry, hop in enumerate(zip(new.link, new.flow, strict=True)):
            if (known := before.get(hop)) is not None:
                new.mean_bits[entry] = old.mean_bits[known]
                new.last_served[entry] = old.last_served[known]

    def _find_routes(self) -> None:
        network, links = self.network, self.network.links
        is_in_tree = (self.channel.flags & DETACHED == 0)[links.pair]
        self._parent = self._first_parents.copy()
        if network.has_handover:
            down = is_in_tree & network.nodes.of_kind("ue")[links.rx]
            self._parent[links.rx[down]] = links.tx[down]
        self._next_link, sources = _tree_routes(network, is_in_tree)
        self.admissions.node[:] = sources
        self._first_link[:] = self._next_link[sources, np.arange(len(sources))]

    def build_scheduler(self) -> None:
        self._choices = self._list_choices()
        self.scheduler = CompiledScheduler(_choose, _Choosing(self._choices, self.state))

    def link_weights(self) -> list[Part]:
        """There are none. The record of a frame shows each chosen link's priority."""
        return []

    def routing(self) -> list[Part]:
        return [Step(_send_capacity, self.state)]

    def before_arrivals(self) -> list[Part]:
        refill = Step(_refill_sources, self._first_link, self.state, self.admissions)
        return [*self.routing(), *self.forwarding(), refill]

    def after_arrivals(self) -> list[Part]:
        return [Step(_remember_service, self._choices, self.state)]

    @classmethod
    def wants_optimum(cls, network: Network, radio: str, asked: str | None) -> bool:
        return False

    def start(self, asked: str | None) -> str:
        return "cold"

    def adopt_queues(self) -> None:
        if self.queue_bits.any():
            self.build_scheduler()

    def explanation(self) -> Explanation:
        pressure = self.state.frame_state.pressure.copy()
        return _Explanation(self.network, pressure, self._choices.is_fair, self._parent)

    def _list_choices(self) -> Choices:
        """Each flow's hops from its source, and from wherever else it was given bits."""
        network, links, hops = self.network, self.network.links, set()
        starts = self.queue_bits > 0
        starts[self.admissions.node, self.admissions.flow] = True
        for node, flow in np.argwhere(starts).tolist():
            while (link := int(self._next_link[node, flow])) >= 0 and (link, flow) not in hops:
                hops.add((link, flow))
                node = links.rx[link]
        link, flow = np.array(sorted(hops)).T
        tx, rx = links.tx[link], links.rx[link]
        parent = np.where(self._parent[rx] == tx, tx, rx)
        turn = np.where(link < links.on_air, parent, len(network.nodes) + link)
        depth = np.where(link < links.on_air, _depths(self._parent)[parent], 0)
        order = np.lexsort((turn, depth))
        first = np.flatnonzero(np.diff(turn[order], prepend=-1, append=-1))
        is_last_hop = self.state.queues.is_destination[rx, flow] > 0
        return Choices(
            first=indices(first),
            link=indices(link[order]),
            flow=indices(flow[order]),
            room_bits=np.where(is_last_hop, np.inf, BUFFER * network.max_capacity_bits)[order],
            mean_bits=np.full(len(link), _LEAST_MEAN),
            last_served=np.full(len(link), -1.0),
            parent=indices(np.where(link < links.on_air, parent, -1)[order][first[:-1]]),
            chosen=np.zeros(len(first) - 1, dtype=np.int64),
            is_taken=np.zeros(len(network.nodes), dtype=bool),
            graph=Graph.of(network),
            is_fair=self.spec.name == "IAB-PF",
        )


def _tree_routes(network: Network, is_in_tree: Bools) -> tuple[Ints, Ints]:
    """[node, flow]: the link toward its nearest destination, or -1. And each flow's best source."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    links, nodes = network.links, len(network.nodes)
    backward = links.rx[is_in_tree].astype(np.int32), links.tx[is_in_tree].astype(np.int32)
    airtime = 1 / network.budget.positive_bits[is_in_tree]
    graph = csr_array((airtime, backward), shape=(nodes, nodes))
    next_link, sources = np.full(network.may_hold.shape, -1), []
    for index, flow in enumerate(network.flows):
        ends = list(flow.destinations)
        cost, toward, _ = dijkstra(graph, indices=ends, min_only=True, return_predecessors=True)
        onward = np.flatnonzero(toward[links.tx] == links.rx)
        next_link[links.tx[onward], index] = onward
        sources.append(min(flow.sources, key=cost.__getitem__))
    return next_link, np.array(sources)


def _depths(parent: Ints) -> Ints:
    depth, above = np.zeros(len(parent), dtype=np.int64), parent
    while (has_one := above >= 0).any():
        depth, above = depth + has_one, np.where(has_one, parent[above.clip(min=0)], -1)
    return depth


@dataclass(frozen=True, eq=False)
class _Explanation(Explanation):
    is_fair: bool
    parent: Ints  # [node]

    def why_on(self, link: int, flow: int, part_of_weight: float) -> str:
        why = "would send the most for its recent mean" if self.is_fair else "has waited longest"
        return f"of {self._parent_on(link)}'s flows, {self.network.flow_label(flow)} {why}"

    def why_off(self, link: int) -> str:
        return f"{self._parent_on(link)} has one beam, and did not choose it"

    def why_idle(self, links: list[int]) -> str:
        return "no parent chose it, and it has no flow to serve"

    def short_pressure(self, link: int) -> str:
        priority = self.pressure[link]
        return "new" if priority == _TOP_PRIORITY else f"{priority:.3g}" if priority else "-"

    def facts(self, link: int) -> list[tuple[str, str]]:
        title = "Bits over their mean" if self.is_fair else "Frames waited"
        return [(title, self.short_pressure(link))] if self.pressure[link] else []

    def _parent_on(self, link: int) -> str:
        tx, rx = self.network.links.tx[link], self.network.links.rx[link]
        return self.network.nodes.names[tx if self.parent[rx] == tx else rx]


class _Choosing(NamedTuple):
    choices: Choices
    state: NetworkState


@kernel
def _choose(choosing: _Choosing, pressure: Floats, power: Floats) -> int:
    """Each turn takes its entry of highest priority, and both ends of a radio link with it."""
    choices, frame = choosing.choices, choosing.state.frame_state
    for link in range(len(frame.power)):
        frame.power[link], frame.pressure[link] = 0.0, 0.0
    for node in range(len(choices.is_taken)):
        choices.is_taken[node] = False
    for turn in range(len(choices.parent)):
        parent, best, most = choices.parent[turn], -1, 0.0
        if parent < 0 or not choices.is_taken[parent]:
            for entry in range(choices.first[turn], choices.first[turn + 1]):
                priority = _priority(choices, choosing.state, entry)
                if priority > most:
                    best, most = entry, priority
        choices.chosen[turn] = best
        if best >= 0:
            link = choices.link[best]
            frame.power[link], frame.pressure[link] = 1.0, min(most, _TOP_PRIORITY)
            frame.flow[link] = choices.flow[best]
            choices.is_taken[choices.graph.tx[link]] |= parent >= 0
            choices.is_taken[choices.graph.rx[link]] |= parent >= 0
    return 5 * len(choices.link)


@kernel
def _priority(choices: Choices, state: NetworkState, entry: int) -> float:
    """min(queue, c) / mean for proportional fairness, or else the frames since it was served.

    It is zero if the link is down or not allowed, the sender has no bits, or the receiver no room.
    """
    link, flow, rates = choices.link[entry], choices.flow[entry], state.rates
    bits = min(state.queues.bits[choices.graph.tx[link], flow], rates.capacity_bits[link])
    bits *= rates.is_up[link]
    if link < len(rates.tdd.is_allowed):
        bits *= rates.tdd.is_allowed[link]
    if bits <= 0 or state.queues.bits[choices.graph.rx[link], flow] >= choices.room_bits[entry]:
        return 0.0
    if choices.is_fair:
        return bits / choices.mean_bits[entry]
    return state.frame[0] - choices.last_served[entry]


@kernel
def _send_capacity(state: NetworkState) -> int:
    frame = state.frame_state
    for link in frame.active[: frame.active_count[0]]:
        frame.sent_bits[link] = frame.capacity_bits[link]
    return frame.active_count[0]


@kernel
def _refill_sources(first_link: Indices, state: NetworkState, admissions: Admissions) -> int:
    """An elastic source always has bits: it tops its queue up to one frame of its first link."""
    for flow in range(len(first_link)):
        wanted = state.rates.capacity_bits[max(first_link[flow], 0)]
        held = state.queues.bits[admissions.node[flow], flow]
        admissions.elastic_bits[flow] = max(0.0, min(wanted, state.traffic.max_bits) - held)
    return 2 * len(first_link)


@kernel
def _remember_service(choices: Choices, state: NetworkState) -> int:
    """mean [entry] += (sent − mean) / MEMORY_FRAMES, in bits."""
    for entry in range(len(choices.mean_bits)):
        decayed = choices.mean_bits[entry] * (1 - 1 / MEMORY_FRAMES)
        choices.mean_bits[entry] = max(decayed, _LEAST_MEAN)
    for entry in choices.chosen:
        if entry >= 0:
            sent_bits = state.frame_state.sent_bits[choices.link[entry]]
            choices.mean_bits[entry] += sent_bits / MEMORY_FRAMES
            if sent_bits > 0:  # or round robin could meet the same interference in every round
                choices.last_served[entry] = state.frame[0]
    return len(choices.mean_bits)
