"""What a figure can show of each run: a rate, a delay or a gain, in a unit that suits."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from mmwtui.common.headline import MEASURED
from mmwtui.common.text import rate_unit
from mmwtui.study.baseline import baseline_runs
from mmwtui.study.figures.setting_names import split_key
from mmwtui.study.stored_runs import FRAME_LENGTH, Record
from mmwtui.study.summary import GAINS, paired_gain

MILLISECOND = 1e-3
CARRIED = "carried_bps"  # what the fixed-rate flows delivered


class Measure(NamedTuple):
    key: str
    name: str
    unit: str
    scale: float = 1.0
    log_from: float = math.inf  # the ratio of its values from which its axis is logarithmic
    reference: str = ""  # the name of the line that it is compared with

    @classmethod
    def of_rate(cls, key: str, name: str, records: Sequence[Record]) -> "Measure":
        scale, unit = rate_unit(max((record[key] or 0 for record in records), default=0))
        return cls(key, name, unit, scale)

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})"

    def value(self, run: Record) -> float | None:
        """A delay that was not measured is infinite, since leaving it out would flatter."""
        if self is DELAY and run["delay_basis"] != MEASURED:
            return math.inf
        return None if run[self.key] is None else run[self.key] / self.scale

    def has_value(self, run: Record) -> bool:
        return self.value(run) is not None


DELAY = Measure("delay_s", "Mean delay", "ms", MILLISECOND, log_from=10)


def is_load(key: str) -> bool:
    section, _, field = split_key(key)
    return section in ("traffic", "flow") and field == "rate_bps"


def swept_entries(run: Record, table: str, listed: Sequence[Record]) -> list[Record]:
    """The scenario's flows or events, with this run's swept values."""
    entries = [dict(entry) for entry in listed]
    for key, value in run["settings"].items():
        section, number, field = split_key(key)
        if section == table:
            entries[int(number) - 1][field] = value
    return entries


def with_derived_keys(run: Record, scenario: dict[str, Any]) -> Record:
    """Add the frame's length and the load. A fixed-rate flow offers its rate even with no path."""
    frame_s = run["settings"].get(FRAME_LENGTH, scenario["radio"]["frame_s"])
    flows, offered = run["flows"], _offered_bps(run, scenario)
    fixed = [flow for flow, rate in zip(flows, offered, strict=True) if rate]
    return run | {
        "frame_s": frame_s,
        "delay_s": run["delay_frames"] and run["delay_frames"] * frame_s,
        "offered_bps": sum(
            rate * flow["on_share"] for flow, rate in zip(flows, offered, strict=True)
        ),
        CARRIED: sum(flow["rate_bps"] * flow["on_share"] for flow in fixed),
        "has_elastic_flows": not all(offered),
    }


def _offered_bps(run: Record, scenario: dict[str, Any]) -> list[float]:
    """Each flow's. An older release did not store it, and listed each flow by itself."""
    listed = swept_entries(run, "flow", scenario.get("flow", [])) or [{}] * len(run["flows"])
    if len(listed) != len(run["flows"]) or any(flow["offered_bps"] for flow in run["flows"]):
        return [flow["offered_bps"] or 0 for flow in run["flows"]]
    usual_bps = run["settings"].get("traffic.rate_bps", scenario["traffic"].get("rate_bps"))
    return [flow.get("rate_bps") or usual_bps or 0 for flow in listed]


def with_gains(records: Sequence[Record], baseline: str) -> list[Record]:
    """The runs that have another to be compared with, each with its `baseline_run` and gains."""
    pairs = zip(records, baseline_runs(records, baseline), strict=True)
    return [
        run
        | {gain: paired_gain([run], [base], key)["mean"] for gain, key in GAINS.items()}
        | {"baseline_run": base}
        for run, base in pairs
        if base and base is not run
    ]
