"""Deadlines: how many packets are late, what the elastic flows keep, and what a frame costs."""

import numpy as np

from mmwtui import Simulation, load_scenario
from tests.benchmarks.yardstick import PICOCELL, SEEDS, peak_megabytes, seconds_per_frame
from tests.support.traffic import elastic_geomean, picocell_with_urgent_flows

NAMES = "MBP", "MWM+prices", "MBP+prices"
FRAMES = 100_000


def quality(name, seeds):
    late, kept = [], []
    for seed in seeds:
        result = Simulation(picocell_with_urgent_flows(seed), name).run(FRAMES)
        late.append(result.late_share)
        kept.append(
            elastic_geomean(result) / Simulation(PICOCELL, name, seed).run(FRAMES).geomean_rate_bps
        )
    return f"{np.mean(late):.2%} ({max(late):.2%})", f"{np.mean(kept):.1%} ({min(kept):.1%})"


def slowdown(name, scenarios):
    """Against the same flows as steady rates with no deadline."""
    ratios = []
    for seed in SEEDS[:5]:
        timed, plain = (Simulation(each, name, seed) for each in scenarios(seed))
        ratios.append(seconds_per_frame(timed, 20_000) / seconds_per_frame(plain, 20_000))
    return f"{np.median(ratios):.2f}"


def urgent(seed):
    return picocell_with_urgent_flows(seed), PICOCELL


def xr(seed):
    return load_scenario("xr"), load_scenario(
        "xr", {"deadline_s": None, "flow.1.arrivals": "fluid"}
    )


def table():
    yield "Measure", *NAMES
    for seeds in (SEEDS, range(11, 41)):
        late, kept = zip(*(quality(name, seeds) for name in NAMES), strict=True)
        yield f"Late packets, seeds {seeds[0]} to {seeds[-1]}", *late
        yield "Geomean that the elastic flows keep", *kept
    yield "Time of a frame, over the plain picocell", *(slowdown(name, urgent) for name in NAMES)
    yield "The same on `xr`, over steady rates", *(slowdown(name, xr) for name in NAMES)
    run = "batch", "--scenario", "xr", "--no-optimum", "--start", "cold", "--jobs", 1
    for frames in (100_000, 3_000_000):
        peaks = (peak_megabytes(*run, "--scheduler", name, "--frames", frames) for name in NAMES)
        yield f"Peak memory for {frames:,} frames, MB", *(f"{peak:.0f}" for peak in peaks)
