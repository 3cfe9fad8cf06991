"""Refusing a campaign at once, if its runs would refuse a network or a scheduler."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from mmwtui.capacity.size_limits import check_lists_schedules, check_solvable, is_solvable
from mmwtui.channel.window import Window
from mmwtui.control.registry import Policy, check_parameters_of
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.topology import Network
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.validation_errors import combined_error
from mmwtui.study.campaign import Campaign, settings_label, swept_points
from mmwtui.study.run_grid import check_size

_MAX_POINTS = 100
_MAX_DROPS = 20


def check_before_run(campaign: Campaign, policies: Sequence[Policy]) -> None:
    """Raise if a swept point, or one of these policies there, is refused on every drop.

    What only some drops refuse is left to their runs, so that one bad drop stops no others.
    """
    sweep, seeds = campaign.sweep, campaign.seeds
    check_size(*map(len, sweep.values()), len(seeds), len(campaign.policies))
    _, first = next(swept_points(campaign.scenario, sweep))
    check_parameters_of(campaign.policies, first)
    if math.prod(map(len, sweep.values())) > _MAX_POINTS:
        sweep = _extremes(sweep)
    for settings, scenario in islice(swept_points(campaign.scenario, sweep), _MAX_POINTS):
        if refusals := _refusals(scenario, seeds[:_MAX_DROPS], policies, campaign.start):
            where = f"with {settings_label(settings)}: " if settings else ""
            raise combined_error([where + refusal for refusal in refusals])


def _extremes(sweep: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Of numbers, only the largest and the smallest, which are the first to pass a limit."""
    return {
        key: list(dict.fromkeys([max(values), min(values)]))
        if all(isinstance(value, int | float) for value in values)
        else values
        for key, values in sweep.items()
    }


def _refusals(
    scenario: Scenario, seeds: Iterable[int], policies: Sequence[Policy], start: str | None
) -> list[str]:
    """Those of the first drop that can be drawn, if no later drop is free of them."""
    no_network: list[str] = []
    refused: dict[str, str] | None = None  # by the policy's name
    for seed in seeds:
        try:
            network = build_network(scenario, seed)
            Window.of_events(network, 0, 0)  # an event may name a link that was not drawn
        except InputError as error:
            no_network.append(str(error))
            continue
        policies = [each for each in policies if refused is None or each.name in refused]
        now = {each.name: why for each in policies if (why := _refusal(each, network, start))}
        if not (refused := {name: (refused or now)[name] for name in now}):
            break
    return no_network[:1] if refused is None else list(dict.fromkeys(refused.values()))


def _refusal(policy: Policy, network: Network, start: str | None) -> str | None:
    if refusal := policy.refusal(network.scenario) or policy.scheduler.refusal(network):
        return refusal
    try:
        if not is_solvable(network) and policy.wants_optimum(network, start):
            check_solvable(network)
        if policy.wants_optimum(network, "cold"):  # so it needs more than a warm start does
            check_lists_schedules(network, "its timetable")
    except InputError as error:
        return f"{policy.name} starts from the optimum. {error}"
    return None
