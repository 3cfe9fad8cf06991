"""The sections of a scenario. Each default is the paper's value, where the paper gives one."""

import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from mmwtui.scenario.units import parse_quantity
from mmwtui.scenario.values import (
    AnyCase,
    ArrayShape,
    Arrivals,
    Chains,
    Count,
    Deadline,
    Length,
    LossDb,
    McsTable,
    Number,
    PacketBits,
    Period,
    RateBps,
    RateCap,
    RoofHeight,
    SpreadDb,
    TddPattern,
)


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _take_units(cls, value: Any, info: ValidationInfo) -> Any:
        return parse_quantity(info.field_name or "", value)


class Cell(Table):
    """A random layout: `count` cells on a hexagonal grid, each with a base station."""

    ues: Count = 10
    relays: Count = 4
    radius_m: Length = 200.0
    relay_distance_m: Length = 115.0
    count: Annotated[Count, Field(ge=1)] = 1
    spacing_m: Length = 400.0
    paired: bool = False
    redraw: bool = True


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
    mcs: McsTable = None
    tdd: TddPattern = None
    path_loss: Annotated[Literal["three-state", "umi", "free-space"], AnyCase] = "three-state"
    mean_clusters: Annotated[Number, Field(ge=0, le=20)] = 1.9
    rays_per_cluster: Annotated[Count, Field(ge=1, le=200)] = 20
    angle_spread_deg: Annotated[Number, Field(ge=0, le=180)] = 10.0
    rain_mm_per_h: Annotated[Number, Field(ge=0, le=500)] = 0.0
    listed_links: Annotated[Literal["drawn", "los"], AnyCase] = "drawn"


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
    """The hardware settings of one node, or of every node of one kind."""

    power_dbm: Annotated[Number, Field(ge=-100, le=100)] | None = None
    noise_figure_db: SpreadDb | None = None
    array: ArrayShape | None = None
    height_m: Annotated[Number, Field(gt=1, le=1000)] | None = None
    chains: Chains = None


DEFAULT_HARDWARE: dict[str, dict[str, Any]] = {
    "bs": {"power_dbm": 30.0, "noise_figure_db": 5.0, "array": (8, 8), "height_m": 10.0},
    "rn": {"power_dbm": 25.0, "noise_figure_db": 6.0, "array": (6, 6), "height_m": 10.0},
    "ue": {"power_dbm": 20.0, "noise_figure_db": 7.0, "array": (4, 4), "height_m": 1.5},
}


class Traffic(Table):
    """Congestion control, and the defaults of every flow."""

    v_factor: Annotated[Number, Field(ge=1e-6, le=1e9)] = 10.0
    ue_relaying: bool = True
    routes: Annotated[Literal["mesh", "tree"], AnyCase] = "mesh"
    handover: bool | None = None  # on a tree; by default, if nodes move
    utility: Annotated[Literal["log", "linear", "alpha-fair", "max-min"], AnyCase] = "log"
    alpha: Annotated[Number, Field(ge=0, le=10)] | None = None
    rate_bps: RateBps | None = None
    arrivals: Arrivals = "fluid"
    packet_bits: PacketBits = 12_000.0
    period_s: Period | None = None
    deadline_s: Deadline = None

    @property
    def is_max_min(self) -> bool:
        return self.utility == "max-min"

    @property
    def fairness(self) -> float:
        """The exponent α in U'(r) = w / (2 r^α). Max-min is its limit."""
        if self.is_max_min:
            return math.inf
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
        """The fraction of the time for which a pair is faded."""
        return self.per_s * self.mean_s / (1 + self.per_s * self.mean_s)


class Mobility(Table):
    speed_mps: Annotated[Number, Field(ge=0, le=1000)] = 0.0  # of every UE with no track
    update_s: Period = 0.01


class BuildingDefaults(Table):
    default_height_m: RoofHeight = 9.0


class SchedulerOptions(Table):
    message_passing: Annotated[Literal["guided", "plain"], AnyCase] = "guided"
    solver: Annotated[Literal["compiled", "milp"], AnyCase] = "compiled"
