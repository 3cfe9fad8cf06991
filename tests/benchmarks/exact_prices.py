"""What a frame of each exact scheduler costs under prices, over its cost under back-pressure."""

import time

from mmwtui import Simulation, load_scenario
from mmwtui.schedulers.registry import SCHEDULERS

SEEDS = 1, 2, 3
CELLS = (10, 4, 4000), (60, 4, 2000), (100, 4, 2000), (100, 11, 200)  # UEs, relays and frames


def microseconds_per_frame(scenario, scheduler, seed, frames):
    """From a cold start, whose first frames are the hardest. Compilation is left out."""
    simulation = Simulation(scenario, scheduler, seed, start="cold")
    simulation.step()
    began = time.process_time()
    simulation.run(frames)
    return (time.process_time() - began) / frames * 1e6


def table():
    yield "Scheduler", "UEs", "Relays", "Back-pressure, µs", "Prices, µs", "Ratio", "Worst seed"
    for name in (name for name, spec in SCHEDULERS.items() if spec.is_exact):
        for ues, relays, frames in CELLS:
            cell = load_scenario("picocell", {"ues": ues, "relays": relays, "path_loss": "umi"})
            plain, priced = (
                [microseconds_per_frame(cell, policy, seed, frames) for seed in SEEDS]
                for policy in (name, f"{name}+prices")
            )
            worst = max(a / b for a, b in zip(priced, plain, strict=True))
            means = (f"{sum(times) / len(SEEDS):,.0f}" for times in (plain, priced))
            ratio = sum(priced) / sum(plain)
            yield name, str(ues), str(relays), *means, f"{ratio:.1f}", f"{worst:.1f}"
