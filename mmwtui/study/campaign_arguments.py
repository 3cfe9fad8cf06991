"""Checking the arguments of `mmwtui batch` or `run_campaign`, and making a campaign of them."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from mmwtui.capacity.solve_monitor import checked_limit
from mmwtui.common.run_length import MAX_FRAMES, checked_length, checked_start, checked_whole
from mmwtui.control.policy_names import split_list
from mmwtui.control.registry import Policy, find_policies, find_policy, is_all
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
from mmwtui.study.baseline import find_baseline
from mmwtui.study.campaign import Campaign, swept_points
from mmwtui.study.check_before_run import check_before_run
from mmwtui.study.default_schedulers import DEFAULT_FRAMES, default_comparison
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.run_grid import MAX_RUNS

_LEAST_WORK_FOR_PROCESSES = 100e6  # in runs × frames × links: some five seconds
Choice = str | Callable[..., Any]


def checked_campaign(
    network: Network,
    schedulers: Iterable[Choice | tuple[Choice, Any]] | None,
    baseline: Choice | None,
    sweep: Mapping[str, list[Any]],
    drops: int,
    length: tuple[int | None, int | None],
    start: str | None,
    out: Path | None,
    trace: int | None,
    optimum: bool,
    time_limit_s: float | None,
) -> Campaign:
    """`network` is the first drop, and `length` is the frames and the warmup."""
    if trace is not None and out is None:
        raise InputError("a trace needs a results folder. Give --out DIR, or out in Python.")
    (frames, warmup), usual_frames = length, DEFAULT_FRAMES
    if schedulers is None:
        points = islice(swept_points(network.scenario, sweep), MAX_RUNS)
        has_real_radios = any(scenario.has_real_radios for _, scenario in points)
        stored = ResultsFolder(out).stored_schedulers() if out else []
        schedulers, usual_frames = default_comparison(network, has_real_radios, stored)
    if frames is None:
        frames = usual_frames if warmup is None else DEFAULT_FRAMES
    choices = _one_by_one(schedulers)
    policies = chosen_policies(choices)
    names = [policy.name for policy in policies]
    campaign = Campaign(
        network.scenario,
        policies,
        range(network.seed, network.seed + checked_whole("drops", drops, 1, MAX_RUNS)),
        *checked_length(frames, warmup),
        start=checked_start(start),
        sweep=sweep,
        trace_every=None if trace is None else checked_whole("trace", trace, 1, MAX_FRAMES),
        with_optimum=bool(optimum),
        time_limit_s=checked_limit(time_limit_s),
        baseline=find_baseline(baseline, names, sweep) if baseline else None,
    )
    # "all" cannot be narrowed, so those of it that reach the network still run.
    check_before_run(campaign, () if any(map(is_all, choices)) else policies)
    return campaign


def default_jobs(campaign: Campaign, network: Network) -> int:
    """0, for every core, unless starting processes would take longer than they save.

    A user's code stays in this process, where a debugger can stop it.
    """
    work = len(campaign.runs()) * campaign.frames * len(network.links)
    has_user_code = any(policy.user_code for policy in campaign.policies)
    return 1 if has_user_code or work < _LEAST_WORK_FOR_PROCESSES else 0


def chosen_policies(choices: Iterable[Choice | tuple[Choice, Any]]) -> tuple[Policy, ...]:
    policies: dict[str, Policy] = {}
    for policy in (policy for choice in _one_by_one(choices) for policy in _policies_of(choice)):
        if policies.setdefault(policy.name, policy) != policy:
            raise InputError(
                f"two schedulers are called {policy.name!r}. Rename one function or class, "
                "or set its __name__."
            )
    if not policies:
        raise InputError("there is no scheduler to run. Name one, such as MBP.")
    return tuple(policies.values())


def _one_by_one(
    choices: Iterable[Choice | tuple[Choice, Any]],
) -> list[Choice | tuple[Choice, Any]]:
    """With each list such as "MWM,MBP" split up."""
    found: list[Choice | tuple[Choice, Any]] = []
    for choice in choices:
        if isinstance(choice, tuple) and len(choice) == 2 and isinstance(choice[0], str):
            found += [(name, choice[1]) for name in split_list(choice[0])]
        else:
            found += split_list(choice) if isinstance(choice, str) else [choice]
    return found


def _policies_of(choice: Choice | tuple[Choice, Any]) -> list[Policy]:
    if isinstance(choice, tuple) and len(choice) == 2:
        return [find_policy(*choice)]
    return find_policies(choice) if isinstance(choice, str) else [find_policy(choice)]
