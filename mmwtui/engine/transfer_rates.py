"""Transfer rates: a packet's size over the delay of its last bit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.engine.dict_access import DictAccess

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


def transfer_figures(
    by_flow: Mapping[int, tuple[Floats, Floats]], unfinished: Floats
) -> list[dict[str, Any]]:
    """The `Transfers` of each flow, and last of all together, from `PacketMeter.transfers`."""
    figures = [dict.fromkeys(TRANSFER_KEYS)] * (len(unfinished) + 1)
    for flow, (rates, finished) in by_flow.items():
        figures[flow] = _figures(rates, finished, unfinished[flow])
    if by_flow:
        rates, finished = np.hstack(list(by_flow.values()))
        figures[-1] = _figures(rates, finished, unfinished.sum())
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
