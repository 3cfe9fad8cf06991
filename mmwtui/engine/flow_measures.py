"""The measures that papers report: rates by direction and at the cell edge, fairness and hops."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mmwtui.common.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class FlowMeasures:
    """The percentile and the index count a flow with no path as zero, so losing one never helps."""

    down_rate_bps: float  # summed over the flows from a base station
    up_rate_bps: float  # and over those to one
    rate_p5_bps: float
    jain_index: float | None
    mean_hops: float | None
    outage_share: float | None  # of the flows' time, in which they had no path
    handovers: int
    satisfied_share: float | None  # of the UEs that have a flow with a deadline


FLOW_MEASURE_KEYS = tuple(each.name for each in fields(FlowMeasures))


def rates_by_direction(rates_bps: Floats, directions: Sequence[str]) -> dict[str, Any]:
    ways = np.array(directions)
    return {f"{way}_rate_bps": float(rates_bps[ways == way].sum()) for way in ("down", "up")}


def fairness_measures(rates_bps: Floats) -> dict[str, Any]:
    """Jain's index is (Σ r)² / (n · Σ r²): 1 if the n rates are equal, and 1/n if one has all."""
    jain_index = None
    if rates_bps.any():
        shares = rates_bps / rates_bps.max()
        jain_index = float(shares.sum() ** 2 / (len(shares) * (shares**2).sum()))
    return {"rate_p5_bps": float(np.percentile(rates_bps, 5)), "jain_index": jain_index}


def mean_hops(carried_bits: float, delivered_bits: float) -> float | None:
    """The bits that all links carried, for each bit delivered. Loops and detours count."""
    return float(carried_bits / delivered_bits) if delivered_bits > 1e-200 else None
