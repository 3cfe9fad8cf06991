"""Users who move: what a frame costs, and how near price control stays to the optimum."""

import numpy as np

from mmwtui import Simulation, load_scenario, solve_capacity
from tests.benchmarks.yardstick import SEEDS, peak_megabytes, seconds_per_frame

WINDOW, WINDOWS, MOMENTS = 2_000, 3, 5


def at_speed(speed_mps):
    return load_scenario("picocell", {"speed_mps": speed_mps})


def slowdown(name, speed_mps):
    def times(seed):
        sims = (Simulation(at_speed(each), name, seed) for each in (speed_mps, 0))
        return [seconds_per_frame(sim, 20_000) for sim in sims]

    return np.median([moving / still for moving, still in map(times, SEEDS[:5])])


def windows(speed_mps):
    """A window's yardstick is each flow's mean over the optima of some moments in it."""
    scenario = at_speed(speed_mps)
    for seed in SEEDS:
        sim = Simulation(scenario, "MBP+prices", seed)
        sim.run(8_000)
        for _ in range(WINDOWS):
            frames = sim.frame + (np.arange(MOMENTS) + 0.5) * WINDOW / MOMENTS
            optima = [solve_capacity(scenario, seed=seed, at_s=k * 125e-6) for k in frames]
            best = np.mean([[flow.rate_bps for flow in each.flows] for each in optima], axis=0)
            result = sim.run(WINDOW, warmup=0)
            rates = np.array([flow.rate_bps for flow in result.flows])
            yield np.prod((rates / best.clip(min=1))[best > 0]) ** (1 / sum(best > 0)), result


def table():
    yield "Measure", "1.4 m/s", "14 m/s"
    speeds = 1.4, 14
    for name in ("MWM", "MBP", "MBP+prices"):
        yield (
            f"Time of a frame of {name}, over standing",
            *(f"{slowdown(name, v):.2f}" for v in speeds),
        )
    found = [list(windows(speed)) for speed in speeds]
    yield "Median share", *(f"{np.median([share for share, _ in each]):.1%}" for each in found)
    delays = (np.mean([result.delay_frames for _, result in each]) for each in found)
    yield "Mean delay, frames", *(f"{delay:.0f}" for delay in delays)
    run = "batch", "--scheduler", "MWM", "--no-optimum", "--start", "cold", "--jobs", 1
    for frames in (100_000, 3_000_000):
        peaks = (
            peak_megabytes(*run, "--set", f"speed_mps={v}", "--frames", frames) for v in speeds
        )
        yield f"Peak memory for {frames:,} frames, MB", *(f"{peak:.0f}" for peak in peaks)
