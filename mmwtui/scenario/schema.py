"""The scenario format. Every default is the paper's value, or the model's where it gives none."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from mmwtui.scenario import limits
from mmwtui.scenario.values import (
    AnyCase,
    ArrayShape,
    Arrivals,
    Chains,
    Coordinate,
    Count,
    Height,
    Kind,
    Length,
    LinkEnds,
    LossDb,
    Name,
    Names,
    Number,
    PacketBits,
    PowerDbm,
    RateBps,
    RateCap,
    Seed,
    SpreadDb,
)

FORMAT = 1


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Cell(Table):
    """A random layout: `count` cells on a hexagonal grid, each with a base station."""

    ues: Count = 10
    relays: Count = 4
    radius_m: Length = 200.0
    relay_distance_m: Length = 115.0
    count: Annotated[Count, Field(ge=1)] = 1
    spacing_m: Length = 400.0
    paired: bool = False


class Radio(Table):
    carrier_hz: Annotated[Number, Field(ge=5e8, le=1e12)] = 28e9
    bandwidth_hz: Annotated[Number, Field(ge=1, le=1e12)] = 1e9
    noise_dbm_per_hz: Annotated[Number, Field(ge=-250, le=-50)] = -174.0
    frame_s: Annotated[Number, Field(ge=1e-9, le=100)] = 125e-6
    bandwidth_factor: Annotated[Number, Field(ge=1e-3, le=1)] = 1.0
    snr_factor: Annotated[Number, Field(ge=1e-6, le=1)] = 0.5
    interference: bool = False
    precoding: Annotated[Literal["analog", "hybrid"], AnyCase] = "analog"
    chains: Chains = None
    max_bits_per_hz: RateCap = None
    path_loss: Annotated[Literal["three-state", "umi"], AnyCase] = "three-state"
    mean_clusters: Annotated[Number, Field(ge=0, le=20)] = 1.9
    rays_per_cluster: Annotated[Count, Field(ge=1, le=200)] = 20
    angle_spread_deg: Annotated[Number, Field(ge=0, le=180)] = 10.0


class ThreeState(Table):
    """The paper's path loss: outage, line of sight or not, fitted at 28 GHz."""

    max_loss_db: LossDb = 200.0
    outage_per_m: Annotated[Number, Field(ge=0, le=10)] = 0.0334
    outage_offset: Annotated[Number, Field(ge=-100, le=100)] = 5.2
    los_per_m: Annotated[Number, Field(ge=0, le=10)] = 0.0149
    los_intercept_db: LossDb = 61.4
    los_db_per_decade: Annotated[Number, Field(ge=0, le=100)] = 20.0
    los_shadowing_db: SpreadDb = 5.8
    nlos_intercept_db: LossDb = 72.0
    nlos_db_per_decade: Annotated[Number, Field(ge=0, le=100)] = 29.2
    nlos_shadowing_db: SpreadDb = 8.7


class Umi(Table):
    """3GPP TR 38.901 UMi street canyon."""

    max_loss_db: LossDb = 135.0
    los_shadowing_db: SpreadDb = 4.0
    nlos_shadowing_db: SpreadDb = 7.82


class Hardware(Table):
    """What a node, or every node of one kind, overrides."""

    power_dbm: PowerDbm | None = None
    noise_figure_db: SpreadDb | None = None
    array: ArrayShape | None = None
    height_m: Height | None = None
    chains: Chains = None


_DEFAULT_HARDWARE: dict[str, dict[str, Any]] = {
    "bs": {"power_dbm": 30.0, "noise_figure_db": 5.0, "array": (8, 8), "height_m": 10.0},
    "rn": {"power_dbm": 25.0, "noise_figure_db": 6.0, "array": (6, 6), "height_m": 10.0},
    "ue": {"power_dbm": 20.0, "noise_figure_db": 7.0, "array": (4, 4), "height_m": 1.5},
}


class Traffic(Table):
    """Congestion control, and the defaults of every flow."""

    v_factor: Annotated[Number, Field(ge=1e-6, le=1e9)] = 10.0
    ue_relaying: bool = True
    routes: Annotated[Literal["mesh", "tree"], AnyCase] = "mesh"
    utility: Annotated[Literal["log", "linear", "alpha-fair"], AnyCase] = "log"
    alpha: Annotated[Number, Field(ge=0, le=10)] | None = None
    rate_bps: RateBps | None = None
    arrivals: Arrivals = "fluid"
    packet_bits: PacketBits = 12_000.0

    @property
    def fairness(self) -> float:
        """The exponent α in U'(r) = w / (2 r^α)."""
        if self.utility == "alpha-fair":
            return 2.0 if self.alpha is None else self.alpha
        return 1.0 if self.utility == "log" else 0.0


class Blockage(Table):
    """Each pair is clear and then faded, for exponential times with means 1/per_s and mean_s."""

    per_s: Annotated[Number, Field(ge=0, le=1e6)] = 0.0
    mean_s: Annotated[Number, Field(gt=0, le=1e9)] = 0.3
    loss_db: LossDb = 20.0
    links: Annotated[Literal["access", "all"], AnyCase] = "access"

    @property
    def is_on(self) -> bool:
        return self.per_s > 0 and self.loss_db > 0

    @property
    def faded_share(self) -> float:
        """Of the time."""
        return self.per_s * self.mean_s / (1 + self.per_s * self.mean_s)


class SchedulerOptions(Table):
    message_passing: Annotated[Literal["guided", "plain"], AnyCase] = "guided"
    solver: Annotated[Literal["compiled", "milp"], AnyCase] = "compiled"


class Node(Hardware):
    name: Name
    kind: Kind
    x: Coordinate
    y: Coordinate


class Link(Table):
    """A linked pair of nodes. Whatever is left out is drawn."""

    a: Name
    b: Name
    gain_db: Annotated[Number, Field(ge=-300, le=50)] | None = None
    state: Annotated[Literal["los", "nlos"], AnyCase] | None = None
    path_loss_db: LossDb | None = None
    channel_seed: Seed | None = None


class Flow(Table):
    source: Names
    destination: Names
    rate_bps: RateBps | None = None
    weight: Annotated[Number, Field(ge=1e-6, le=1e6)] = 1.0
    arrivals: Arrivals | None = None
    packet_bits: PacketBits | None = None


class Event(Table):
    frame: Annotated[Count, Field(lt=2**63)]
    block: LinkEnds | None = None
    unblock: LinkEnds | None = None
    fade: LinkEnds | None = None
    loss_db: LossDb | None = None

    @property
    def actions(self) -> dict[str, tuple[str, str]]:
        """The ends of the link, by what befalls it. A valid event has one."""
        given = {"block": self.block, "unblock": self.unblock, "fade": self.fade}
        return {action: ends for action, ends in given.items() if ends}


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
    scheduler: SchedulerOptions = Field(default_factory=SchedulerOptions)
    node: Annotated[tuple[Node, ...], Field(max_length=limits.MAX_NODES)] = ()
    link: Annotated[tuple[Link, ...], Field(max_length=limits.MAX_PAIRS)] = ()
    flow: Annotated[tuple[Flow, ...], Field(max_length=limits.MAX_FLOWS)] = ()
    event: Annotated[tuple[Event, ...], Field(max_length=limits.MAX_EVENTS)] = ()

    @property
    def has_real_radios(self) -> bool:
        """Whether it sets interference, chains or a cap."""
        radio, holders = self.radio, (self.bs, self.rn, self.ue, *self.node)
        has_chains = radio.chains or any(holder.chains for holder in holders)
        return bool(radio.interference or radio.max_bits_per_hz or has_chains)

    @property
    def is_paired(self) -> bool:
        return bool(self.cell and self.cell.paired)

    def hardware(self, kind: str) -> dict[str, Any]:
        """What a node of this kind has by default. Chains are there only if the kind sets them."""
        return _DEFAULT_HARDWARE[kind] | getattr(self, kind).model_dump(exclude_none=True)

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
        for kind in _DEFAULT_HARDWARE:
            data[kind] = Hardware(**self.hardware(kind)).model_dump(mode="json", exclude_none=True)
        if not self.node:
            data["cell"] = (self.cell or Cell()).model_dump()
        return {key: value for key, value in data.items() if value != []}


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
    "scheduler": SchedulerOptions,
}
LISTS: dict[str, type[Table]] = {"node": Node, "link": Link, "flow": Flow, "event": Event}
