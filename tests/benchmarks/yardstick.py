"""Timing, and the yardstick: one `networkx.max_weight_matching` on the same network."""

import re
import subprocess
import sys
import time

import networkx
import numpy as np

from mmwtui import Simulation, load_scenario
from mmwtui.network.build import build_network
from tests.support import oracles

PICOCELL = load_scenario("picocell")
SEEDS = range(1, 11)


def seconds(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def seconds_per_frame(simulation, frames):
    """Compilation is left out; the warm-up, the metrics and the result are in."""
    simulation.run(1 + frames // 10)
    return min(seconds(lambda: simulation.run(frames)) for _ in range(3)) / frames


def matching_seconds(seed):
    """The median over settled frames of MWM, with the graph built beforehand."""
    network, simulation = build_network(PICOCELL, seed), Simulation(PICOCELL, "MWM", seed)
    links, times = network.links, []
    for _ in range(25):
        simulation.run(100)
        pressure = np.array([value for value, _ in oracles.pressures(network, simulation.queues)])
        graph = oracles.weighted_graph(network, links.capacity_bits() * pressure)
        times.append(seconds(lambda graph=graph: networkx.max_weight_matching(graph)))
    return np.median(times)


def peak_megabytes(*arguments):
    """From the child's own /proc entry: ru_maxrss would inherit this process's peak."""
    report = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read()))"
    command = [sys.executable, "-c", f"{report}; import mmwtui.cli.main as c; c.main()"]
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, check=True)
    return int(re.search(rb"VmHWM:\s*(\d+)", done.stdout)[1]) * 1024 / 1e6
