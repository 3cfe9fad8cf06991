"""Whether a run starts from empty queues, or from those that the optimum predicts."""

import numpy as np

from mmwtui.capacity.solution import is_quickly_exact, solve
from mmwtui.capacity.warm_start import settled_queues
from mmwtui.errors import InputError
from mmwtui.network.model import Floats, Network
from mmwtui.schedulers.registry import SchedulerSpec

_LONGEST_QUEUE = 1e9  # in Cmax; a steep utility asks for more, and a frame's bits would round away


def choose_start(
    network: Network,
    spec: SchedulerSpec,
    asked: str | None,
    blocked: frozenset[int],
    v_factor: float,
) -> tuple[str, Floats]:
    """'cold' or 'warm', and the queues. Fixed rates alone set no prices, so they start cold."""
    if asked not in (None, "cold", "warm"):
        raise InputError(f"start should be 'cold' or 'warm'; found {asked!r}.")
    is_wanted = asked == "warm" or (asked is None and is_quickly_exact(network, spec.radio))
    if is_wanted and not spec.is_planned and any(f.rate_bps is None for f in network.flows):
        solution = solve(network, spec.radio, blocked)
        if solution.has_utility:
            queues = settled_queues(solution, v_factor, blocked)
            if queues.max() <= _LONGEST_QUEUE * network.max_capacity_bits:
                return "warm", queues
    return "cold", np.zeros(network.may_hold.shape)
