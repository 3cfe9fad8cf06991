"""Timing, and the yardstick: one `networkx.max_weight_matching` on the same network."""

import re
import subprocess
import sys
import time
from functools import cache, partial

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


def best_of_three(action):
    return min(seconds(action) for _ in range(3))


def seconds_per_frame(simulation, frames):
    """Compilation is left out; the warm-up, the metrics and the result are in."""
    simulation.run(1 + frames // 10)
    return best_of_three(lambda: simulation.run(frames)) / frames


def matching_seconds(seed):
    """The median over settled frames of MWM. Call it next to what it is compared with."""
    matchings = (partial(networkx.max_weight_matching, graph) for graph in _settled_graphs(seed))
    return np.median([best_of_three(matching) for matching in matchings])


@cache
def _settled_graphs(seed):
    network, simulation = build_network(PICOCELL, seed), Simulation(PICOCELL, "MWM", seed)
    graphs = []
    for _ in range(15):
        simulation.run(100)
        pressure = np.array([value for value, _ in oracles.pressures(network, simulation.queues)])
        graphs.append(oracles.weighted_graph(network, network.budget.capacity_bits * pressure))
    return graphs


def peak_megabytes(*arguments):
    """From the child's own /proc entry: ru_maxrss would inherit this process's peak."""
    status = "sys.stderr.write(open('/proc/self/status').read())"
    report = f"import atexit, sys; atexit.register(lambda: {status})"
    command = [sys.executable, "-c", f"{report}; import mmwtui.cli.main as c; c.main()"]
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, check=True)
    return int(re.search(rb"VmHWM:\s*(\d+)", done.stderr)[1]) * 1024 / 1e6
