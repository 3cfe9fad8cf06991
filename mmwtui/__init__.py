"""Link scheduling in multi-hop millimetre-wave picocells.

The names in `__all__` and `mmwtui.gym` are the whole public API; other submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mmwtui.common.version import __version__ as __version__

if TYPE_CHECKING:
    from mmwtui.capacity.solve_capacity import solve_capacity
    from mmwtui.engine.simulation import Simulation
    from mmwtui.errors import InputError, SolverError
    from mmwtui.scenario.load import load_scenario
    from mmwtui.study.results import load_results
    from mmwtui.study.run_campaign import run_campaign

__all__ = [
    "InputError",
    "Simulation",
    "SolverError",
    "load_results",
    "load_scenario",
    "run_campaign",
    "solve_capacity",
]

# Imported on first use, so that `mmwtui --help` does not wait for Numba.
_HOMES = {
    "InputError": "errors",
    "Simulation": "engine.simulation",
    "SolverError": "errors",
    "load_results": "study.results",
    "load_scenario": "scenario.load",
    "run_campaign": "study.run_campaign",
    "solve_capacity": "capacity.solve_capacity",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mmwtui' has no attribute {name!r}")
    return getattr(import_module(f"mmwtui.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
