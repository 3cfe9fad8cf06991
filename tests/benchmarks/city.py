"""Many cells: speed, memory, the best found, and the interference that is left out."""

import subprocess

import numpy as np

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.rates.sinr import SinrModel
from mmwtui.rates.update import rates_of
from tests.benchmarks.yardstick import matching_seconds, peak_megabytes, seconds, seconds_per_frame
from tests.support.commands import MMWTUI

UMI = {"path_loss": "umi", "spacing_m": 200}
RUNS = {  # the preset, its settings, the scheduler, and the frames to time
    "19 cells of 30": ("picocell", {"count": 19, "ues": 30}, "LOCAL+prices", 2_000),
    "19 cells of 90, UMi": ("picocell", {"count": 19, "ues": 90} | UMI, "LOCAL+prices", 200),
    "7 cells of 30, UMi": ("real-radios", {"count": 7, "ues": 30} | UMI, "AWARE+prices", 2_000),
    "19 cells of 30, UMi": ("real-radios", {"count": 19, "ues": 30} | UMI, "AWARE+prices", 500),
}


def table():
    yield "Measure", "Value"
    for title, (preset, settings, name, frames) in RUNS.items():
        frame_s = seconds_per_frame(Simulation(load_scenario(preset, settings), name), frames)
        speed = matching_seconds(1) / frame_s
        sets = [word for item in settings.items() for word in ("--set", "{}={}".format(*item))]
        command = "batch", "--scenario", preset, *sets, "--scheduler", name, "--no-optimum"
        memory = peak_megabytes(*command, "--frames", 2 * frames)
        yield f"{name}, {title}", f"{speed:.2f} frames per matching, in {memory:,.0f} MB"
    for title, more in (("", {}), (", UMi", UMI)):
        yield f"Best found, 19 cells of 30{title}", best_found({"count": 19, "ues": 30} | more)
    batch = [*MMWTUI, "batch", "--set", "ues=100"]
    taken = min(
        seconds(lambda: subprocess.run(batch, capture_output=True, check=True)) for _ in "ab"
    )
    yield "The default `batch` with 100 UEs", f"{taken / matching_seconds(1):,.0f} matchings"
    lost = rate_lost_to_far_interference()
    yield "Rate lost to what is left out: mean, worst frame", f"{lost.mean():.2%}, {lost.max():.2%}"


def best_found(settings):
    scenario, found = load_scenario("picocell", settings), []
    taken = seconds(lambda: found.append(solve_capacity(scenario)))
    share = Simulation(scenario, "LOCAL+prices").run(10_000).share_of_optimum
    return f"gap {found[0].gap:.1%} in {taken:.0f} s; LOCAL+prices gets {share:.1%}"


def rate_lost_to_far_interference():
    """Of each frame's sum of capacities, if every pair of the same drop interferes."""
    settings = {"count": 7, "paired": True} | UMI
    scenario = load_scenario("real-radios", settings)
    whole = load_scenario("real-radios", settings | {"umi.max_loss_db": 400})
    simulation = Simulation(scenario, "AWARE+prices")
    simulation.run(2_000)
    frames = [simulation.step().links for _ in range(200)]
    sparse, full = (sum_bits(build_network(each), frames) for each in (scenario, whole))
    return 1 - full / sparse


def sum_bits(network, frames):
    number = {network.link_ends(link): link for link in range(len(network.links))}
    powers = np.zeros((len(frames), len(network.links)))
    for power, links in zip(powers, frames, strict=True):
        power[[number[link.tx, link.rx] for link in links]] = [link.power for link in links]
    return SinrModel.of(network, rates_of(ChannelState.of(network))).bits_of(powers).sum(axis=1)
