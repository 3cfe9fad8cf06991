"""Calling a user's `@numba.njit` scheduler from inside the compiled loop.

It is compiled once in each process, for each version of its code. It is never cached on disk, where
an edit to something that it uses could go unseen.
"""

import copy
import inspect
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from mmwtui.common.arrays import Floats, Ints, read_only
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.step_compiler import call
from mmwtui.compiled.steps import GAVE_UP
from mmwtui.compiled.user_arguments import as_links, expose_fields, load_arguments, store_arguments
from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_NAME_LENGTH
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext
from mmwtui.schedulers.radio_models import as_shares, infeasible_error
from mmwtui.schedulers.user.answer_check import AnswerCheck, accept_answer
from mmwtui.schedulers.user.checksum import checksum_of
from mmwtui.schedulers.user.jit_copies import checked_copy, jit_options, place_of, python_copy
from mmwtui.schedulers.user.loading import UserCode
from mmwtui.schedulers.user.signature import view_passing
from mmwtui.schedulers.user.view import LinkData

_EFFORT = 100_000  # its cost is unknown, so Python gets a turn every hundred frames
_MOST_DRAWS_REWOUND = 2_000
_FINE, _RAISED, _INFEASIBLE = range(3)
_compiled: dict[Any, Any] = {}


class _Links(NamedTuple):
    tx: Ints
    rx: Ints
    snr: Floats
    capacity_bits: Floats
    names: np.ndarray  # arrays of text, since a tuple's length would be part of its type
    kinds: np.ndarray
    chains: Ints


class view(NamedTuple):
    """Numba's messages show this name. The arrays are the engine's own, and cannot be written."""

    frame: Any
    queues: Floats
    hops: Ints
    delivered_bits: Floats


expose_fields(_Links._fields)


class _Call(NamedTuple):
    code: int
    arguments: int
    status: Ints  # [1]
    check: AnswerCheck


class JitScheduler:
    def __init__(
        self,
        context: SchedulerContext,
        code: UserCode,
        function: "partial[Any]",
        links: LinkData,
        rng: np.random.Generator,
    ) -> None:
        self._context, self._code, self._links, self._rng = context, code, links, rng
        self._function, self._check = function.func, AnswerCheck.of(context)
        self._status = np.zeros(1, dtype=np.int64)
        self._extras, self._view_place = _further_arguments(function, code.name)
        run = context.run_state
        assert run
        self._pressure = read_only(run.pressure[:])
        arrays = vars(links) | {key: _text_array(vars(links)[key]) for key in ("names", "kinds")}
        hops = np.zeros((0, 0), np.int64) if self._view_place is None else run.hops
        shown = run.frame_index, run.queue_bits, hops, run.delivered_bits
        self._view = view(*(read_only(array[:]) for array in shown))
        given = _Links(**arrays), self._pressure, rng, self._view, self._extras
        self._arguments = self._check.answer, *given

    def as_scheduler(self) -> CompiledScheduler:
        try:
            entry = self._entry_point()
        except InputError:
            raise
        except Exception as error:
            raise InputError(self._code.explain(error)) from error
        size = store_arguments(np.zeros(0, dtype=np.int64), self._arguments)
        self._words = np.zeros(-(-size // 8), dtype=np.int64)
        store_arguments(self._words, self._arguments)
        state = _Call(entry.address, self._words.ctypes.data, self._status, self._check)
        return CompiledScheduler(_call_user, state, failure=self._failure)

    def _entry_point(self) -> Any:
        kind, function = numba.typeof(self._arguments), self._function
        key = checksum_of(function), repr(jit_options(function)), kind, self._view_place
        if key not in _compiled:
            _compiled[key] = _compile(checked_copy(function), kind, self._view_place)
        return _compiled[key]

    def _failure(self) -> InputError:
        status, self._status[0] = self._status[0], _FINE
        if status == _INFEASIBLE:
            return infeasible_error(self._context.network, self._context.radio, self._check.answer)
        return InputError(self._error_in_python() or self._unexplained)

    @property
    def _unexplained(self) -> str:
        return (
            "the compiled function raised an error, such as for an index out of bounds or a "
            "division by zero, or returned the wrong number of shares. To find the line, run it "
            "without @numba.njit."
        )

    def _error_in_python(self) -> str | None:
        """Repeat the failed call as Python. It began an unknown number of random draws ago."""
        function, extras = python_copy(self._function), list(self._extras)
        if self._view_place is not None:
            extras.insert(self._view_place, self._view._replace(frame=self._view.frame.item()))
        for draws in range(_MOST_DRAWS_REWOUND):
            rng: Any = copy.deepcopy(self._rng)
            before = rng.bit_generator.advance(-draws).state
            try:
                with np.errstate(all="ignore", divide="raise"):
                    answer = function(self._links, self._pressure, rng, *extras)
                as_shares(answer, len(self._links), "the answer should be")
            except Exception as error:
                return str(error) if isinstance(error, InputError) else self._code.explain(error)
            if rng.bit_generator.state == before:
                break
        return None


def _text_array(texts: tuple[str, ...]) -> np.ndarray:
    return read_only(np.array(texts, dtype=f"U{MAX_NAME_LENGTH}"))


def _further_arguments(function: "partial[Any]", name: str) -> tuple[tuple[Any, ...], int | None]:
    """Its arguments after the third, in order and without the view, and the view's place there."""
    passing, mark = view_passing(function, name), object()
    bound = inspect.signature(function.func.py_func).bind(  # type: ignore[attr-defined]
        *[None] * 3,
        *[mark] * (passing == "by place"),
        **function.keywords | ({"view": mark} if passing == "by name" else {}),
    )
    bound.apply_defaults()
    if bound.kwargs:
        raise InputError(f"scheduler {name}: Numba takes no keyword-only arguments. Remove the *.")
    extras = bound.args[3:]
    place = next((place for place, value in enumerate(extras) if value is mark), None)
    return tuple(value for value in extras if value is not mark), place


def _compile(function: Any, kind: Any, view_place: int | None) -> Any:
    """A C function of the address of the stored arguments, which returns a status."""
    place, views = view_place or 0, int(view_place is not None)

    @numba.njit
    def answer_of(address: int) -> Any:
        _, arrays, pressure, rng, now, extras = load_arguments(address, kind)
        seen = (view(now.frame[0], now.queues, now.hops, now.delivered_bits),)
        further = extras[:place] + seen[:views] + extras[place:]
        return function(as_links(arrays), pressure, rng, *further)

    answer_of.compile((types.int64,))
    returned = answer_of.nopython_signatures[0].return_type
    is_row = isinstance(returned, types.List) or getattr(returned, "ndim", None) == 1
    if not (is_row and isinstance(returned.dtype, types.Integer | types.Float | types.Boolean)):
        may_be_none = returned == types.none or isinstance(returned, types.Optional)
        raise InputError(
            f"{place_of(function)}: {function.__name__} should return an array of power shares, "
            f"one per link; {'it can end without one' if may_be_none else f'found {returned}'}."
        )

    @numba.njit
    def run(address: int) -> int:
        answer, checked = answer_of(address), load_arguments(address, kind)[0]
        if len(answer) != len(checked):
            return _RAISED
        for link in range(len(checked)):
            checked[link] = answer[link]
        return _FINE

    @numba.cfunc(types.int64(types.int64))
    def entry(address: int) -> int:
        try:
            return run(address)
        except Exception:
            return _RAISED

    return entry


@kernel
def _call_user(user: _Call, pressure: Floats, power: Floats) -> int:
    """A failure stays until Python has read it, or the loop's next slice would try again."""
    if user.status[0] == _FINE:
        user.status[0] = call(user.code, user.arguments)
    if user.status[0] == _FINE and accept_answer(user.check, pressure, power) == GAVE_UP:
        user.status[0] = _INFEASIBLE
    return _EFFORT if user.status[0] == _FINE else GAVE_UP
