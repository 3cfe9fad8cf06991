"""python -m tests.benchmarks.side_by_side DIR: a frame's time here, over that of another checkout.

The machine's speed drifts, so two processes take turns at short runs, and each keeps its best.
"""

import os
import subprocess
import sys
from pathlib import Path

METHODS = "MWM SFPAC SFWBF SFWMP MFWLINSP MFWMPSP MFWLINOP MFWMPOP MFWMP MFWPAC MBP LOCAL AWARE"
NAMES = [name + control for control in ("", "+prices") for name in METHODS.split()] + ["PLAN"]
SEEDS, TURNS = (1, 2, 3), 8
TIMER = """
import sys, time, mmwtui
running = None
for line in sys.stdin:
    if line != running:
        running, (name, seed) = line, line.split()
        simulation = mmwtui.Simulation(mmwtui.load_scenario("picocell"), name, int(seed))
        simulation.run(5_000)
    began = time.perf_counter()
    simulation.run(3_000 if name.split("+")[0] == "MFWMP" else 50_000)
    print(time.perf_counter() - began, flush=True)
"""


def timer_in(folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.Popen([sys.executable, "-c", TIMER], cwd=folder, env=environment, **pipes)


def seconds(timer, name, seed):
    print(name, seed, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


if __name__ == "__main__":
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # cores differ in what they share
    with timer_in(Path.cwd()) as ours, timer_in(Path(sys.argv[1]).resolve()) as theirs:
        for name in sys.argv[2:] or NAMES:
            totals = [0.0, 0.0]
            for seed in SEEDS:
                turns = [[seconds(t, name, seed) for t in (ours, theirs)] for _ in range(TURNS)]
                totals = [total + min(t[k] for t in turns) for k, total in enumerate(totals)]
            print(f"| {name} | {totals[0] / totals[1]:.2f} |", flush=True)
