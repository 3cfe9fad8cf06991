"""Compiling all that the screen and `batch` may need, before anyone waits for it."""

from contextlib import suppress

from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.control.registry import find_policy
from mmwtui.engine.share_of_optimum import solve_if_possible
from mmwtui.errors import InputError, SolverError
from mmwtui.network.build import build_network
from mmwtui.scenario.overrides import with_settings
from mmwtui.scenario.schema import Scenario
from mmwtui.tui.quick_settings import worlds_for
from mmwtui.tui.session.experiment import Lab

_SECONDS_TO_SOLVE = 0.3  # enough to reach the solver's own kernels


def in_every_world(scenario: Scenario) -> list[Scenario]:
    """As it is, and with each choice of radios, load or blockage that it can take."""
    found = [scenario]
    for world in worlds_for(scenario):
        with suppress(InputError):
            found.append(with_settings(scenario, world.settings))
    return found


def get_ready(scenarios: list[Scenario], scheduler: str) -> None:
    """Under each of its controls. One that refuses a scenario has nothing to compile for it."""
    policy = find_policy(scheduler)
    for scenario in scenarios:
        with suppress(InputError, SolverError), SolveMonitor(_SECONDS_TO_SOLVE).active():
            lab = Lab("cold", lambda notice: None)
            for each in filter(None, (policy, policy.under_next_control)):
                lab.open(build_network(scenario), [each])
                lab.run(3)
            for problem in lab.unsolved():
                solve_if_possible(problem)
