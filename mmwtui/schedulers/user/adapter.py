"""Running a user's function or class as a scheduler, in Python or inside the compiled loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mmwtui.common.arrays import Floats, read_only
from mmwtui.compiled.steps import Loop, Step
from mmwtui.errors import InputError
from mmwtui.schedulers.base import PythonScheduler, Scheduler, SchedulerContext
from mmwtui.schedulers.radio_models import as_shares, infeasible_error
from mmwtui.schedulers.user.answer_check import AnswerCheck, accept_answer
from mmwtui.schedulers.user.jit_copies import is_jitted
from mmwtui.schedulers.user.loading import UserCode
from mmwtui.schedulers.user.signature import view_passing
from mmwtui.schedulers.user.view import LinkData, SchedulerView


def build(context: SchedulerContext, code: UserCode) -> Scheduler:
    links = LinkData.of(context.network, context.rates.snr, context.rates.capacity_bits)
    function = code.for_a_run(dict(context.network.scenario.parameters))
    rng = np.random.default_rng(context.seeds)
    if is_jitted(function.func if isinstance(function, partial) else function):
        from mmwtui.schedulers.user.jit_scheduler import JitScheduler

        return JitScheduler(context, code, partial(function), links, rng).as_scheduler()
    return _in_python(context, code, function, links, rng)


def _in_python(
    context: SchedulerContext,
    code: UserCode,
    function: Callable[..., object],
    links: LinkData,
    rng: np.random.Generator,
) -> PythonScheduler:
    check, (given, power) = AnswerCheck.of(context), np.zeros((2, len(links)))
    function = _with_view(context, function, code.name, check)
    accept = Loop([Step(accept_answer, check, given, power)]).run

    def decide(pressure: Floats) -> Floats:
        try:
            answer = function(links, read_only(pressure.copy()), rng)
        except (Exception, SystemExit) as error:
            raise InputError(code.explain(error)) from error
        check.answer[:] = as_shares(answer, len(links), "the answer should be")
        given[:], power[:] = pressure, 0.0
        if not accept():
            raise infeasible_error(context.network, context.radio, check.answer)
        return power

    return PythonScheduler(decide)


def _with_view(
    context: SchedulerContext, function: Any, name: str, check: AnswerCheck
) -> Callable[..., object]:
    """The user's scheduler as a function of (links, pressure, rng)."""
    if not (passing := view_passing(function, name)):
        return function
    assert context.run_state
    view = SchedulerView(context, context.run_state, check.outcome)
    if passing == "by name":
        return partial(function, view=view)
    return lambda links, pressure, rng: function(links, pressure, rng, view)
