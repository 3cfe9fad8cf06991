"""One network as it was drawn: its nodes, links and flows. None of it changes during a run.

Indices follow the scenario's order. What does change is the `ChannelState`.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mmwtui.common.arrays import Bools, Complexes, Floats, FrozenArrays, Ints
from mmwtui.errors import InputError, suggest
from mmwtui.network.flow_labels import flow_label, flow_trait, told_apart
from mmwtui.network.link_budget import LinkBudget, thermal_noise_dbm
from mmwtui.network.rate_model import RateModel
from mmwtui.network.reproducible_math import from_db
from mmwtui.scenario.entries import Ray
from mmwtui.scenario.flow_settings import whole_frames
from mmwtui.scenario.schema import Scenario

if TYPE_CHECKING:
    from mmwtui.network.buildings import Buildings

Ends = tuple[str | tuple[str, ...], str | tuple[str, ...]]  # of a flow: each a name, or several
NO_CHAIN_LIMIT = 10**9


@dataclass(frozen=True, eq=False)
class Nodes(FrozenArrays):
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    x_m: Floats
    y_m: Floats
    height_m: Floats
    power_dbm: Floats
    noise_figure_db: Floats
    array: Ints  # [node, (rows, columns)]
    chains: Ints  # RF chains: the most links that a node can have on at once
    facing_deg: Floats
    is_here: Bools  # at frame 0, when the positions hold too
    buildings: "Buildings | None" = None  # among which they stand

    def __len__(self) -> int:
        return len(self.names)

    def chain_limit(self, node: int) -> int | None:
        return None if self.chains[node] == NO_CHAIN_LIMIT else int(self.chains[node])

    def of_kind(self, kind: str) -> Bools:
        return np.array(self.kinds) == kind

    @property
    def points(self) -> Complexes:
        """[node]: x + iy, in metres."""
        return self.x_m + 1j * self.y_m

    @property
    def antennas(self) -> Floats:
        """[node, (x, y, height)]"""
        return np.column_stack([self.x_m, self.y_m, self.height_m])

    def distance_m(self, a: Ints, b: Ints) -> Floats:
        """Distances on the ground."""
        return np.hypot(self.x_m[a] - self.x_m[b], self.y_m[a] - self.y_m[b])


@dataclass(frozen=True)
class Pair:
    """Two linked nodes, a < b, and the channel that both directions share."""

    a: int
    b: int
    distance_m: float
    gain_db: float  # beam gain less path loss; NaN if wired
    state: str = "listed"  # or "los", "nlos", "traced" or "wired"
    path_loss_db: float | None = None
    beam_gain_db: float | None = None
    channel_seed: int | None = None
    rays: tuple[Ray, ...] | None = None  # from a: those traced, or in free space the direct one
    wired_bps: float | None = None
    is_linked: bool = True  # at frame 0; or else it may be, once a node has moved
    draws: tuple[float, ...] | None = None  # the `PathDraws` of a loss that follows its ends


@dataclass(frozen=True, eq=False)
class Links(FrozenArrays):
    """Directed links, two per pair: the radio links by sender and receiver, and then the wires.

    So a link has the same number with the wires as without, and `[:on_air]` is a view of any array.
    """

    tx: Ints
    rx: Ints
    pair: Ints
    reverse: Ints
    wired_bits: Floats = field(default_factory=lambda: np.zeros(0))  # [wire]: in each frame

    def __len__(self) -> int:
        return len(self.tx)

    @property
    def on_air(self) -> int:
        """How many are not wires."""
        return len(self) - len(self.wired_bits)

    def without_wires(self) -> "Links":
        radio = slice(self.on_air)
        return Links(self.tx[radio], self.rx[radio], self.pair[radio], self.reverse[radio])


@dataclass(frozen=True)
class Flow:
    sources: tuple[int, ...]
    destinations: tuple[int, ...]
    rate_bps: float | None = None  # None if elastic
    weight: float = 1.0
    packet_bits: float | None = None  # their mean size; None if it has no packets
    arrivals: str = "fluid"  # or "poisson", "periodic", "video" or "trace"
    period_s: float | None = None  # between its packets, if they come on a grid
    deadline_s: float | None = None
    first_frame: int = 0  # it is on from this frame, and until before the next
    end_frame: int | None = None
    entry: int = 0  # of the scenario's flows, which holds its trace


@dataclass(frozen=True, eq=False)
class Network:
    scenario: Scenario
    seed: int
    nodes: Nodes
    pairs: tuple[Pair, ...]
    links: Links  # that carry data
    all_links: Links  # with those that tree routes leave out, which still interfere
    flows: tuple[Flow, ...]
    redraws: int = 0  # drops that were passed over, for a flow with no path
    is_downlink: Bools | None = None  # [radio link], under a TDD pattern
    is_movable: bool = False  # it holds every pair that a node could link by moving
    is_free: bool = False  # to anywhere, and not only along its track or walk
    is_spare: Bools | None = None  # [pair]: not in the tree at frame 0, but open to a handover

    @property
    def has_handover(self) -> bool:
        traffic = self.scenario.traffic
        is_wanted = self.is_movable if traffic.handover is None else traffic.handover
        return is_wanted and traffic.routes == "tree"

    @property
    def can_gain_links(self) -> bool:
        """Whether it holds links for later: for a node that moves, or for a handover."""
        return self.is_movable or self.has_handover

    @property
    def update_frames(self) -> int:
        """How often the gains of moving nodes are renewed."""
        return max(1, round(self.scenario.mobility.update_s / self.frame_s))

    @cached_property
    def is_absent(self) -> Bools:
        """[pair]: it has no link at frame 0."""
        is_linked = np.array([pair.is_linked for pair in self.pairs], dtype=bool)
        return ~(is_linked & self.nodes.is_here[self.pair_ends].all(axis=0))

    def flows_here(self, is_here: Bools) -> Bools:
        """[..., flow]: whether it has a source and a destination among these nodes, [..., node]."""
        ends = ((list(flow.sources), list(flow.destinations)) for flow in self.flows)
        return np.stack([is_here[..., a].any(-1) & is_here[..., b].any(-1) for a, b in ends], -1)

    def flows_started(self, frame: int) -> Bools:
        """[flow]: whether it has started by this frame, and not yet stopped."""
        return np.array([f.first_frame <= frame < (f.end_frame or math.inf) for f in self.flows])

    @cached_property
    def starts_and_stops(self) -> tuple[int, ...]:
        """The frames after frame 0 in which a flow starts or stops, in order."""
        frames = (frame for flow in self.flows for frame in (flow.first_frame, flow.end_frame))
        return tuple(sorted(set(filter(None, frames))))

    @cached_property
    def deadline_frames(self) -> Ints:
        """[flow]: the longest delay that is on time, or 0 if it has no deadline."""
        return np.array([whole_frames(f.deadline_s or 0.0, self.frame_s) for f in self.flows])

    @property
    def wireless(self) -> "Network":
        """Without its wires: all that the rates, the schedulers and random blockage know."""
        return self._without_wires if len(self.all_links.wired_bits) else self

    @cached_property
    def _without_wires(self) -> "Network":
        links, all_links = self.links.without_wires(), self.all_links.without_wires()
        return replace(self, links=links, all_links=all_links)

    @property
    def frame_s(self) -> float:
        return self.scenario.radio.frame_s

    @property
    def tdd_pattern(self) -> str:
        """A letter for each frame, repeated from frame 0. Without one, every frame is flexible."""
        return self.scenario.radio.tdd or "F"

    def tdd_letter(self, frame: int) -> str:
        return self.tdd_pattern[frame % len(self.tdd_pattern)]

    def allowed_in(self, letters: str) -> Bools:
        """[link]: whether a frame with any of these letters may use it. Wires are exempt."""
        allowed = np.ones(len(self.links), dtype=bool)
        if self.is_downlink is not None and "F" not in letters:
            has_down, has_up = "D" in letters or "S" in letters, "U" in letters
            allowed[: self.links.on_air] = np.where(self.is_downlink, has_down, has_up)
        return allowed

    def budget_of(self, links: Links) -> LinkBudget:
        radio, nodes = self.scenario.radio, self.nodes
        noise_dbm = thermal_noise_dbm(self.scenario) + nodes.noise_figure_db[links.rx]
        gain_db = np.array([pair.gain_db for pair in self.pairs])[links.pair]
        snr_db = nodes.power_dbm[links.tx] + gain_db - noise_dbm
        snr = np.where(np.isnan(snr_db), 0.0, radio.snr_factor * from_db(snr_db))
        return LinkBudget(RateModel.of(radio), noise_dbm, snr_db, snr, links.wired_bits)

    @cached_property
    def budget(self) -> LinkBudget:
        """As drawn. During a run, read the `ChannelState`'s."""
        return self.budget_of(self.links)

    @cached_property
    def max_capacity_bits(self) -> float:
        """Cmax: the best radio link's bits per frame at full power, as drawn."""
        is_unused = self.is_absent if self.is_spare is None else self.is_absent | self.is_spare
        snr, is_there = self.budget.snr, ~is_unused[self.links.pair]
        best = snr[is_there].max(initial=0.0) or snr.max(initial=0.0)  # all may come later
        return self.budget.rate_model.bits_at(float(best))

    @cached_property
    def degrees(self) -> Ints:
        """[node]: how many neighbours it has by radio, or can ever have if nodes move."""
        return np.bincount(self.links.tx[: self.links.on_air], minlength=len(self.nodes))

    @cached_property
    def pair_ends(self) -> Ints:
        """[(a, b), pair]"""
        return np.array([(pair.a, pair.b) for pair in self.pairs], dtype=int).reshape(-1, 2).T

    @cached_property
    def weights(self) -> Floats:
        return np.array([flow.weight for flow in self.flows])

    @cached_property
    def has_fixed_rate(self) -> Bools:
        """[flow]: the others are elastic."""
        return np.array([flow.rate_bps is not None for flow in self.flows], dtype=bool)

    @cached_property
    def directions(self) -> tuple[str, ...]:
        """[flow]: 'down' from a base station, 'up' to one, and 'other' for both or neither."""
        is_station, ways = self.nodes.of_kind("bs"), {(True, False): "down", (False, True): "up"}
        ends = ((flow.sources, flow.destinations) for flow in self.flows)
        at_station = (tuple(bool(is_station[list(end)].all()) for end in both) for both in ends)
        return tuple(ways.get((source, sink), "other") for source, sink in at_station)

    @cached_property
    def may_hold(self) -> Bools:
        """[node, flow]: whether the node may receive the flow's bits."""
        allowed = np.ones((len(self.nodes), len(self.flows)), dtype=bool)
        if not self.scenario.traffic.ue_relaying:
            allowed[self.nodes.of_kind("ue")] = False
            for index, flow in enumerate(self.flows):
                allowed[[*flow.sources, *flow.destinations], index] = True
        return allowed

    @cached_property
    def _pair_by_names(self) -> dict[frozenset[str], int]:
        names = self.nodes.names
        return {frozenset((names[p.a], names[p.b])): k for k, p in enumerate(self.pairs)}

    def find_node(self, name: str) -> int:
        if name not in self.nodes.names:
            advice = suggest(str(name), self.nodes.names, "`mmwtui network` lists the nodes.")
            raise InputError(f"there is no node {name!r}. {advice}")
        return self.nodes.names.index(name)

    def find_pair(self, a: str, b: str) -> int:
        for name in (a, b):
            self.find_node(name)
        if (pair := self.pair_named(a, b)) is None:
            raise InputError(f"{a!r} and {b!r} have no link. `mmwtui network` lists the links.")
        return pair

    def pair_named(self, a: str, b: str) -> int | None:
        return self._pair_by_names.get(frozenset((a, b)))

    def has_topology_of(self, other: "Network") -> bool:
        """With the same nodes, pairs, links and flows, whatever they can carry or ask for."""
        ours, theirs = (
            (
                n.nodes.names,
                n.pair_ends.tolist(),
                n.links.pair.tolist(),
                [(f.sources, f.destinations) for f in n.flows],
            )
            for n in (self, other)
        )
        return ours == theirs

    def link_ends(self, link: int) -> tuple[str, str]:
        return self.nodes.names[self.links.tx[link]], self.nodes.names[self.links.rx[link]]

    def flow_ends(self, flow: int) -> Ends:
        ends = self.flows[flow].sources, self.flows[flow].destinations
        sources, destinations = (tuple(self.nodes.names[node] for node in end) for end in ends)
        return (
            sources[0] if len(sources) == 1 else sources,
            destinations[0] if len(destinations) == 1 else destinations,
        )

    @property
    def ends_of_flows(self) -> tuple[Ends, ...]:
        return tuple(map(self.flow_ends, range(len(self.flows))))

    def flow_label(self, flow: int) -> str:
        return self._flow_labels[flow]

    def flow_labels(self, is_chosen: Bools) -> list[str]:
        return [self._flow_labels[flow] for flow in np.flatnonzero(is_chosen).tolist()]

    @cached_property
    def _flow_labels(self) -> list[str]:
        kinds = dict(zip(self.nodes.names, self.nodes.kinds, strict=True))
        labels = [flow_label(*self.flow_ends(flow), kinds) for flow in range(len(self.flows))]
        traits = [
            flow_trait(flow.arrivals, flow.deadline_s, flow.first_frame * self.frame_s)
            for flow in self.flows
        ]
        return told_apart(labels, traits)
