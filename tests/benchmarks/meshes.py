"""Exact schedulers and optima on street meshes."""

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.schedulers.radio import RADIOS
from tests.benchmarks.yardstick import matching_seconds, seconds, seconds_per_frame
from tests.support.scenarios import DATA, street_mesh

_ONE_FLOW = [{"source": "P0", "destination": "P1"}]


def table():
    yield "Sites", "MBP's frames per matching", "With one flow", "Largest gap", "Five optima, s"
    backhaul = load_scenario(DATA / "street-backhaul.toml")
    yield f"{len(backhaul.node)}, `street-backhaul.toml`", *_row([backhaul], None)
    for sites in (50, 100, 200):
        meshes = [street_mesh(sites, seed) for seed in (1, 2, 3)]
        yield str(sites), *_row(meshes, [street_mesh(sites, s, flow=_ONE_FLOW) for s in (1, 2, 3)])


def _row(meshes, with_one_flow):
    def speed(scenarios):
        frame = sum(seconds_per_frame(Simulation(each, "MBP"), 2_000) for each in scenarios)
        return f"{matching_seconds(1) * len(scenarios) / frame:.1f}"

    optima = []
    spent = seconds(lambda: optima.extend(solve_capacity(m, r) for m in meshes for r in RADIOS))
    gap, lone = (
        max(optimum.gap for optimum in optima),
        speed(with_one_flow) if with_one_flow else "",
    )
    return speed(meshes), lone, f"{gap:.0e}", f"{spent / len(meshes):.0f}"
