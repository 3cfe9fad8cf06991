"""Ten times the nodes, and ten times the frames."""

from mmwtui import Simulation, load_scenario
from mmwtui.network.build import build_network
from tests.benchmarks.yardstick import PICOCELL, peak_megabytes, seconds_per_frame


def table():
    yield "Measure", "Value"
    scenarios = PICOCELL, load_scenario("ten-cells")
    small, large = (len(n.links) * len(n.flows) for n in map(build_network, scenarios))
    yield "Links times flows, ten cells over one", f"{large / small:.0f} times"
    for name in ("LOCAL", "MFWPAC"):
        small, large = (
            seconds_per_frame(Simulation(s, name, start="warm"), 10_000) for s in scenarios
        )
        yield f"{name}'s time per frame, ten cells over one", f"{large / small:.0f} times"
    short, long = (
        peak_megabytes("batch", "--scheduler", "MFWPAC", "--frames", n) for n in (10**6, 10**7)
    )
    yield "Peak memory, MFWPAC, 1,000,000 frames", f"{short:.0f} MB"
    yield "Growth with ten times the frames", f"{long / short - 1:+.1%}"
