"""The scenario format."""

from typing import Annotated, Any

from pydantic import Field, PrivateAttr

from mmwtui.scenario import limits
from mmwtui.scenario.entries import Building, Event, Flow, Link, Node, Track
from mmwtui.scenario.parameters import Parameters
from mmwtui.scenario.provenance import Provenance
from mmwtui.scenario.sections import (
    DEFAULT_HARDWARE,
    Blockage,
    BuildingDefaults,
    Cell,
    Hardware,
    Mobility,
    Radio,
    SchedulerOptions,
    Table,
    ThreeState,
    Traffic,
    Umi,
)
from mmwtui.scenario.values import Count, Name, Seed

FORMAT = 1


class Scenario(Table):
    """Everything that a scenario file can say. Immutable; make one with `load_scenario`."""

    format: Count = FORMAT
    name: Name = "scenario"
    description: str = ""
    seed: Seed = 1
    cell: Cell | None = None
    radio: Radio = Field(default_factory=Radio)
    three_state: ThreeState = Field(default_factory=ThreeState)
    umi: Umi = Field(default_factory=Umi)
    bs: Hardware = Field(default_factory=Hardware)
    rn: Hardware = Field(default_factory=Hardware)
    ue: Hardware = Field(default_factory=Hardware)
    traffic: Traffic = Field(default_factory=Traffic)
    blockage: Blockage = Field(default_factory=Blockage)
    mobility: Mobility = Field(default_factory=Mobility)
    scheduler: SchedulerOptions = Field(default_factory=SchedulerOptions)
    buildings: BuildingDefaults = Field(default_factory=BuildingDefaults)
    parameters: Parameters = Field(default_factory=Parameters)
    node: Annotated[tuple[Node, ...], Field(max_length=limits.MAX_NODES)] = ()
    link: Annotated[tuple[Link, ...], Field(max_length=limits.MAX_PAIRS)] = ()
    flow: Annotated[tuple[Flow, ...], Field(max_length=limits.MAX_FLOWS)] = ()
    event: Annotated[tuple[Event, ...], Field(max_length=limits.MAX_EVENTS)] = ()
    building: Annotated[tuple[Building, ...], Field(max_length=limits.MAX_BUILDINGS)] = ()
    track: Annotated[tuple[Track, ...], Field(max_length=limits.MAX_NODES)] = ()
    _provenance: Provenance = PrivateAttr(default_factory=Provenance)

    @property
    def has_real_radios(self) -> bool:
        """Whether it sets interference, a limit on RF chains, a rate cap or an MCS table."""
        radio, holders = self.radio, (self.bs, self.rn, self.ue, *self.node)
        has_chains = radio.chains or any(holder.chains for holder in holders)
        return bool(radio.interference or radio.max_bits_per_hz or radio.mcs or has_chains)

    @property
    def moves(self) -> bool:
        """Whether any node moves, or a ray trace plays through time."""
        walks = self.mobility.speed_mps and any(kind == "ue" for _, kind in self.roster())
        has_tracks = self.track or any(node.track for node in self.node)
        return bool(walks or has_tracks or any(link.ray_steps for link in self.link))

    @property
    def has_true_directions(self) -> bool:
        """Whether any channel's rays point where they really do, and so turn as a node moves."""
        return self.is_free_space or any(link.rays for link in self.link)

    def tracks(self) -> dict[str, Track]:
        """By the node's name, whether it lists its own or a file gave it."""
        own = (Track.model_construct(node=n.name, points=n.track) for n in self.node if n.track)
        return {track.node: track for track in (*self.track, *own)}

    @property
    def is_paired(self) -> bool:
        return bool(self.cell and self.cell.paired)

    @property
    def is_free_space(self) -> bool:
        return self.radio.path_loss == "free-space"

    @property
    def guessed_heights(self) -> int:
        """How many buildings have no height of their own."""
        return sum(building.height_m is None for building in self.building)

    def draws_loss(self, link: Link) -> bool:
        return link.lacks_loss and not self.is_free_space

    def draws_channel(self, link: Link) -> bool:
        """In free space the channel is the direct ray, unless the link has a seed for another."""
        return link.lacks_channel and not (self.is_free_space and link.channel_seed is None)

    def used_links(self) -> list[Link]:
        """The listed links, each pair once, without radio links between two base stations."""
        if not self.link:
            return []
        stations = {name for name, kind in self.roster() if kind == "bs"}
        first: dict[frozenset[str], Link] = {}
        for link in self.link:
            first.setdefault(frozenset((link.a, link.b)), link)
        return [link for ends, link in first.items() if link.wired_bps or not ends <= stations]

    def hardware(self, kind: str) -> dict[str, Any]:
        """The default hardware of this kind of node. It has `chains` only if the kind sets it."""
        return DEFAULT_HARDWARE[kind] | getattr(self, kind).model_dump(exclude_none=True)

    def roster(self) -> list[tuple[str, str]]:
        """The name and kind of every node, in order, whether listed or laid out at random."""
        if self.node:
            return [(node.name, node.kind) for node in self.node]
        cell = self.cell or Cell()
        return [
            (f"{kind.upper()}{number + 1}", kind)
            for kind, per_cell in (("bs", 1), ("rn", cell.relays), ("ue", cell.ues))
            for number in range(per_cell * cell.count)
        ]

    def resolved(self) -> dict[str, Any]:
        """The scenario as plain data, with every default written out."""
        data = self.model_dump(mode="json", exclude_none=True)
        for kind in DEFAULT_HARDWARE:
            data[kind] = Hardware(**self.hardware(kind)).model_dump(mode="json", exclude_none=True)
        if not self.node:
            data["cell"] = (self.cell or Cell()).model_dump()
        elif data.pop("cell", None) and self.is_paired:
            data["cell"] = {"paired": True}
        if not self.building:
            del data["buildings"]
        if self.mobility.model_dump() == Mobility().model_dump():
            del data["mobility"]
        return {key: value for key, value in data.items() if value not in ([], {})}


SECTIONS: dict[str, type[Table]] = {
    "cell": Cell,
    "radio": Radio,
    "three_state": ThreeState,
    "umi": Umi,
    "bs": Hardware,
    "rn": Hardware,
    "ue": Hardware,
    "traffic": Traffic,
    "blockage": Blockage,
    "mobility": Mobility,
    "scheduler": SchedulerOptions,
}
LISTS: dict[str, type[Table]] = {
    "node": Node,
    "link": Link,
    "flow": Flow,
    "event": Event,
    "building": Building,
    "track": Track,
}
