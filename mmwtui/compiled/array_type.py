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
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_getattr, models, register_model

WORD = ir.IntType(64)


class ArrayType(types.IterableType):
    """Its value is the pointer, the shape, and the strides of all axes but the last, in items."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        self.item = types.int64 if dtype in types.signed_domain else dtype  # as it is read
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


def joined(builder: Any, parts: list[Any]) -> Any:
    value = ir.LiteralStructType([part.type for part in parts])(ir.Undefined)
    for place, part in enumerate(parts):
        value = builder.insert_value(value, part, place)
    return value


def tagged(access: Any, dtype: Any) -> Any:
    """Tells LLVM that arrays of different types never overlap, so it need not read them again."""
    module = access.module
    kind = module.add_metadata([str(dtype), module.add_metadata(["mmwtui"]), WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, WORD(0)]))
    return access


def _axes(index: Any) -> int:
    """How many it selects along; zero if it is not made of integers."""
    parts = index.types if isinstance(index, types.BaseTuple) else [index]
    return len(parts) * all(isinstance(part, types.Integer) for part in parts)


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        array, index = args
        if isinstance(array, ArrayType) and index == types.slice2_type:
            return array(*args)
        if isinstance(array, ArrayType) and 0 < _axes(index) <= array.ndim:
            return array.indexed(_axes(index))(*args)
        return None


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        array, index, _ = args
        fits = isinstance(array, ArrayType) and _axes(index) == array.ndim
        return types.none(array, index, array.dtype) if fits else None


@templates.infer_global(len)
class _Length(templates.AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return types.int64(*args) if isinstance(args[0], ArrayType) else None


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = ArrayType

    def resolve_shape(self, array: ArrayType) -> Any:
        return types.UniTuple(types.int64, array.ndim)

    def resolve_size(self, array: ArrayType) -> Any:
        return types.int64


def _pointer(builder: Any, array: ArrayType, value: Any, places: list[Any]) -> Any:
    pointer = builder.extract_value(value, 0)
    for axis, place in enumerate(places):
        if axis < array.ndim - 1:
            place = builder.mul(place, builder.extract_value(value, 1 + array.ndim + axis))
        pointer = builder.gep(pointer, [place])
    return pointer


def _places(context: Any, builder: Any, index: Any, value: Any) -> list[Any]:
    if isinstance(index, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, value), index, strict=True)
        return [context.cast(builder, part, kind, types.int64) for part, kind in parts]
    return [context.cast(builder, value, index, types.int64)]


def _read(context: Any, builder: Any, array: ArrayType, value: Any, places: list[Any]) -> Any:
    pointer, axes = _pointer(builder, array, value, places), len(places)
    if axes < array.ndim:
        kept = [*range(1 + axes, 1 + array.ndim), *range(1 + array.ndim + axes, 2 * array.ndim)]
        return joined(builder, [pointer, *(builder.extract_value(value, k) for k in kept)])
    stored = tagged(builder.load(pointer), array.dtype)
    item = context.data_model_manager[array.dtype].from_data(builder, stored)
    return context.cast(builder, item, array.dtype, array.item)


@lower_builtin(operator.getitem, ArrayType, types.Integer)
@lower_builtin(operator.getitem, ArrayType, types.BaseTuple)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args
    return _read(context, builder, array, values[0], _places(context, builder, index, values[1]))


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
    pointer = _pointer(builder, array, values[0], _places(context, builder, index, values[1]))
    stored = context.data_model_manager[array.dtype].as_data(builder, values[2])
    tagged(builder.store(stored, pointer), array.dtype)


@lower_builtin(len, ArrayType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


def _lengths(builder: Any, array: ArrayType, value: Any) -> list[Any]:
    return [builder.extract_value(value, 1 + axis) for axis in range(array.ndim)]


@lower_getattr(ArrayType, "shape")
def _shape(context: Any, builder: Any, array: ArrayType, value: Any) -> Any:
    return cgutils.pack_array(builder, _lengths(builder, array, value))


@lower_getattr(ArrayType, "size")
def _size(context: Any, builder: Any, array: ArrayType, value: Any) -> Any:
    return reduce(builder.mul, _lengths(builder, array, value))


@lower_builtin("getiter", ArrayType)
def _start(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return joined(builder, [values[0], cgutils.alloca_once_value(builder, WORD(0))])


@lower_builtin("iternext", _IteratorType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    value, counter = (builder.extract_value(values[0], part) for part in range(2))
    place = builder.load(counter)
    result.set_valid(is_inside := builder.icmp_signed("<", place, builder.extract_value(value, 1)))
    with builder.if_then(is_inside):
        result.yield_(_read(context, builder, signature.args[0].array, value, [place]))
        builder.store(builder.add(place, WORD(1), flags=["nsw"]), counter)
