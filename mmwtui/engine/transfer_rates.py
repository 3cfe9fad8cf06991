"""Transfer rates: a Poisson packet's size over the delay of its last bit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.engine.dict_access import DictAccess

if TYPE_CHECKING:  # the screen reads the keys before the compiler is loaded
    from mmwtui.engine.delay_meter import DelayMeter

TRANSFER_PERCENTILES = (5, 50, 95)


@dataclass(frozen=True, kw_only=True)
class Transfers(DictAccess):
    """Percentiles are over the packets that finished in the window. None without packets."""

    transfer_rate_p5_bps: float | None
    transfer_rate_p50_bps: float | None
    transfer_rate_p95_bps: float | None
    packets_finished: int | None
    packets_unfinished: int | None  # still in the network at the end, whenever they came


RATE_KEYS = tuple(f"transfer_rate_p{percent}_bps" for percent in TRANSFER_PERCENTILES)
COUNT_KEYS = "packets_finished", "packets_unfinished"
TRANSFER_KEYS = RATE_KEYS + COUNT_KEYS


def transfer_figures(meter: "DelayMeter", frame_s: float) -> list[dict[str, Any]]:
    """The `Transfers` of each flow, and last of all flows together."""
    size_bits = meter.packets.size_bits
    figures = [dict.fromkeys(TRANSFER_KEYS)] * (len(size_bits) + 1)
    if len(flows := np.flatnonzero(size_bits)):
        delays, timed_bits = meter.distribution(meter.packets.counts)
        finished = (timed_bits[1:, flows] / size_bits[flows]).round()  # no delay is zero
        unfinished = (meter.unfinished_bits()[flows] / size_bits[flows]).round()
        rates_bps = size_bits[flows] / (delays[1:, None] * frame_s)
        for k, flow in enumerate(flows):
            figures[flow] = _figures(rates_bps[:, k], finished[:, k], unfinished[k])
        figures[-1] = _figures(rates_bps, finished, unfinished.sum())
    return figures


def _figures(rates_bps: Floats, finished: Floats, unfinished: float) -> dict[str, Any]:
    """A percentile is the least rate that so many packets do not pass."""
    rates_bps, finished = rates_bps[finished > 0], finished[finished > 0]
    found: list[float | None] = [None] * len(TRANSFER_PERCENTILES)
    if len(finished):
        order = rates_bps.argsort()
        wanted = np.multiply(TRANSFER_PERCENTILES, finished.sum())
        found = rates_bps[order[np.searchsorted(100 * finished[order].cumsum(), wanted)]].tolist()
    return dict(zip(TRANSFER_KEYS, [*found, int(finished.sum()), int(unfinished)], strict=True))
