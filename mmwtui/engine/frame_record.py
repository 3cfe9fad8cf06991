"""The record of one frame."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mmwtui.control.frame_state import FrameState
from mmwtui.engine.engine import Engine
from mmwtui.network.topology import Network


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
    """Its links take longer to make than the frame to run, so they are made when first read."""

    index: int  # from 0
    weight: float  # Σ capacity_bits × pressure, of the links on the air
    links: tuple[ActiveLink, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return Frame, (self.index, self.weight, self.links)

    if not TYPE_CHECKING:  # or any name would pass

        def __getattr__(self, name: str) -> Any:
            if name not in ("weight", "links"):
                raise AttributeError(f"'Frame' object has no attribute {name!r}")
            network, copies = self.__dict__["_unread"]
            frame_state = FrameState._make(map(memoryview.cast, map(memoryview, copies), _FORMATS))
            links = tuple(_links_of(network, frame_state).values())
            weight = sum((k.capacity_bits * k.pressure for k in links if k.power), start=0.0)
            self.__dict__.update(weight=weight, links=links)
            del self.__dict__["_unread"]
            return self.__dict__[name]


_FORMATS = [part.dtype.char for part in FrameState.of(0)]


def active_links(engine: Engine) -> dict[int, ActiveLink]:
    """Those of the frame that ran last, by link number."""
    return _links_of(
        engine.network, FrameState._make(part.data for part in engine.state.frame_state)
    )


def last_frame(engine: Engine) -> Frame:
    frame, copies = object.__new__(Frame), [part.tobytes() for part in engine.state.frame_state]
    frame.__dict__.update(index=engine.frame - 1, _unread=(engine.network, copies))
    return frame


def _links_of(network: Network, frame_state: Any) -> dict[int, ActiveLink]:
    """`frame_state` holds memoryviews, which give plain numbers faster than arrays do."""
    pressure, power, active, count, capacity_bits, sinr, flow, sent_bits = frame_state
    names, tx, rx = network.nodes.names, network.links.tx.data, network.links.rx.data
    records, on_air, factor = {}, network.links.on_air, network.scenario.radio.snr_factor
    for link in active[: count[0]]:
        records[link] = record = object.__new__(ActiveLink)  # a frozen __init__ is slow
        fields = record.__dict__
        fields["tx"], fields["rx"] = names[tx[link]], names[rx[link]]
        fields["power"] = power[link] if link < on_air else 0.0
        fields["capacity_bits"] = capacity_bits[link]
        fields["sent_bits"] = sent_bits[link]
        fields["pressure"] = pressure[link]
        fields["flow"] = flow[link]
        fields["sinr_db"] = (
            10 * math.log10(sinr[link] / factor or 1e-300) if link < on_air else None
        )
    return records
