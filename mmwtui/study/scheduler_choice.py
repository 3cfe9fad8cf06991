"""From the schedulers that a user names, or leaves unsaid, to policies."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from mmwtui.control.registry import Policy, find_policies, find_policy
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
from mmwtui.study.campaign import swept_points
from mmwtui.study.default_schedulers import default_comparison
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.run_grid import MOST_RUNS

Choice = str | Callable[..., Any]


def default_names(network: Network, sweep: Mapping[str, list[Any]], out: Path | None) -> list[str]:
    points = islice(swept_points(network.scenario, sweep), MOST_RUNS)
    has_real_radios = any(scenario.has_real_radios for _, scenario in points)
    stored = ResultsFolder(out).stored_schedulers() if out else []
    return default_comparison(network, has_real_radios, stored)


def chosen_policies(choices: Iterable[Choice | tuple[Choice, str]]) -> tuple[Policy, ...]:
    policies: dict[str, Policy] = {}
    for policy in (policy for choice in choices for policy in _policies_of(choice)):
        if policies.setdefault(policy.name, policy) != policy:
            raise InputError(
                f"two schedulers are called {policy.name!r}. Rename one function, "
                "or set its __name__."
            )
    if not policies:
        raise InputError("there is no scheduler to run. Name one, such as MBP.")
    return tuple(policies.values())


def chosen_baseline(choice: Choice | None, policies: Sequence[Policy]) -> str | None:
    name = getattr(choice, "__name__", str(choice))
    return baseline_among(name, [policy.name for policy in policies]) if choice else None


def baseline_among(choice: str, schedulers: Sequence[str]) -> str:
    names, wanted = {name.casefold(): name for name in schedulers}, str(choice).casefold()
    if name := names.get(wanted) or names.get(wanted.rpartition(":")[2]):
        return name
    raise InputError(f"--baseline {choice}: choose one that is run: {', '.join(schedulers)}.")


def _policies_of(choice: Choice | tuple[Choice, str]) -> list[Policy]:
    if isinstance(choice, tuple) and len(choice) == 2:
        return [find_policy(*choice)]
    if not isinstance(choice, str):
        return [find_policy(choice)]
    names = [choice] if ":" in choice else choice.split(",")
    return [policy for name in names for policy in find_policies(name.strip())]
