"""The best power shares of a radio model for roles that an agent or a user has chosen."""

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
from mmwtui.schedulers.hardware_limits import with_hardware_limits
from mmwtui.schedulers.power.allocation import PowerAllocator, allocate_all, allocator_for


class _Roles(NamedTuple):
    allocator: PowerAllocator
    is_rx: Floats


def scheduler_for_roles(context: SchedulerContext, is_rx: Floats) -> Scheduler:
    """A scheduler that reads `is_rx` in each frame, and keeps to the RF chains and rate cap."""
    if context.radio != "one-to-one":
        scheduler = CompiledScheduler(_allocate, _Roles(allocator_for(context), is_rx))
        return with_hardware_limits(scheduler, context, is_exact=False)
    links = context.network.links
    # Compiled only if it is asked, since a view may never be.
    match = cache(partial(as_function, max_weight_matching.build(context), len(links)))
    return PythonScheduler(lambda pressure: match()(pressure * (is_rx[links.rx] > is_rx[links.tx])))


def set_roles(sends: ArrayLike, is_rx: Floats) -> None:
    try:
        given = np.asarray(sends)
        is_valid = given.shape == is_rx.shape and {0, 1}.issuperset(given.tolist())
    except (TypeError, ValueError):
        is_valid = False
    if not is_valid:
        raise InputError(
            f"give 1 to transmit or 0 to receive for each of the {len(is_rx)} nodes; "
            f"found {' '.join(repr(sends).split()):.120}."
        )
    np.equal(given, 0, out=is_rx)


@kernel
def _allocate(roles: _Roles, pressure: Floats, power: Floats) -> int:
    roles.allocator.prepare(pressure)
    allocate_all(roles.allocator, roles.is_rx, power)
    return 20 * len(power)
