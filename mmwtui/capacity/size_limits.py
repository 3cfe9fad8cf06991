"""Which networks have an optimum, which have its schedules listed, and which solve quickly."""

import numpy as np

from mmwtui.capacity.commodities import roots_of
from mmwtui.capacity.state_groups import exact_scheduler
from mmwtui.channel.window import Window
from mmwtui.errors import InputError
from mmwtui.network.flows import flow_ends
from mmwtui.network.topology import Network
from mmwtui.scenario.schema import Scenario
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext

# Arcs are directed links times groups of flows with a common end.
MAX_FLOWS, MAX_ARCS = 1_500, 80_000
_MAX_LISTED_FLOWS, _MAX_LISTED_ARCS, _MAX_LISTED_COUPLED_PAIRS = 1_000, 20_000, 3_000
_MAX_QUICK_FLOWS = 500
_MAX_QUICK_ARCS = 1_500  # where no quick exact scheduler reaches


def is_solvable(network: Network) -> bool:
    return len(network.flows) <= MAX_FLOWS and _arcs(network) <= MAX_ARCS


def is_solvable_over(window: Window) -> bool:
    """Past the size at which schedules are listed, the channel must stay as it is."""
    is_steady = len(window.changes) == 1 and not window.has_blockage and window.placed is None
    return is_solvable(window.network) and (is_steady or lists_schedules(window.network))


def check_solvable(network: Network) -> None:
    if not is_solvable(network):
        raise _too_large(network.scenario)


def check_flow_count(scenario: Scenario) -> None:
    """It refuses at once what would take a while to draw."""
    if len(flow_ends(scenario)) > MAX_FLOWS:
        raise _too_large(scenario)


def _too_large(scenario: Scenario) -> InputError:
    return InputError(
        f"{scenario.name}: the optimum is solved for up to {MAX_FLOWS:,} flows and "
        f"{MAX_ARCS:,} directed links times groups of flows with a common end. "
        "Use a smaller network, or LOCAL+prices from a cold start."
    )


def check_lists_schedules(network: Network, what: str) -> None:
    """`what` is the thing that needs the optimum's schedules one by one."""
    if not lists_schedules(network):
        raise InputError(
            f"{network.scenario.name}: {what} is possible for up to {_MAX_LISTED_FLOWS:,} flows, "
            f"{_MAX_LISTED_ARCS:,} directed links times groups of flows with a common end, and "
            f"{_MAX_LISTED_COUPLED_PAIRS:,} linked pairs with interference. Use a smaller network."
        )


def lists_schedules(network: Network) -> bool:
    """Whether it is small enough for column generation."""
    coupled_pairs = len(network.pairs) * network.scenario.radio.interference
    fits = len(network.flows) <= _MAX_LISTED_FLOWS and coupled_pairs <= _MAX_LISTED_COUPLED_PAIRS
    return fits and _arcs(network) <= _MAX_LISTED_ARCS


def has_quick_exact_scheduler(network: Network, radio: str) -> bool:
    exact = exact_scheduler(SchedulerContext.without_interference(network, radio))
    return isinstance(exact, CompiledScheduler) and not exact.note


def is_quick_to_solve(network: Network, radio: str) -> bool:
    """Whether solving the optimum takes only seconds."""
    if not lists_schedules(network) or len(network.flows) > _MAX_QUICK_FLOWS:
        return False
    return _arcs(network) <= _MAX_QUICK_ARCS or has_quick_exact_scheduler(network, radio)


def _arcs(network: Network) -> int:
    return len(roots_of(network, np.arange(len(network.flows)))) * len(network.links)
