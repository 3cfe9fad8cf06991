"""Means over drops, with 95% confidence intervals, and gains paired by drop."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypedDict

from scipy.special import stdtrit

from mmwtui.common.headline import caveat_counts
from mmwtui.engine.delay_percentiles import DELAY_KEYS
from mmwtui.engine.flow_measures import FLOW_MEASURE_KEYS
from mmwtui.engine.lateness import LATENESS_KEYS
from mmwtui.engine.transfer_rates import TRANSFER_KEYS
from mmwtui.study.baseline import baseline_runs
from mmwtui.study.campaign import settings_label
from mmwtui.study.stored_runs import (
    Record,
    has_no_mean_delay,
    with_shares_of_one_kind,
    without_unmeasured_delays,
)

MEASURES = ("sum_rate_bps", "geomean_rate_bps", "utility", "delay_frames", "share_of_optimum")
GAINS = {"sum_rate_gain": "sum_rate_bps", "geomean_rate_gain": "geomean_rate_bps"}


class Estimate(TypedDict):
    mean: float | None
    ci95: float | None  # half the interval's width, by Student's t
    undefined: int  # runs that have no such value, and so are not in the mean


def estimate(values: Sequence[float | None]) -> Estimate:
    known = [value for value in values if value is not None]
    ci95 = None
    if len(known) > 1:
        student_t = float(stdtrit(len(known) - 1, 0.975))
        ci95 = student_t * statistics.stdev(known) / math.sqrt(len(known))
    mean = statistics.fmean(known) if known else None
    return Estimate(mean=mean, ci95=ci95, undefined=len(values) - len(known))


def summarise(records: Sequence[Record], baseline: str) -> list[dict[str, Any]]:
    """A row per swept point and scheduler. A gain is the mean of the drops' own ratios."""
    groups: dict[tuple[str, str], list[tuple[Record, Record | None]]] = defaultdict(list)
    for record, its_base in zip(records, baseline_runs(records, baseline), strict=True):
        groups[settings_label(record["settings"]), record["scheduler"]].append((record, its_base))
    rows = []
    for (_, scheduler), pairs in groups.items():
        runs, base = [run for run, _ in pairs], [each for _, each in pairs if each]
        runs = with_shares_of_one_kind(runs)
        if has_no_mean_delay(runs):
            runs = without_unmeasured_delays(runs)
        row = {
            "settings": runs[0]["settings"],
            "scheduler": scheduler,
            "baseline": baseline,
            "runs": len(runs),
            "unsettled": sum(not run["settled"] for run in runs),
        }
        row |= {measure: estimate([run[measure] for run in runs]) for measure in MEASURES}
        row |= {gain: paired_gain(runs, base, measure) for gain, measure in GAINS.items()}
        row |= {key: estimate([run[key] for run in runs]) for key in DELAY_KEYS + TRANSFER_KEYS}
        row |= caveat_counts(runs)
        rows.append(
            row
            | {
                key: estimate([run[key] for run in runs])
                for key in FLOW_MEASURE_KEYS + LATENESS_KEYS
            }
        )
    return rows


def paired_gain(runs: Iterable[Record], base: Iterable[Record], measure: str) -> Estimate:
    by_seed = {run["seed"]: run for run in base}
    return estimate([_ratio(run, by_seed.get(run["seed"]), measure) for run in runs])


def _ratio(run: Record, base: Record | None, measure: str) -> float | None:
    if base and base[measure] and run[measure] is not None:
        return run[measure] / base[measure]
    return None
