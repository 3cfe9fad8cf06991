"""The record of one frame."""

import math
from dataclasses import dataclass

from mmwtui.engine.core import Engine


@dataclass(frozen=True)
class ActiveLink:
    tx: str
    rx: str
    power: float  # its share of the sender's power; 0 if wired
    capacity_bits: float
    sent_bits: float
    pressure: float  # in bits
    flow: int  # the column of `Simulation.queues` that it moved
    sinr_db: float | None  # at this share and before the penalty α2, as an SNR is; None if wired


@dataclass(frozen=True)
class Frame:
    index: int  # from 0
    weight: float  # Σ capacity_bits × pressure, of the links on the air
    links: tuple[ActiveLink, ...]


def active_links(engine: Engine) -> dict[int, ActiveLink]:
    """Those of the frame that ran last, by link number."""
    air, snr_factor = engine.world.air, engine.network.scenario.radio.snr_factor
    on_air = engine.network.links.on_air
    return {
        link: ActiveLink(
            *engine.network.link_ends(link),
            power=float(air.power[link]) if link < on_air else 0.0,
            capacity_bits=float(air.capacity_bits[link]),
            sent_bits=float(air.sent_bits[link]),
            pressure=float(air.pressure[link]),
            flow=int(air.flow[link]),
            sinr_db=10 * math.log10(max(air.sinr[link] / snr_factor, 1e-300))
            if link < on_air
            else None,
        )
        for link in air.active[: air.active_count[0]].tolist()
    }


def last_frame(engine: Engine) -> Frame:
    links = tuple(active_links(engine).values())
    weight = sum((link.capacity_bits * link.pressure for link in links if link.power), start=0.0)
    return Frame(engine.frame - 1, weight, links)
