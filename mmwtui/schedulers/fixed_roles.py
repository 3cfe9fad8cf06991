"""The best power shares of a radio model, once someone else has said which nodes send."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.errors import InputError
from mmwtui.schedulers.base import (
    CompiledScheduler,
    PythonScheduler,
    Scheduler,
    SchedulerContext,
    as_function,
)
from mmwtui.schedulers.exact import max_weight_matching
from mmwtui.schedulers.hardware_limits import fitted
from mmwtui.schedulers.power.allocation import Rule, rule_for, spend_all


class _Roles(NamedTuple):
    rule: Rule
    listens: Floats


def following(context: SchedulerContext, listens: Floats) -> Scheduler:
    """It reads `listens` in each frame. Chains and the cap are met as for the built-in methods."""
    if context.radio != "one-to-one":
        scheduler = CompiledScheduler(_spend, _Roles(rule_for(context), listens))
        return fitted(scheduler, context, is_exact=False)
    links = context.network.links
    # Compiled only if it is asked, since a view may never be.
    match = cache(partial(as_function, max_weight_matching.build(context), len(links)))
    return PythonScheduler(
        lambda pressure: match()(pressure * (listens[links.rx] > listens[links.tx]))
    )


def take_roles(sends: ArrayLike, listens: Floats) -> None:
    try:
        given = np.asarray(sends)
        is_sound = given.shape == listens.shape and {0, 1}.issuperset(given.tolist())
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise InputError(
            f"give 1 to send or 0 to listen for each of the {len(listens)} nodes; "
            f"found {' '.join(repr(sends).split()):.120}."
        )
    np.equal(given, 0, out=listens)


@kernel
def _spend(roles: _Roles, pressure: Floats, power: Floats) -> int:
    """power [link] ← the best shares under pressure [link], for the roles that were given."""
    roles.rule.prepare(pressure)
    spend_all(roles.rule, roles.listens, power)
    return 20 * len(power)
