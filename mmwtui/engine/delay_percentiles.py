"""From the delay meter's bins to the delays that a result reports."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.engine.dict_access import DictAccess

PERCENTILES = (50, 95, 99)
_BINS_PER_DOUBLING = 8
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Delays(DictAccess):
    """Percentiles are over the delivered bits, first in, first out."""

    delay_s: float | None  # the mean
    delay_p50_frames: float | None
    delay_p95_frames: float | None
    delay_p99_frames: float | None
    delay_p50_s: float | None
    delay_p95_s: float | None
    delay_p99_s: float | None
    timed_share: float | None  # of the delivered bits: those that began in the queues have no age


DELAY_KEYS = tuple(field.name for field in fields(Delays))


def delay_figures(
    frame_s: float, delays: Floats, timed_bits: Floats, waited: Floats, delivered_bits: Floats
) -> list[dict[str, Any]]:
    """`delay_frames` and the `Delays` of each column of `timed_bits`, which is [bin, column].

    The mean is by Little's law. A percentile is the least delay that so many bits do not pass.
    """
    running = timed_bits.cumsum(axis=0)
    timed, delivered = running[-1], np.where(delivered_bits > 1e-200, delivered_bits, np.nan)
    frames = {"delay": waited / delivered}
    for percent in PERCENTILES:
        place = (running < (percent / 100 - _ROUNDING) * timed).sum(axis=0)
        frames[f"delay_p{percent}"] = np.where(timed > 0, delays[place], np.nan)
    columns = {f"{name}_frames": values for name, values in frames.items()}
    columns |= {f"{name}_s": values * frame_s for name, values in frames.items()}
    columns["timed_share"] = (timed / delivered).round(6)
    table = np.column_stack(list(columns.values()))
    rows = np.where(np.isnan(table), np.array(None), table).tolist()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def is_partly_timed(timed_share: float | None) -> bool:
    """Whether so many bits went untimed that the percentiles may mislead."""
    return timed_share is not None and timed_share < 0.99


def compact_histogram(delays: Floats, bits: Floats) -> tuple[tuple[float, float], ...]:
    """(mean delay in frames, share of the bits), in few enough bins to store with every run."""
    delays, bits = delays[bits > 0], bits[bits > 0]
    group = np.unique(np.floor(_BINS_PER_DOUBLING * np.log2(delays)), return_inverse=True)[1]
    sums = np.bincount(group, bits)
    means = np.bincount(group, bits * delays) / sums
    return tuple(zip(means.tolist(), (sums / bits.sum()).tolist(), strict=True))
