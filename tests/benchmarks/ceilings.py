"""The best found and its ceiling: with real radios, and on a network too wide to be exact."""

import numpy as np

from mmwtui import load_scenario, solve_capacity
from mmwtui.capacity import solver
from mmwtui.schedulers.radio_models import RADIOS
from tests.benchmarks.yardstick import matching_seconds, seconds
from tests.support.scenarios import RADIO_KINDS, reachable_bps


def table():
    yield (
        "Case",
        "Of the independent search: mean, least",
        "Gap: mean, most",
        "Matchings: mean, most",
    )
    solve_capacity(load_scenario("real-radios", {"ues": 2}))  # compiles
    for kind, settings in RADIO_KINDS.items():
        scenario, seeds = load_scenario("picocell", settings), range(1, 7)
        optima, cost = zip(
            *(_timed(scenario, "water-filling", seed) for seed in seeds), strict=True
        )
        share = [
            o.geomean_rate_bps / reachable_bps(kind, s) for o, s in zip(optima, seeds, strict=True)
        ]
        gaps = [optimum.gap for optimum in optima]
        yield (
            kind,
            f"{np.mean(share):.1%}, {min(share):.1%}",
            f"{np.mean(gaps):.1%}, {max(gaps):.1%}",
            f"{np.mean(cost):,.0f}, {max(cost):,.0f}",
        )
    for radio in RADIOS:
        optimum, cost = _timed(load_scenario("ten-cells"), radio, 1)
        yield f"`ten-cells`, {radio}", "", f"{optimum.gap:.2%}", f"{cost:,.0f}"


def _timed(scenario, radio, seed):
    solver._memory_of.cache_clear()
    found = []
    spent = seconds(lambda: found.append(solve_capacity(scenario, radio, seed)))
    return found[0], spent / matching_seconds(seed)
