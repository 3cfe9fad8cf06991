"""Eight floats worked on at once: a SIMD type for kernels.

The loops here are too short for LLVM to vectorise on its own (20 flows, 32 role sets). LLVM
splits the eight lanes into whatever registers the processor has, with the same results on all.
Lanes support + - * / with each other and with floats.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from mmwtui.compiled.jit import INLINED, kernel

Lanes = Any  # for annotations: the type exists only in compiled code
WIDTH = 8
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_ORDER = ir.VectorType(ir.IntType(32), WIDTH)


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def lane_zeros(*shape: int) -> NDArray[np.float64]:
    """Zeros on a cache-line boundary, with the last axis padded to whole lanes."""
    shape = (*shape[:-1], padded(shape[-1]))
    memory = np.zeros(math.prod(shape) + WIDTH)
    start = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[start : start + math.prod(shape)].reshape(shape)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _on_lanes(result: Any, operands: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """An intrinsic whose operands are lanes, or floats that fill all lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def widen(value: Any) -> Any:
            if value.type == _FLOATS:
                return value
            first = builder.insert_element(_FLOATS(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, _ORDER(None))

        return emit(builder, *map(widen, values))

    return result(*(kind if kind == _LANES else types.float64 for kind in operands)), generate


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _FLOATS.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """array[index : index + WIDTH] of a contiguous row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _LANES(array, types.int64), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)

    return types.void(array, types.int64, _LANES), generate


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    return _on_lanes(_LANES, (value,), lambda builder, lanes: lanes)


def _if_greater(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@intrinsic
def if_greater(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _on_lanes(_LANES, (a, b, then, otherwise), _if_greater)


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    return _on_lanes(_LANES, (a, b), lambda builder, x, y: _if_greater(builder, x, y, x, y))


@intrinsic
def minimum(typing: Any, a: Any, b: Any) -> Any:
    return _on_lanes(_LANES, (a, b), lambda builder, x, y: _if_greater(builder, x, y, y, x))


def _folded(lanes: Any, combine: Callable[..., Any]) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        for step in (4, 2, 1):
            other = builder.shuffle_vector(value, value, _ORDER([k ^ step for k in range(WIDTH)]))
            value = combine(builder, value, other)
        return builder.extract_element(value, ir.IntType(32)(0))

    return _on_lanes(types.float64, (lanes,), emit)


@intrinsic
def largest(typing: Any, lanes: Any) -> Any:
    return _folded(lanes, lambda builder, x, y: _if_greater(builder, x, y, x, y))


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    return _folded(lanes, lambda builder, x, y: builder.fadd(x, y))


@intrinsic
def position(typing: Any, lanes: Any, value: Any) -> Any:
    """The first lane that equals `value`, or WIDTH if none does."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        equal = builder.bitcast(builder.fcmp_ordered("==", a, b), ir.IntType(WIDTH))
        return builder.zext(builder.cttz(equal, ir.IntType(1)(0)), ir.IntType(64))

    return _on_lanes(types.int64, (lanes, value), emit)


def _define_operator(operations: tuple[Any, Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _on_lanes(_LANES, (a, b), lambda builder, x, y: getattr(builder, instruction)(x, y))

    def resolve(a: Any, b: Any) -> Any:
        return (lambda a, b: apply(a, b)) if _LANES in (a, b) else None

    for operation in operations:
        overload(operation, inline="always", strict=False, jit_options=INLINED)(resolve)


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")
_define_operator((operator.truediv, operator.itruediv), "fdiv")


@intrinsic
def _split_exponent(typing: Any, lanes: Any) -> Any:
    """Positive x as (m, e), with x = m · 2^e and m between √½ and √2."""

    def emit(builder: Any, value: Any) -> Any:
        bits, mantissa_width = builder.bitcast(value, _WORDS), _WORDS([52] * WIDTH)
        root_half = _WORDS([int(np.float64(math.sqrt(0.5)).view(np.int64))] * WIDTH)
        exponent = builder.ashr(builder.sub(bits, root_half), mantissa_width)
        mantissa = builder.bitcast(
            builder.sub(bits, builder.shl(exponent, mantissa_width)), _FLOATS
        )
        pair = builder.insert_value(ir.ArrayType(_FLOATS, 2)(None), mantissa, 0)
        return builder.insert_value(
            pair, builder.sitofp(builder.trunc(exponent, _ORDER), _FLOATS), 1
        )

    return _on_lanes(types.UniTuple(_LANES, 2), (lanes,), emit)


_ATANH_SERIES = tuple(2 / odd for odd in range(19, 0, -2))


@kernel
def log(lanes: Lanes) -> Lanes:
    """The natural logarithm, to a few units in the last place. Zero gives a finite number."""
    mantissa, exponent = _split_exponent(lanes)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square, series = ratio * ratio, splat(0.0)
    for coefficient in _ATANH_SERIES:
        series = series * square + coefficient
    return ratio * series + exponent * math.log(2.0)
