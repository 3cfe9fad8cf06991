"""The best power shares of a radio model, once someone else has said which nodes send."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmwtui.compiled.jit import kernel
from mmwtui.errors import InputError
from mmwtui.network.model import Floats
from mmwtui.schedulers.base import (
    CompiledScheduler,
    PythonScheduler,
    Scheduler,
    Setting,
    as_function,
)
from mmwtui.schedulers.exact import matching
from mmwtui.schedulers.fitting import fitted
from mmwtui.schedulers.rules.roles import Rule, rule_for, spend_all


class _Roles(NamedTuple):
    rule: Rule
    listens: Floats


def following(setting: Setting, listens: Floats) -> Scheduler:
    """It reads `listens` in each frame. Chains and the cap are met as for the built-in methods."""
    if setting.radio != "one-to-one":
        scheduler = CompiledScheduler(_spend, _Roles(rule_for(setting), listens))
        return fitted(scheduler, setting, is_exact=False)
    links = setting.network.links
    # Compiled only if it is asked, since a view may never be.
    match = cache(partial(as_function, matching.build(setting), len(links)))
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
