"""NamedTuples as kernels see them: packed into words once, and handed on as one pointer.

Numba would pass each field of each array in them, in every call. Compiling that took longer
than the kernels themselves.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.typing.templates import AttributeTemplate  # has no public equivalent
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from mmwtui.compiled.array_type import WORD, ArrayType, array_words, make_struct

Layout = Any  # a class and its parts' layouts, a dtype and a rank, or the type of a number


class RecordType(types.Type):
    def __init__(self, instance_class: Any, parts: tuple[Any, ...]) -> None:
        self.instance_class = instance_class
        self.fields = dict(zip(instance_class._fields, parts, strict=True))
        digest = hashlib.sha256(repr((instance_class, parts)).encode()).hexdigest()[:12]
        super().__init__(f"{instance_class.__name__}_{digest}")


@register_model(RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, record: RecordType) -> None:
        super().__init__(manager, record, WORD.as_pointer())


def layout_of(value: Any) -> Layout:
    """The types in a value, on which compiled code depends. It is quick to compare and pickle."""
    if isinstance(value, np.ndarray):
        return np.ndarray, value.dtype.str, value.ndim
    if isinstance(value, tuple):
        return type(value), *map(layout_of, value)
    if isinstance(value, bool | np.bool_):
        return bool
    return int if isinstance(value, int | np.integer) else float


@cache
def type_of(layout: Layout) -> Any:
    if not isinstance(layout, tuple):
        return numba.typeof(layout())
    if layout[0] is np.ndarray:
        return ArrayType(numba.from_dtype(np.dtype(layout[1])), layout[2])
    parts = tuple(map(type_of, layout[1:]))
    return types.Tuple(parts) if layout[0] is tuple else RecordType(layout[0], parts)


def words_of(value: Any) -> Iterator[int]:
    """The 64-bit words that `unpack` reads. They only point at the arrays, so keep those alive."""
    if isinstance(value, tuple):
        for part in value:
            yield from words_of(part)
    elif isinstance(value, np.ndarray):
        yield from array_words(value)
    else:
        yield int(np.float64(value).view(np.int64) if layout_of(value) is float else value)


def unpack(context: Any, builder: Any, kind: Any, words: Any, start: int = 0) -> Any:
    """The value of this type that begins at words[start]."""

    def word(place: int, as_type: Any = WORD) -> Any:
        pointer = builder.gep(words, [WORD(start + place)])
        value = builder.load(builder.bitcast(pointer, as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, RecordType):
        return builder.gep(words, [WORD(start)])
    if isinstance(kind, ArrayType):
        fields = context.get_value_type(kind).elements
        return make_struct(builder, [word(place, field) for place, field in enumerate(fields)])
    if isinstance(kind, types.BaseTuple):
        starts = (start + sum(map(_size, kind.types[:k])) for k in range(len(kind)))
        parts = [unpack(context, builder, part, words, next(starts)) for part in kind]
        return context.make_tuple(builder, kind, parts)
    if kind == types.float64:
        return word(0, context.get_value_type(kind))
    return context.cast(builder, word(0), types.int64, kind)


@cache
def _size(kind: Any) -> int:
    if isinstance(kind, RecordType):
        return sum(map(_size, kind.fields.values()))
    if isinstance(kind, types.BaseTuple):
        return sum(map(_size, kind))
    return 2 * kind.ndim if isinstance(kind, ArrayType) else 1


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        return record.fields.get(name)


@lower_getattr_generic(RecordType)
def _field(context: Any, builder: Any, record: RecordType, words: Any, name: str) -> Any:
    before = list(record.fields.values())[: list(record.fields).index(name)]
    return unpack(context, builder, record.fields[name], words, sum(map(_size, before)))
