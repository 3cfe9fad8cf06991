"""Compiles ahead of time all that the live view and `batch` may need."""

from contextlib import suppress

from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.control.registry import find_policy
from mmwtui.engine.share_of_optimum import solve_if_possible
from mmwtui.errors import InputError, SolverError
from mmwtui.network.build import build_network
from mmwtui.scenario.overrides import with_settings
from mmwtui.scenario.schema import Scenario
from mmwtui.tui.quick_settings import quick_settings_for
from mmwtui.tui.session.experiment import Experiment

_SECONDS_TO_SOLVE = 0.3  # enough to reach the solver's own kernels


def with_each_quick_setting(scenario: Scenario) -> list[Scenario]:
    """The scenario itself, and a variant for each quick setting that it accepts."""
    found = [scenario]
    for choice in quick_settings_for(scenario):
        with suppress(InputError):
            found.append(with_settings(scenario, choice.settings))
    return found


def precompile_scheduler(scenarios: list[Scenario], scheduler: str) -> None:
    """Run it briefly under each of its controls, skipping the scenarios that it refuses."""
    policy = find_policy(scheduler)
    for scenario in scenarios:
        with suppress(InputError, SolverError), SolveMonitor(_SECONDS_TO_SOLVE).active():
            experiment = Experiment("cold", lambda notice: None)
            for each in filter(None, (policy, policy.under_next_control())):
                experiment.open(build_network(scenario), [each])
                experiment.run(3)
            for problem in experiment.unsolved():
                solve_if_possible(problem)
