"""Arrays as kernels see them: a pointer and a shape.

Numba's own arrays take several times as long to compile, for they have an owner, any strides, and
indices that count from the end. These have `len`, `shape`, `size`, iteration, an index for each of
the first axes, and a slice of the first. No index is checked, and the last axis is contiguous.
"""

import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate  # has no public equivalent
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr,
    models,
    register_model,
    type_callable,
)

WORD = ir.IntType(64)


class ArrayType(types.IterableType):
    """Its value is the pointer, the shape, and the strides of all axes but the last, in items."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        self.item = types.int64 if dtype in types.signed_domain else dtype  # the type when read
        super().__init__(f"{dtype}[{ndim}]")

    @property
    def iterator_type(self) -> Any:
        return _IteratorType(self)

    def indexed(self, axes: int) -> Any:
        return self.item if axes == self.ndim else ArrayType(self.dtype, self.ndim - axes)


class _IteratorType(types.SimpleIteratorType):
    def __init__(self, array: ArrayType) -> None:
        self.array = array
        super().__init__(f"iter({array})", array.indexed(1))


@register_model(ArrayType)
class _ArrayModel(models.PrimitiveModel):
    def __init__(self, manager: Any, array: ArrayType) -> None:
        pointer = manager.lookup(array.dtype).get_data_type().as_pointer()
        fields = ir.LiteralStructType([pointer, *[WORD] * (2 * array.ndim - 1)])
        super().__init__(manager, array, fields)


@register_model(_IteratorType)
class _IteratorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, iterator: _IteratorType) -> None:
        fields = [manager.lookup(iterator.array).get_value_type(), WORD.as_pointer()]
        super().__init__(manager, iterator, ir.LiteralStructType(fields))


def array_words(array: np.ndarray) -> Iterator[int]:
    if array.size and array.shape[-1] > 1 and array.strides[-1] != array.itemsize:
        raise TypeError("a kernel's array must be contiguous along its last axis")
    yield array.ctypes.data
    yield from array.shape
    yield from (stride // array.itemsize for stride in array.strides[:-1])


def make_struct(builder: Any, parts: list[Any]) -> Any:
    value = ir.LiteralStructType([part.type for part in parts])(ir.Undefined)
    for place, part in enumerate(parts):
        value = builder.insert_value(value, part, place)
    return value


def with_alias_tag(access: Any, dtype: Any) -> Any:
    """Tells LLVM that arrays of different types never overlap, so it need not read them again."""
    module = access.module
    kind = module.add_metadata([str(dtype), module.add_metadata(["mmwtui"]), WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, WORD(0)]))
    return access


def _axes(index: Any) -> int:
    """The number of axes that an index selects along, or zero if it is not made of integers."""
    parts = index.types if isinstance(index, types.BaseTuple) else [index]
    return len(parts) * all(isinstance(part, types.Integer) for part in parts)


@type_callable(operator.getitem)
def _type_get_item(context: Any) -> Any:
    def typer(array: Any, index: Any) -> Any:
        if isinstance(array, ArrayType) and index == types.slice2_type:
            return array
        if isinstance(array, ArrayType) and 0 < _axes(index) <= array.ndim:
            return array.indexed(_axes(index))
        return None

    return typer


@type_callable(operator.setitem)
def _type_set_item(context: Any) -> Any:
    def typer(array: Any, index: Any, item: Any) -> Any:
        fits = isinstance(array, ArrayType) and _axes(index) == array.ndim
        return types.none(array, index, array.dtype) if fits else None

    return typer


@type_callable(len)
def _type_length(context: Any) -> Any:
    return lambda array: types.int64 if isinstance(array, ArrayType) else None


@infer_getattr
class _Attributes(AttributeTemplate):
    key = ArrayType

    def resolve_shape(self, array: ArrayType) -> Any:
        return types.UniTuple(types.int64, array.ndim)

    def resolve_size(self, array: ArrayType) -> Any:
        return types.int64


def _pointer(builder: Any, array: ArrayType, value: Any, indices: list[Any]) -> Any:
    pointer = builder.extract_value(value, 0)
    for axis, place in enumerate(indices):
        if axis < array.ndim - 1:
            place = builder.mul(place, builder.extract_value(value, 1 + array.ndim + axis))
        pointer = builder.gep(pointer, [place])
    return pointer


def _indices(context: Any, builder: Any, index: Any, value: Any) -> list[Any]:
    if isinstance(index, types.BaseTuple):
        parts = ((builder.extract_value(value, axis), kind) for axis, kind in enumerate(index))
        return [context.cast(builder, part, kind, types.int64) for part, kind in parts]
    return [context.cast(builder, value, index, types.int64)]


def _read(context: Any, builder: Any, array: ArrayType, value: Any, indices: list[Any]) -> Any:
    pointer, axes = _pointer(builder, array, value, indices), len(indices)
    if axes < array.ndim:
        kept = [*range(1 + axes, 1 + array.ndim), *range(1 + array.ndim + axes, 2 * array.ndim)]
        return make_struct(builder, [pointer, *(builder.extract_value(value, k) for k in kept)])
    stored = with_alias_tag(builder.load(pointer), array.dtype)
    item = context.data_model_manager[array.dtype].from_data(builder, stored)
    return context.cast(builder, item, array.dtype, array.item)


@lower_builtin(operator.getitem, ArrayType, types.Integer)
@lower_builtin(operator.getitem, ArrayType, types.BaseTuple)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args
    return _read(context, builder, array, values[0], _indices(context, builder, index, values[1]))


@lower_builtin(operator.getitem, ArrayType, types.SliceType)
def _get_slice(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (array, kind), value = signature.args, values[0]
    ends, length = context.make_helper(builder, kind, values[1]), builder.extract_value(value, 1)
    stop = builder.select(builder.icmp_signed("<", ends.stop, length), ends.stop, length)
    value = builder.insert_value(value, _pointer(builder, array, value, [ends.start]), 0)
    return builder.insert_value(value, builder.sub(stop, ends.start), 1)


@lower_builtin(operator.setitem, ArrayType, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> None:
    array, index, _ = signature.args
    pointer = _pointer(builder, array, values[0], _indices(context, builder, index, values[1]))
    stored = context.data_model_manager[array.dtype].as_data(builder, values[2])
    with_alias_tag(builder.store(stored, pointer), array.dtype)


@lower_builtin(len, ArrayType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


def _lengths(builder: Any, array: ArrayType, value: Any) -> list[Any]:
    return [builder.extract_value(value, 1 + axis) for axis in range(array.ndim)]


@lower_getattr(ArrayType, "shape")
def _shape(context: Any, builder: Any, array: ArrayType, value: Any) -> Any:
    shape = types.UniTuple(types.int64, array.ndim)
    return context.make_tuple(builder, shape, _lengths(builder, array, value))


@lower_getattr(ArrayType, "size")
def _size(context: Any, builder: Any, array: ArrayType, value: Any) -> Any:
    return reduce(builder.mul, _lengths(builder, array, value))


@lower_builtin("getiter", ArrayType)
def _start(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    with builder.goto_entry_block():  # so that the stack does not grow inside a loop
        counter = builder.alloca(WORD)
    builder.store(WORD(0), counter)
    return make_struct(builder, [values[0], counter])


@lower_builtin("iternext", _IteratorType)
def _next(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pair: the next item, and whether there is one."""
    value, counter = (builder.extract_value(values[0], part) for part in range(2))
    place = builder.load(counter)
    pair = context.make_helper(builder, signature.return_type)
    is_inside = builder.icmp_signed("<", place, builder.extract_value(value, 1))
    pair.second = is_inside
    with builder.if_then(is_inside):
        pair.first = _read(context, builder, signature.args[0].array, value, [place])
        builder.store(builder.add(place, WORD(1), flags=["nsw"]), counter)
    return pair._getvalue()  # public despite its name: Numba's manual on extensions uses it
