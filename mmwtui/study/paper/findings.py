"""The paper's findings, each as rules that the data either meets or does not.

The paper's drops are not published, so only relations can be compared. The rules use sum rates,
since utility is undefined in the many cold runs that starve a flow.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from mmwtui.study.paper.experiments import POWER_DROPS, VARIANTS, Reproduction, flow_rates

PAPER_SCHEDULES = {
    "MWM": 265,
    "SFWBF": 92,
    "MFWLINSP": 12,
    "MFWMPSP": 137,
    "MFWMP": 518,
    "MFWPAC": 1631,
}
_MFW = ("MFWLINOP", "MFWLINSP", "MFWPAC", "MFWMPSP", "MFWMP", "MFWMPOP")


class Check(NamedTuple):
    rule: str
    measured: str
    holds: bool


_Checks = Callable[[Reproduction, str], Iterator[Check]]  # takes the variant too


class Finding(NamedTuple):
    title: str
    claim: str
    uses_message_passing: bool
    make_checks: _Checks

    def checks(self, results: Reproduction) -> dict[str, list[Check]]:
        """Return the checks of each variant that applies to this finding."""
        variants = (each for each in VARIANTS if self.uses_message_passing or each != "plain")
        return {variant: list(self.make_checks(results, variant)) for variant in variants}


FINDINGS: list[Finding] = []  # in the order of their definitions below


def verdict(checks: Sequence[Check]) -> str:
    held = sum(bool(check.holds) for check in checks)
    return "yes" if held == len(checks) else "partly" if held else "no"


def _finding(title: str, claim: str, message_passing: bool = False) -> Callable[[_Checks], _Checks]:
    def register(make_checks: _Checks) -> _Checks:
        FINDINGS.append(Finding(title, claim, message_passing, make_checks))
        return make_checks

    return register


def _paired(results: Reproduction, variant: str, *names: str) -> np.ndarray:
    """[scheduler, drop]: sum rates, on the drops that all of them ran."""
    rates = [[run["sum_rate_bps"] for run in results.runs(name, variant)] for name in names]
    return np.array([each[: min(map(len, rates))] for each in rates])


def _tally(cases: np.ndarray) -> str:
    return f"{cases.sum()} of {cases.size}"


def _always(rule: str, cases: np.ndarray) -> Check:
    return Check(rule, _tally(cases), bool(cases.all()))


def _ratio(
    results: Reproduction, variant: str, over: str, under: str, least: float, most: float | None
) -> Check:
    top, bottom = _paired(results, variant, over, under).mean(axis=1)
    bounds = f"at least {least:g}" if most is None else f"from {least:g} to {most:g}"
    holds = least <= top / bottom <= (most or np.inf)
    return Check(f"{over}'s mean over {under}'s is {bounds}", f"{top / bottom:.2f}", holds)


@_finding("Interference hardly matters", "Actual interference changes SFPAC's rates very little.")
def interference_checks(results: Reproduction, variant: str) -> Iterator[Check]:
    off, on = (
        np.array([flow_rates(r) for r in results.interference_runs(variant, x)])
        for x in (False, True)
    )
    change = on.sum() / off.sum() - 1
    yield Check("The mean sum rate changes by under 5%", f"{change:+.1%}", abs(change) < 0.05)
    typical = np.median(np.abs(on - off)[off > 0] / off[off > 0])
    yield Check("The median flow's rate changes by under 5%", f"{typical:.1%}", typical < 0.05)


@_finding(
    "Exact schedulers keep their order", "MFWLINOP beats SFWBF, which beats MWM, in every drop."
)
def _exact_scheduler_order(results: Reproduction, variant: str) -> Iterator[Check]:
    for better, worse in pairwise(("MFWLINOP", "SFWBF", "MWM")):
        wins = np.greater(*_paired(results, variant, better, worse))
        yield _always(f"{better} beats {worse} in every drop", wins)


@_finding(
    "SDMA gains 1.5 times",
    "SFWMP is close to SFWBF, at about 1.5 times MWM's rate.",
    message_passing=True,
)
def _sdma(results: Reproduction, variant: str) -> Iterator[Check]:
    yield _ratio(results, variant, "SFWMP", "SFWBF", 0.9, None)
    yield _ratio(results, variant, "SFWMP", "MWM", 1.25, 1.75)


@_finding(
    "SDM always adds to SDMA",
    "Every MFW scheduler beats MWM and, but for some drops of MFWMP, SFWMP.",
    message_passing=True,
)
def _multiple_flows(results: Reproduction, variant: str) -> Iterator[Check]:
    def wins(names: tuple[str, ...], other: str) -> np.ndarray:
        return np.hstack([np.greater(*_paired(results, variant, name, other)) for name in names])

    yield _always("Every MFW run beats MWM on its drop", wins(_MFW, "MWM"))
    yield _always("Every run of MFWLINOP, MFWLINSP and MFWPAC beats SFWMP", wins(_MFW[:3], "SFWMP"))
    yield _always("MFWMPSP beats SFWMP in every drop", wins(("MFWMPSP",), "SFWMP"))


@_finding("Split power nearly meets the bound", "MFWLINSP comes very close to MFWLINOP.")
def _split_power(results: Reproduction, variant: str) -> Iterator[Check]:
    yield _ratio(results, variant, "MFWLINSP", "MFWLINOP", 0.9, None)


@_finding(
    "Message passing is erratic",
    "More power can give less rate. MFWMP beats SFWMP in 11 of 14 drops, and is nearest "
    "MFWLINOP in 8.",
    message_passing=True,
)
def _message_passing_order(results: Reproduction, variant: str) -> Iterator[Check]:
    by_power = _paired(results, variant, "MFWMPSP", "MFWMP", "MFWMPOP")[:, :POWER_DROPS]
    inverted = np.diff(by_power, axis=0).min(axis=0) < 0
    yield Check("In some drop, more power gives less rate", _tally(inverted), bool(inverted.any()))
    water, passing, exact, bound = _paired(results, variant, "MFWMP", "SFWMP", "SFWBF", "MFWLINOP")
    wins = water > passing
    yield Check(
        "MFWMP beats SFWMP in 9 to 13 of 14 drops", _tally(wins), 9 <= 14 * wins.mean() <= 13
    )
    closest = np.abs([water - bound, passing - bound, exact - bound]).argmin(axis=0) == 0
    rule = "Of MFWMP, SFWMP and SFWBF, it is nearest MFWLINOP in 6 to 10 of 14"
    yield Check(rule, _tally(closest), 6 <= 14 * closest.mean() <= 10)


@_finding(
    "MFWLINSP leads, with like shares",
    "On one drop MFWLINSP leads MFWPAC, which leads MFWMP, and users get similar shares.",
    message_passing=True,
)
def _fairness(results: Reproduction, variant: str) -> Iterator[Check]:
    rates = [flow_rates(results.runs(name, variant)[0]) for name in ("MFWLINSP", "MFWPAC", "MFWMP")]
    sums = [each.sum() / 1e9 for each in rates]
    measured = ", ".join(f"{value:.1f}" for value in sums) + " Gbit/s"
    yield Check("MFWLINSP leads MFWPAC, which leads MFWMP", measured, sums[0] > sums[1] > sums[2])
    alike = min(np.corrcoef(a, b)[0, 1] for a, b in combinations(rates, 2))
    yield Check(
        "Their flows' rates correlate by at least 0.9, pair by pair", f"{alike:.2f}", alike >= 0.9
    )


@_finding(
    "Few schedules cover 95% of frames",
    "On one drop: " + ", ".join(f"{name} {n}" for name, n in PAPER_SCHEDULES.items()) + ".",
    message_passing=True,
)
def _schedules(results: Reproduction, variant: str) -> Iterator[Check]:
    count = {name: results.whole_run(name, variant)["schedules_95"] for name in PAPER_SCHEDULES}
    for rising in (("MFWLINSP", "SFWBF", "MWM"), ("MFWLINSP", "MFWMPSP", "MFWMP", "MFWPAC")):
        holds = all(count[a] < count[b] for a, b in pairwise(rising))
        yield Check(" < ".join(rising), ", ".join(str(count[name]) for name in rising), holds)
    near = np.array([0.5 <= count[name] / paper <= 2 for name, paper in PAPER_SCHEDULES.items()])
    yield _always("Each count is within a factor of 2 of the paper's", near)


@_finding(
    "Fixed-power MU-MIMO gains 2.6 times",
    "It gives 2.6 times the one-to-one throughput (the journal version, arXiv 1912.04096).",
)
def _gain(results: Reproduction, variant: str) -> Iterator[Check]:
    yield _ratio(results, variant, "MFWLINSP", "MWM", 2.3, 2.9)
