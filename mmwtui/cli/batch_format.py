"""Formatting the numbers in `mmwtui batch`'s tables. A column keeps its unit through a sweep."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from mmwtui.cli.charset import is_utf8
from mmwtui.common.headline import MEASURED, UNBOUNDED, shown_delay
from mmwtui.common.text import format_significant, format_time, rate_unit, time_unit
from mmwtui.engine.transfer_rates import COUNT_KEYS, RATE_KEYS
from mmwtui.study.stored_runs import Record, sweeps_frame_length
from mmwtui.study.summary import Estimate, estimate

DELAY_COLUMNS = {"Median": "delay_p50", "95%": "delay_p95", "99%": "delay_p99"}
TRANSFER_COLUMNS = dict(zip(("5%", "Median", "95%"), RATE_KEYS, strict=True))
PACKET_COLUMNS = dict(zip(("Finished\npackets", "Unfinished\npackets"), COUNT_KEYS, strict=True))
Cells = dict[str, str]  # a row of a table, by heading
_MAX_DECIMALS = 6
_COLUMNS = 80


class RateUnit(NamedTuple):
    scale: float
    name: str

    def cell(self, value: Estimate, decimals: int) -> str:
        """Two significant digits always show, by more decimals or else by an exponent."""
        if mean := value["mean"]:
            decimals = max(decimals, 1 - math.floor(math.log10(mean / self.scale)))
        return interval(value, self.scale, ".1e" if decimals > _MAX_DECIMALS else f".{decimals}f")


class Units(NamedTuple):
    sum_rate: RateUnit
    geomean: RateUnit
    delay_is_time: bool  # since frames of different lengths cannot be compared

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Units":
        sum_rate, geomean = (
            RateUnit(*rate_unit(max(record[key] or 0 for record in records)))
            for key in ("sum_rate_bps", "geomean_rate_bps")
        )
        return cls(sum_rate, geomean, sweeps_frame_length(records))

    def delay_heading(self, title: str) -> str:
        return title if self.delay_is_time else f"{title}\nframes"

    def delay_key(self, name: str) -> str:
        """`name` is such as 'delay_p95'."""
        return f"{name}_s" if self.delay_is_time else f"{name}_frames"

    def delay(self, value: Estimate) -> str:
        return _time_interval(value) if self.delay_is_time else _frames_interval(value)

    def mean_delay(self, items: Sequence[Record], frames: int) -> str:
        """Of some runs, or of one flow, that lasted so many frames."""
        key, bases = self.delay_key("delay"), {item["delay_basis"] for item in items}
        if UNBOUNDED in bases:
            return UNBOUNDED
        if bases == {MEASURED}:
            return self.delay(estimate([item[key] for item in items]))
        least = estimate([shown_delay(item[key], item["delay_frames"], frames) for item in items])
        return f">{self.delay(least | {'ci95': None})}"

    def flow_delay(self, flow: dict[str, Any], name: str) -> str:
        return self.delay(estimate([flow[self.delay_key(name)]]))


def has_transfers(flow: Record) -> bool:
    """Whether to show its transfer rates. Under a deadline, its lateness says more."""
    return flow["packets_finished"] is not None and not flow["deadline_s"]


def is_too_wide(rows: Sequence[dict[str, str]]) -> bool:
    """For a terminal of the usual width, even with one space between the columns."""
    columns = ([*title.split("\n"), *(row[title] for row in rows)] for title in rows[0])
    return sum(max(map(len, column)) + 1 for column in columns) - 1 > _COLUMNS


def interval(value: Estimate, scale: float, spec: str) -> str:
    parts = value["mean"], value["ci95"]
    return _plus_minus(format(part / scale, spec) for part in parts if part is not None)


def milliseconds(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return f"{1e3 * seconds:,.1f}" if seconds >= 0.9995e-3 else format_significant(1e3 * seconds)


def _plus_minus(parts: Iterable[str]) -> str:
    return ("±" if is_utf8() else "+-").join(parts) or "-"


def _frames_interval(value: Estimate) -> str:
    """As '109k±13k' where the whole numbers would not fit 80 columns."""
    mean, half = value["mean"] or 0, value["ci95"]
    if half is not None and mean >= 10_000:
        return _plus_minus(f"{part / 1000:,.0f}k" for part in (mean, half))
    return interval(value, 1, ",.0f")


def _time_interval(value: Estimate) -> str:
    mean, half = value["mean"], value["ci95"]
    if mean is None or half is None:
        return format_time(mean, ascii_only=not is_utf8())
    scale, unit = time_unit(mean, ascii_only=not is_utf8())
    digits = format_significant(mean / scale)
    decimals = max(len(digits.partition(".")[2]), int(0 < half / scale < 1))
    return f"{_plus_minus([digits, f'{half / scale:.{decimals}f}'])} {unit}"
