"""Generates the code of the functions in `simd`, as operations on LLVM's vectors.

LLVM splits a vector into whatever registers the processor has, with the same results on all.
"""

import math
import operator
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from mmwtui.compiled.array_type import WORD, with_alias_tag

WIDTH, BLOCK = 8, 32
_INDEX = ir.IntType(32)
_Function = TypeVar("_Function", bound=Callable[..., Any])


class LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.DoubleType(), lanes.width))


def compiled_as(emit: Callable[..., Any], result: Any = None) -> Callable[[_Function], _Function]:
    """In a kernel, this function is `emit(builder, *arguments)`, with lanes for each float.

    By default its result is lanes as wide as those that it is given.
    """

    def register(function: _Function) -> _Function:
        @wraps(function)  # Numba reads the parameters from here
        def typer(*kinds: Any) -> Any:
            return (_lanes_among(kinds) if result is None else result)(*kinds)

        _define(function, typer, emit, [types.VarArg(types.Any)])
        return function

    return register


def _define(
    function: Any, typer: Callable[..., Any], emit: Callable[..., Any], *matches: Any
) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _lanes_among([*signature.args, signature.return_type])
        return emit(builder, *(_broadcast(builder, value, lanes) for value in values))

    type_callable(function)(lambda context: typer)
    for arguments in matches:
        lower_builtin(function, *arguments)(generate)


def _lanes_among(kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, LanesType)), None)


def _broadcast(builder: Any, value: Any, lanes: LanesType) -> Any:
    if value.type != ir.DoubleType():
        return value
    first = builder.insert_element(ir.VectorType(value.type, lanes.width)(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, lanes.width)(None))


def _address(builder: Any, array: Any, index: Any, floats: Any) -> Any:
    item = builder.gep(builder.extract_value(array, 0), [index])
    return builder.bitcast(item, floats.as_pointer())


def load(builder: Any, array: Any, index: Any, width: int) -> Any:
    address = _address(builder, array, index, ir.VectorType(ir.DoubleType(), width))
    return with_alias_tag(builder.load(address, align=8), types.float64)


def store(builder: Any, array: Any, index: Any, lanes: Any) -> None:
    address = _address(builder, array, index, lanes.type)
    with_alias_tag(builder.store(lanes, address, align=8), types.float64)


def splat(builder: Any, lanes: Any) -> Any:
    return lanes


def if_greater(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


def maximum(builder: Any, a: Any, b: Any) -> Any:
    return if_greater(builder, a, b, a, b)


def minimum(builder: Any, a: Any, b: Any) -> Any:
    return if_greater(builder, b, a, a, b)


def _reduced(builder: Any, lanes: Any, combine: Callable[..., Any]) -> Any:
    """Combine the first half with the second, until one lane is left."""
    while half := lanes.type.count // 2:
        halves = (ir.VectorType(_INDEX, half)([*range(k, k + half)]) for k in (0, half))
        lanes = combine(builder, *(builder.shuffle_vector(lanes, lanes, part) for part in halves))
    return builder.extract_element(lanes, _INDEX(0))


def largest(builder: Any, lanes: Any) -> Any:
    return _reduced(builder, lanes, maximum)


def least(builder: Any, lanes: Any) -> Any:
    return _reduced(builder, lanes, minimum)


def total(builder: Any, lanes: Any) -> Any:
    return _reduced(builder, lanes, ir.IRBuilder.fadd)


def position(builder: Any, lanes: Any, value: Any) -> Any:
    equal = builder.bitcast(builder.fcmp_ordered("==", lanes, value), ir.IntType(lanes.type.count))
    return builder.zext(builder.cttz(equal, ir.IntType(1)(0)), WORD)


def bit_length(builder: Any, word: Any) -> Any:
    return builder.sub(WORD(64), builder.ctlz(word, ir.IntType(1)(0)))


def _words(lanes: Any, word: int) -> Any:
    return ir.VectorType(WORD, lanes.type.count)([word] * lanes.type.count)


def _exponent_words(builder: Any, lanes: Any) -> Any:
    root_half = _words(lanes, int(np.float64(math.sqrt(0.5)).view(np.int64)))
    above = builder.sub(builder.bitcast(lanes, root_half.type), root_half)
    return builder.and_(above, _words(lanes, -1 << 52))


def exponent(builder: Any, lanes: Any) -> Any:
    """It goes by way of 2^52 + 1024 + e, since AVX2 can neither shift nor convert signed words."""
    biased = builder.add(_exponent_words(builder, lanes), _words(lanes, 1024 << 52))
    large = builder.or_(builder.lshr(biased, _words(lanes, 52)), _words(lanes, (1023 + 52) << 52))
    offset = lanes.type([2.0**52 + 1024] * lanes.type.count)
    return builder.fsub(builder.bitcast(large, lanes.type), offset)


def mantissa(builder: Any, lanes: Any) -> Any:
    words = _exponent_words(builder, lanes)
    return builder.bitcast(builder.sub(builder.bitcast(lanes, words.type), words), lanes.type)


def _type_arithmetic(left: Any, right: Any) -> Any:
    operands = left, right
    kinds = (kind if isinstance(kind, LanesType) else types.float64 for kind in operands)
    return None if (lanes := _lanes_among(operands)) is None else lanes(*kinds)


for _name, _emit in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _operation in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _pairs = (LanesType, LanesType), (LanesType, types.float64), (types.float64, LanesType)
        _define(_operation, _type_arithmetic, getattr(ir.IRBuilder, _emit), *_pairs)
