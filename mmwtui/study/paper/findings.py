"""The paper's findings, each as rules that the data either meets or does not.

The paper's drops are not published, so only relations can be compared. The rules use sum rates,
since utility is undefined in the many cold runs that starve a flow.
"""

from collections.abc import Callable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from mmwtui.study.paper.experiments import POWER_DROPS, VARIANTS, Study, flow_rates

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


class Verdict(NamedTuple):
    checks: tuple[Check, ...]

    @property
    def word(self) -> str:
        held = sum(bool(check.holds) for check in self.checks)
        return "yes" if held == len(self.checks) else "partly" if held else "no"


class Finding(NamedTuple):
    number: int
    title: str
    claim: str
    verdicts: tuple[Verdict | None, ...]  # by variant; None where it does not apply


def _paired(study: Study, variant: str, *names: str) -> np.ndarray:
    """[scheduler, drop]: sum rates, on the drops that all of them ran."""
    rates = [study.sum_rates(name, variant) for name in names]
    return np.array([each[: min(map(len, rates))] for each in rates])


def _tally(cases: np.ndarray) -> str:
    return f"{cases.sum()} of {cases.size}"


def _always(rule: str, cases: np.ndarray) -> Check:
    return Check(rule, _tally(cases), bool(cases.all()))


def _ratio(
    study: Study, variant: str, over: str, under: str, least: float, most: float | None
) -> Check:
    top, bottom = _paired(study, variant, over, under).mean(axis=1)
    bounds = f"at least {least:g}" if most is None else f"from {least:g} to {most:g}"
    holds = least <= top / bottom <= (most or np.inf)
    return Check(f"{over}'s mean over {under}'s is {bounds}", f"{top / bottom:.2f}", holds)


def interference_checks(study: Study, variant: str) -> Iterator[Check]:
    off, on = (
        np.array([flow_rates(r) for r in study.interference_runs(variant, x)])
        for x in (False, True)
    )
    change = on.sum() / off.sum() - 1
    yield Check("The mean sum rate changes by under 5%", f"{change:+.1%}", abs(change) < 0.05)
    typical = np.median(np.abs(on - off)[off > 0] / off[off > 0])
    yield Check("The median flow's rate changes by under 5%", f"{typical:.1%}", typical < 0.05)


def _consistent(study: Study, variant: str) -> Iterator[Check]:
    for better, worse in pairwise(("MFWLINOP", "SFWBF", "MWM")):
        yield _always(
            f"{better} beats {worse} in every drop",
            np.greater(*_paired(study, variant, better, worse)),
        )


def _sdma(study: Study, variant: str) -> Iterator[Check]:
    yield _ratio(study, variant, "SFWMP", "SFWBF", 0.9, None)
    yield _ratio(study, variant, "SFWMP", "MWM", 1.25, 1.75)


def _multiple_flows(study: Study, variant: str) -> Iterator[Check]:
    def wins(names: tuple[str, ...], other: str) -> np.ndarray:
        return np.hstack([np.greater(*_paired(study, variant, name, other)) for name in names])

    yield _always("Every MFW run beats MWM on its drop", wins(_MFW, "MWM"))
    yield _always("Every run of MFWLINOP, MFWLINSP and MFWPAC beats SFWMP", wins(_MFW[:3], "SFWMP"))
    yield _always("MFWMPSP beats SFWMP in every drop", wins(("MFWMPSP",), "SFWMP"))


def _split_power(study: Study, variant: str) -> Iterator[Check]:
    yield _ratio(study, variant, "MFWLINSP", "MFWLINOP", 0.9, None)


def _erratic(study: Study, variant: str) -> Iterator[Check]:
    by_power = _paired(study, variant, "MFWMPSP", "MFWMP", "MFWMPOP")[:, :POWER_DROPS]
    inverted = np.diff(by_power, axis=0).min(axis=0) < 0
    yield Check("In some drop, more power gives less rate", _tally(inverted), bool(inverted.any()))
    water, passing, exact, bound = _paired(study, variant, "MFWMP", "SFWMP", "SFWBF", "MFWLINOP")
    wins = water > passing
    yield Check(
        "MFWMP beats SFWMP in 9 to 13 of 14 drops", _tally(wins), 9 <= 14 * wins.mean() <= 13
    )
    closest = np.abs([water - bound, passing - bound, exact - bound]).argmin(axis=0) == 0
    rule = "Of MFWMP, SFWMP and SFWBF, it is nearest MFWLINOP in 6 to 10 of 14"
    yield Check(rule, _tally(closest), 6 <= 14 * closest.mean() <= 10)


def _fairness(study: Study, variant: str) -> Iterator[Check]:
    rates = [flow_rates(study.runs(name, variant)[0]) for name in ("MFWLINSP", "MFWPAC", "MFWMP")]
    sums = [each.sum() / 1e9 for each in rates]
    measured = ", ".join(f"{value:.1f}" for value in sums) + " Gbit/s"
    yield Check("MFWLINSP leads MFWPAC, which leads MFWMP", measured, sums[0] > sums[1] > sums[2])
    alike = min(np.corrcoef(a, b)[0, 1] for a, b in combinations(rates, 2))
    yield Check(
        "Their flows' rates correlate by at least 0.9, pair by pair", f"{alike:.2f}", alike >= 0.9
    )


def _schedules(study: Study, variant: str) -> Iterator[Check]:
    count = {name: study.whole_run(name, variant)["schedules_95"] for name in PAPER_SCHEDULES}
    for rising in (("MFWLINSP", "SFWBF", "MWM"), ("MFWLINSP", "MFWMPSP", "MFWMP", "MFWPAC")):
        holds = all(count[a] < count[b] for a, b in pairwise(rising))
        yield Check(" < ".join(rising), ", ".join(str(count[name]) for name in rising), holds)
    near = np.array([0.5 <= count[name] / paper <= 2 for name, paper in PAPER_SCHEDULES.items()])
    yield _always("Each count is within a factor of 2 of the paper's", near)


def _gain(study: Study, variant: str) -> Iterator[Check]:
    yield _ratio(study, variant, "MFWLINSP", "MWM", 2.3, 2.9)


_Checks = Callable[[Study, str], Iterator[Check]]
_FINDINGS: tuple[
    tuple[str, str, _Checks, bool], ...
] = (  # the last: whether it has message passing
    (
        "Interference hardly matters",
        "Actual interference changes SFPAC's rates very little.",
        interference_checks,
        False,
    ),
    (
        "Exact schedulers keep their order",
        "MFWLINOP beats SFWBF, which beats MWM, in every drop.",
        _consistent,
        False,
    ),
    (
        "SDMA gains 1.5 times",
        "SFWMP is close to SFWBF, at about 1.5 times MWM's rate.",
        _sdma,
        True,
    ),
    (
        "SDM always adds to SDMA",
        "Every MFW scheduler beats MWM and, but for some drops of MFWMP, SFWMP.",
        _multiple_flows,
        True,
    ),
    (
        "Split power nearly meets the bound",
        "MFWLINSP comes very close to MFWLINOP.",
        _split_power,
        False,
    ),
    (
        "Message passing is erratic",
        "More power can give less rate. MFWMP beats SFWMP in 11 of 14 drops, and is nearest "
        "MFWLINOP in 8.",
        _erratic,
        True,
    ),
    (
        "MFWLINSP leads, with like shares",
        "On one drop MFWLINSP leads MFWPAC, which leads MFWMP, and users get like shares.",
        _fairness,
        True,
    ),
    (
        "Few schedules cover 95% of frames",
        "On one drop: "
        + ", ".join(f"{name} {count}" for name, count in PAPER_SCHEDULES.items())
        + ".",
        _schedules,
        True,
    ),
    (
        "Fixed-power MU-MIMO gains 2.6 times",
        "It gives 2.6 times the one-to-one throughput (the journal version, arXiv 1912.04096).",
        _gain,
        False,
    ),
)


def judge(study: Study) -> list[Finding]:
    return [
        Finding(
            number,
            title,
            claim,
            tuple(
                Verdict(tuple(checks(study, variant)))
                if has_passing or variant != "plain"
                else None
                for variant in VARIANTS
            ),
        )
        for number, (title, claim, checks, has_passing) in enumerate(_FINDINGS, start=1)
    ]
