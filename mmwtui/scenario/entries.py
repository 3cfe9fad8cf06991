"""What a scenario lists: nodes, links, flows, events, buildings and tracks."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, model_validator

from mmwtui.scenario import limits
from mmwtui.scenario.sections import Hardware, Table
from mmwtui.scenario.values import (
    Angle,
    AnyCase,
    Arrivals,
    Coordinate,
    Count,
    Deadline,
    Kind,
    LinkEnds,
    LossDb,
    Name,
    Names,
    Number,
    Outline,
    PacketBits,
    PacketTrace,
    Period,
    RateBps,
    RoofHeight,
    Seconds,
    Seed,
    Waypoints,
    Zenith,
)


class Node(Hardware):
    name: Name
    kind: Kind
    x: Coordinate
    y: Coordinate
    facing_deg: Angle | None = None
    track: Waypoints | None = None

    @model_validator(mode="before")
    @classmethod
    def _start_on_the_track(cls, data: Any) -> Any:
        match data:
            case {"track": [[_, x, y], *_]}:
                return {"x": x, "y": y} | data
        return data


class Track(Table):
    """The way of a node, as a file gives it. Outside its times the node is not there."""

    node: Name
    points: Waypoints
    enters_s: Seconds | None = None
    leaves_s: Seconds | None = None


class Ray(NamedTuple):
    """One path between isotropic antennas. Each end's angles point from it along the ray."""

    gain_db: Annotated[Number, Field(ge=-1000, le=0)]
    phase_deg: Number
    azimuth_a_deg: Angle
    zenith_a_deg: Zenith
    azimuth_b_deg: Angle
    zenith_b_deg: Zenith
    delay_s: Annotated[Number, Field(ge=0, le=1)] = 0.0

    def reversed(self) -> "Ray":
        gain_db, phase_deg, *at_a, azimuth_b, zenith_b, delay_s = self
        return Ray(gain_db, phase_deg, azimuth_b, zenith_b, at_a[0], at_a[1], delay_s)


class Link(Table):
    """A linked pair of nodes. The path-loss model gives any value that is left out."""

    a: Name
    b: Name
    gain_db: Annotated[Number, Field(ge=-300, le=50)] | None = None
    state: Annotated[Literal["los", "nlos"], AnyCase] | None = None
    path_loss_db: LossDb | None = None
    channel_seed: Seed | None = None
    wired_bps: RateBps | None = None
    rays: (
        Annotated[tuple[Ray, ...], Field(min_length=1, max_length=limits.MAX_RAYS_PER_PAIR)] | None
    ) = None
    ray_steps: tuple[tuple[Ray, ...], ...] | None = None  # of which `rays` is the first with any
    step_s: Period | None = None  # for which each of those lasts

    @property
    def lacks_channel(self) -> bool:
        return (self.gain_db, self.wired_bps, self.rays) == (None, None, None)

    @property
    def lacks_loss(self) -> bool:
        return self.lacks_channel and self.path_loss_db is None

    def reversed(self) -> "Link":
        rays = self.rays and tuple(ray.reversed() for ray in self.rays)
        steps = self.ray_steps and tuple(tuple(map(Ray.reversed, s)) for s in self.ray_steps)
        return self.model_copy(update={"a": self.b, "b": self.a, "rays": rays, "ray_steps": steps})


class Flow(Table):
    source: Names | None = None
    destination: Names | None = None
    each_ue: Annotated[Literal["down", "up"], AnyCase] | None = None  # in place of those two
    rate_bps: RateBps | None = None
    weight: Annotated[Number, Field(ge=1e-6, le=1e6)] = 1.0
    arrivals: Arrivals | None = None
    packet_bits: PacketBits | None = None
    period_s: Period | None = None
    trace: PacketTrace | None = None  # its times count from start_s
    deadline_s: Deadline = None
    start_s: Seconds | None = None
    stop_s: Seconds | None = None


class Event(Table):
    frame: Annotated[Count, Field(lt=2**63)]
    block: LinkEnds | None = None
    unblock: LinkEnds | None = None
    fade: LinkEnds | None = None
    loss_db: LossDb | None = None

    @property
    def actions(self) -> dict[str, tuple[str, str]]:
        """The link's two ends, keyed by the action. A valid event has exactly one."""
        given = {"block": self.block, "unblock": self.unblock, "fade": self.fade}
        return {action: ends for action, ends in given.items() if ends}


class Building(Table):
    """An upright prism. Corners are in metres, in either direction around it."""

    outline: Outline
    holes: tuple[Outline, ...] = ()  # courtyards
    height_m: RoofHeight | None = None
