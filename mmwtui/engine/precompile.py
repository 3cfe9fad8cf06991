"""What some runs will need compiled, so that other cores can begin on it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from mmwtui.compiled.step_compiler import StepSignature
from mmwtui.compiled.steps import Step
from mmwtui.control.registry import Policy
from mmwtui.engine.engine import Engine
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.topology import Network


def upcoming_steps(network: Network, policies: Iterable[Policy]) -> Iterator[StepSignature]:
    """It leaves out a policy whose building would solve the optimum, or run a user's code."""
    for policy in policies:
        if not (policy.user_code or policy.wants_optimum(network, "cold")):
            with suppress(InputError):
                own = build_network(policy.scenario_for(network.scenario), network.seed)
                parts = chain(*Engine(own, policy, "cold").parts())
                yield from (part.signature for part in parts if isinstance(part, Step))
