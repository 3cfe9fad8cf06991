"""The capacity solver over 200 drops, the warm start's delay, and PLAN."""

import numpy as np

from mmwtui import Simulation, solve_capacity
from mmwtui.schedulers.radio_models import RADIOS
from tests.benchmarks.yardstick import PICOCELL, SEEDS, matching_seconds, seconds
from tests.support.scenarios import case

ORDER = (
    ("one-to-one", "sdma"),
    ("sdma", "water-filling"),
    ("water-filling", "over-power"),
    ("split-power", "water-filling"),
)


def table():
    yield "Measure", "Value"
    cases = [case(name) for name in ("chain", "cell")]
    errors = [
        solve_capacity(scenario, radio).geomean_rate_bps
        / answers["capacity"][radio]["geomean_rate_bps"]
        - 1
        for scenario, answers in cases
        for radio in RADIOS
    ]
    yield "Largest error in the ten reference optima", f"{np.abs(errors).max():.4%}"
    cost = np.array(
        [[seconds(lambda r=r, s=s: solve_capacity(PICOCELL, r, s)) for r in RADIOS] for s in SEEDS]
    )
    cost /= np.array([matching_seconds(seed) for seed in SEEDS])[:, None]
    for radio, column in zip(RADIOS, cost.T, strict=True):
        yield (
            f"Matchings per {radio} optimum: mean, most",
            f"{column.mean():.0f}, {column.max():.0f}",
        )
    drops = [
        {radio: solve_capacity(PICOCELL, radio, seed) for radio in RADIOS} for seed in range(1, 201)
    ]
    yield (
        "Largest gap in 200 drops, five models each",
        f"{max(o.gap for d in drops for o in d.values()):.1e}",
    )
    in_order = sum(
        all(drop[low].utility <= drop[high].utility for low, high in ORDER) for drop in drops
    )
    yield "Drops whose optima are in the order that must hold", f"{in_order} of 200"
    cell, answers = cases[1]
    cold = Simulation(cell, "MFWLINOP", start="cold").run(1_000_000).geomean_rate_bps
    yield (
        "Reference cell, MFWLINOP: 1,000,000 cold frames",
        f"{cold / answers['capacity']['over-power']['geomean_rate_bps']:.2%} of the optimum",
    )
    for start, frames in (("warm", 20_000), ("cold", 6_000_000)):
        delay = Simulation(cell, "MFWLINOP", start=start).run(frames).delay_frames
        yield f"Its delay after {frames:,} {start} frames", f"{delay:,.0f} frames"
    planned = [Simulation(PICOCELL, "PLAN", seed).run(20_000) for seed in SEEDS]
    yield (
        "PLAN on seeds 1 to 10: least share of the optimum",
        f"{min(r.share_of_optimum for r in planned):.1%}",
    )
    yield "Its longest mean delay", f"{max(r.delay_frames for r in planned):.1f} frames"
