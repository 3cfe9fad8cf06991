"""Exact schedulers and optima on street meshes."""

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.capacity import solver
from mmwtui.schedulers.radio_models import RADIOS
from tests.benchmarks.yardstick import matching_seconds, seconds, seconds_per_frame
from tests.support.scenarios import DATA, street_mesh

_ONE_FLOW = [{"source": "P0", "destination": "P1"}]


def table():
    yield (
        "Sites",
        "MBP's frames per matching",
        "With one flow",
        "And six streets wide",
        "Largest gap",
        "Five optima, s",
    )
    backhaul = [load_scenario(DATA / "street-backhaul.toml")]
    yield "`street-backhaul.toml`", _speed(backhaul), "", "", *_optima(backhaul)
    for sites in (50, 100, 200):
        meshes = _meshes(sites)
        lone, narrow = _meshes(sites, flow=_ONE_FLOW), _meshes(sites, flow=_ONE_FLOW, rows=6)
        yield str(sites), _speed(meshes), _speed(lone), _speed(narrow), *_optima(meshes)


def _meshes(sites, **shape):
    return [street_mesh(sites, seed, **shape) for seed in (1, 2, 3)]


def _speed(meshes):
    frames = sum(seconds_per_frame(Simulation(mesh, "MBP"), 2_000) for mesh in meshes)
    return f"{matching_seconds(1) * len(meshes) / frames:.1f}"


def _optima(meshes):
    solver._memory_of.cache_clear()  # a warm start has solved one of them
    optima = []
    spent = seconds(lambda: optima.extend(solve_capacity(m, r) for m in meshes for r in RADIOS))
    return f"{max(optimum.gap for optimum in optima):.0e}", f"{spent / len(meshes):.0f}"
