"""What the engines tell the screen. Nothing here changes once it is made."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from mmwtui.control.registry import Policy
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Floats, FrozenArrays, Network

if TYPE_CHECKING:  # the screen is painted before the engine is imported
    from mmwtui.control.base import Reasons
    from mmwtui.engine.frame import ActiveLink
    from mmwtui.engine.result import Result


@dataclass(frozen=True, eq=False)
class FrameView(FrozenArrays):
    """The frame that ran last, and the conditions that it ran under."""

    conditions: Conditions
    policy: Policy
    links: "dict[int, ActiveLink]"
    reasons: "Reasons"
    queues_before: Floats
    change_bits: Floats  # [node]
    disturbers: dict[int, tuple[int, float]]  # each link's worst, and by what factor of its SINR

    @property
    def network(self) -> Network:
        return self.conditions.network

    @property
    def pressure(self) -> Floats:
        return self.reasons.pressure

    def chains_on(self, node: int) -> int:
        return self.fan_out[node] + self.fan_in[node]

    def snr_db(self, link: int) -> float:
        """Of an active link: what its SINR would be with the same power, and no other link on."""
        return self.conditions.links.snr_db[link] + 10 * math.log10(self.links[link].power)

    def fastest_first(self) -> "list[tuple[int, ActiveLink]]":
        return sorted(self.links.items(), key=lambda item: -item[1].capacity_bits)

    @cached_property
    def on_air(self) -> "dict[int, ActiveLink]":
        """The active links but the wires, which give no node a role."""
        return {link: each for link, each in self.links.items() if each.power}

    @cached_property
    def fan_out(self) -> Counter[int]:
        return Counter(int(self.network.links.tx[link]) for link in self.on_air)

    @cached_property
    def fan_in(self) -> Counter[int]:
        return Counter(int(self.network.links.rx[link]) for link in self.on_air)


class Sample(NamedTuple):
    frame: int
    delivered_bits: float  # since frame 0
    backlog_bits: float
    utility: float  # NaN while undefined


class Best(NamedTuple):
    """The optimum under the present conditions."""

    share: float | None
    basis: str
    rates_bps: Floats | None = None
    utility: float | None = None
    gap: float | None = None  # up to the proven ceiling, where that is not closed

    @property
    def name(self) -> str:
        found = "best found" if self.basis.endswith("lower bound") else "optimum"
        return "clear " * self.basis.startswith("clear") + found


@dataclass(frozen=True, eq=False)
class Reading(FrozenArrays):
    """One scheduler's state. Averages run from the last change."""

    policy: Policy
    last: FrameView | None
    queue_bits: Floats
    result: "Result"
    window_frames: int
    carried_bits: Floats  # [link, flow]
    top_schedules: tuple[tuple[int, tuple[int, ...]], ...]  # frames, and links
    samples: tuple[Sample, ...]
    best: Best
    ignores_radios: bool
    earlier_bits: Floats | None = None  # [link, flow]: before the latest fade, if links can fade
    recent_bits: Floats | None = None  # and since


@dataclass(frozen=True, eq=False)
class Snapshot:
    conditions: Conditions  # with the random blockage
    frames: int = 0  # run so far
    v_factor: float | None = None
    readings: tuple[Reading, ...] = ()  # none until the engine is ready; two in a comparison
    frames_back: int = 0  # while the user steps back
    frames_per_second: float | None = None
    busy: str | None = None
    solving: str | None = None  # the progress of a long solve

    @property
    def network(self) -> Network:
        return self.conditions.network
