"""The machine code of `lanes`: LLVM's vectors, which it splits into whatever registers the
processor has, with the same results on all."""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

from mmwtui.compiled.arrays import WORD, tagged

WIDTH = 8
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(WORD, WIDTH)
_ORDER = ir.VectorType(ir.IntType(32), WIDTH)
_Function = TypeVar("_Function", bound=Callable[..., Any])


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _FLOATS)


def compiled_as(emit: Callable[..., Any], result: Any = LANES) -> Callable[[_Function], _Function]:
    """In a kernel, this function is `emit(builder, *arguments)`, with lanes for each float."""

    def register(function: _Function) -> _Function:
        _define(function, lambda arguments: result(*arguments), emit, [types.VarArg(types.Any)])
        return function

    return register


def _define(
    function: Any, signature_for: Callable[[Any], Any], emit: Callable[..., Any], *matches: Any
) -> None:
    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            return signature_for(args)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_widened(builder, value) for value in values))

    templates.infer_global(function, types.Function(Template))
    for arguments in matches:
        lower_builtin(function, *arguments)(generate)


def _widened(builder: Any, value: Any) -> Any:
    if value.type != _FLOATS.element:
        return value
    first = builder.insert_element(_FLOATS(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _ORDER(None))


def _address(builder: Any, array: Any, index: Any) -> Any:
    item = builder.gep(builder.extract_value(array, 0), [index])
    return builder.bitcast(item, _FLOATS.as_pointer())


def load(builder: Any, array: Any, index: Any) -> Any:
    return tagged(builder.load(_address(builder, array, index), align=8), types.float64)


def store(builder: Any, array: Any, index: Any, lanes: Any) -> None:
    tagged(builder.store(lanes, _address(builder, array, index), align=8), types.float64)


def splat(builder: Any, lanes: Any) -> Any:
    return lanes


def if_greater(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


def maximum(builder: Any, a: Any, b: Any) -> Any:
    return if_greater(builder, a, b, a, b)


def minimum(builder: Any, a: Any, b: Any) -> Any:
    return if_greater(builder, b, a, a, b)


def _folded(builder: Any, lanes: Any, combine: Callable[..., Any]) -> Any:
    for step in (4, 2, 1):
        other = builder.shuffle_vector(lanes, lanes, _ORDER([k ^ step for k in range(WIDTH)]))
        lanes = combine(builder, lanes, other)
    return builder.extract_element(lanes, ir.IntType(32)(0))


def largest(builder: Any, lanes: Any) -> Any:
    return _folded(builder, lanes, maximum)


def total(builder: Any, lanes: Any) -> Any:
    return _folded(builder, lanes, ir.IRBuilder.fadd)


def position(builder: Any, lanes: Any, value: Any) -> Any:
    equal = builder.bitcast(builder.fcmp_ordered("==", lanes, value), ir.IntType(WIDTH))
    return builder.zext(builder.cttz(equal, ir.IntType(1)(0)), WORD)


def bit_length(builder: Any, word: Any) -> Any:
    return builder.sub(WORD(64), builder.ctlz(word, ir.IntType(1)(0)))


def split_exponent(builder: Any, lanes: Any) -> Any:
    bits, mantissa_width = builder.bitcast(lanes, _WORDS), _WORDS([52] * WIDTH)
    root_half = _WORDS([int(np.float64(math.sqrt(0.5)).view(np.int64))] * WIDTH)
    exponent = builder.ashr(builder.sub(bits, root_half), mantissa_width)
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, mantissa_width)), _FLOATS)
    pair = builder.insert_value(ir.ArrayType(_FLOATS, 2)(None), mantissa, 0)
    return builder.insert_value(pair, builder.sitofp(builder.trunc(exponent, _ORDER), _FLOATS), 1)


def _with_lanes(operands: Any) -> Any:
    kinds = (kind if kind == LANES else types.float64 for kind in operands)
    return LANES(*kinds) if LANES in operands else None


for _name, _emit in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _operation in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _pairs = (LANES, LANES), (LANES, types.float64), (types.float64, LANES)
        _define(_operation, _with_lanes, getattr(ir.IRBuilder, _emit), *_pairs)
