"""Running a user's function or class as a scheduler, and checking each of its answers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mmwtui.common.arrays import Floats, FrozenArrays, Ints, read_only
from mmwtui.errors import InputError
from mmwtui.schedulers.base import PythonScheduler, SchedulerContext
from mmwtui.schedulers.radio_models import as_shares, first_violation
from mmwtui.schedulers.user.loading import UserCode
from mmwtui.schedulers.user.signature import is_class, view_passing
from mmwtui.schedulers.user.view import View


@dataclass(frozen=True, eq=False)
class LinkData(FrozenArrays):
    """What a user's scheduler knows. The arrays have one read-only entry per directed link.

    `snr` and `capacity_bits` are those of the present frame: they follow the fades.
    """

    tx: Ints
    rx: Ints
    snr: Floats  # at full power, linear, after the SNR penalty
    capacity_bits: Floats  # per frame, at full power
    names: tuple[str, ...]  # per node
    kinds: tuple[str, ...]
    chains: Ints  # per node: its RF chains, so the most links that it can have on at once

    def __len__(self) -> int:
        return len(self.tx)


def build(context: SchedulerContext, code: UserCode) -> PythonScheduler:
    network, links, nodes = context.network, context.network.links, context.network.nodes
    per_node = nodes.names, nodes.kinds, np.minimum(nodes.chains, network.degrees)
    # Views, so that making them read-only leaves the engine's arrays as they are.
    snr, capacity_bits = context.rates.snr[:], context.rates.capacity_bits[: len(links)]
    data = LinkData(links.tx, links.rx, snr, capacity_bits, *per_node)
    function, rng = _function_for_a_run(context, code), np.random.default_rng(context.seeds)

    def decide(pressure: Floats) -> Floats:
        shown = read_only(pressure.copy())
        try:
            answer = function(data, shown, rng)
        except (Exception, SystemExit) as error:
            raise InputError(code.explain(error)) from error
        power = as_shares(answer, len(links), "the answer should be")
        if violation := first_violation(network, context.radio, power):
            raise InputError(f"{violation}.")
        return power * (pressure > 0)

    return PythonScheduler(decide)


def _function_for_a_run(context: SchedulerContext, code: UserCode) -> Callable[..., object]:
    """The user's scheduler as a function of (links, pressure, rng)."""
    loaded = code.load()
    try:
        function = loaded() if is_class(loaded) else loaded
    except (Exception, SystemExit) as error:
        raise InputError(code.explain(error)) from error
    if getattr(function, "radio", None) != getattr(loaded, "radio", None):
        raise InputError(f"scheduler {code.name}: set radio on the class, not in __init__.")
    if not (passing := view_passing(loaded, code.name)):
        return function
    assert context.run_state
    view = View(context, context.run_state)
    if passing == "by name":
        return partial(function, view=view)
    return lambda links, pressure, rng: function(links, pressure, rng, view)
