"""The arguments of a user's compiled function, in Numba's own types and not the kernels'.

They are converted from Python once and kept in memory, from where the loop's calls read them.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic, make_attribute_wrapper, models, overload, register_model


class LinksType(types.Type):
    """Named arrays whose `len` is that of the first. A named tuple's would be its fields' count."""

    def __init__(self, arrays: Any) -> None:
        self.fields = list(zip(arrays.fields, arrays.types, strict=True))
        super().__init__("links")

    @property
    def key(self) -> Any:
        return tuple(self.fields)

    @property
    def mangling_args(self) -> Any:
        return "links", [kind for _, kind in self.fields]


@register_model(LinksType)
class _LinksModel(models.StructModel):
    def __init__(self, manager: Any, links: LinksType) -> None:
        super().__init__(manager, links, links.fields)


def expose_fields(names: tuple[str, ...]) -> None:
    for name in names:
        make_attribute_wrapper(LinksType, name, name)


@overload(len, strict=False)
def _length(links: Any) -> Callable[[Any], int] | None:
    return (lambda links: len(links.tx)) if isinstance(links, LinksType) else None


@intrinsic
def as_links(typing: Any, arrays: Any) -> Any:
    """From a named tuple of arrays."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        links = context.make_helper(builder, signature.return_type)
        for place, name in enumerate(arrays.fields):
            setattr(links, name, builder.extract_value(values[0], place))
        context.nrt.incref(builder, arrays, values[0])
        return links._getvalue()

    return LinksType(arrays)(arrays), generate


def _without_owners(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Counting references to an array would cost more than most uses of it."""
    if isinstance(kind, types.BaseTuple):
        for place, part in enumerate(kind):
            inner = _without_owners(context, builder, part, builder.extract_value(value, place))
            value = builder.insert_value(value, inner, place)
    elif isinstance(kind, types.Array | types.UnicodeType | types.NumPyRandomGeneratorType):
        struct = context.make_helper(builder, kind, value)
        struct.meminfo = struct.meminfo.type(None)
        return struct._getvalue()
    return value


@intrinsic
def _store(typing: Any, address: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        plain = _without_owners(context, builder, value, values[1])
        builder.store(plain, builder.inttoptr(values[0], plain.type.as_pointer()))
        return context.get_dummy_value()

    return types.none(types.int64, value), generate


@intrinsic
def _size(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_constant(types.int64, context.get_abi_sizeof(values[0].type))

    return types.int64(value), generate


@intrinsic
def load_arguments(typing: Any, address: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_value_type(kind.instance_type).as_pointer()
        return builder.load(builder.inttoptr(values[0], pointer))

    return kind.instance_type(types.int64, kind), generate


@numba.njit
def store_arguments(words: Any, arguments: Any) -> int:
    """Returns the bytes that they need, and stores them if `words` has so many.

    What is stored only points at the arguments, so keep those alive.
    """
    size = _size(arguments)
    if size <= 8 * len(words):
        _store(words.ctypes.data, arguments)
    return size
