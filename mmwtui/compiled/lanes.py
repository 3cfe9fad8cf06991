"""Eight floats worked on at once: a SIMD type for kernels.

The loops here are too short for LLVM to vectorise on its own (20 flows, 32 role sets). Lanes
support + - * / with each other and with floats. Each function below says in NumPy what `simd`
makes of it, to the bit, and that is what runs under a debugger.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from mmwtui.compiled import simd
from mmwtui.compiled.jit import kernel
from mmwtui.compiled.simd import WIDTH, compiled_as

Lanes = Any
_Floats = NDArray[np.float64]


class _Value(np.ndarray):
    """Lanes are values, as floats are: `a += b` leaves whatever else held `a` alone."""

    __iadd__ = __isub__ = __imul__ = __itruediv__ = lambda self, other: NotImplemented


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def lane_zeros(*shape: int) -> _Floats:
    """Zeros on a cache-line boundary, with the last axis padded to whole lanes."""
    shape = (*shape[:-1], padded(shape[-1]))
    memory = np.zeros(math.prod(shape) + WIDTH)
    start = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[start : start + math.prod(shape)].reshape(shape)


def _window(array: _Floats, index: int) -> _Floats:
    return as_strided(array, (index + WIDTH,), (array.itemsize,))[index:]


@compiled_as(simd.splat)
def splat(value: Lanes) -> Lanes:
    return np.full(WIDTH, value, dtype=np.float64).view(_Value)


@compiled_as(simd.load)
def load(array: _Floats, index: int) -> Lanes:
    """From `index` on in memory, so past a row's end into its padding, or into the next row."""
    return splat(_window(array, index))


@compiled_as(simd.store, types.none)
def store(array: _Floats, index: int, lanes: Lanes) -> None:
    _window(array, index)[:] = lanes


@compiled_as(simd.if_greater)
def if_greater(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return splat(np.where(a > b, then, otherwise))


@compiled_as(simd.maximum)
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return if_greater(a, b, a, b)


@compiled_as(simd.minimum)
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return if_greater(b, a, a, b)


@compiled_as(simd.largest, types.float64)
def largest(lanes: Lanes) -> float:
    return lanes.max()[()]


@compiled_as(simd.total, types.float64)
def total(lanes: Lanes) -> float:
    for half in (4, 2, 1):
        lanes = lanes[:half] + lanes[half:]
    return lanes[0]


@compiled_as(simd.position, types.int64)
def position(lanes: Lanes, value: float) -> int:
    """The first lane that equals `value`, or WIDTH if none does."""
    return [*(lanes == value), True].index(True)


@compiled_as(simd.bit_length, types.int64)
def bit_length(word: int) -> int:
    return int(word).bit_length()


@compiled_as(simd.split_exponent, types.UniTuple(simd.LANES, 2))
def _split_exponent(lanes: Lanes) -> tuple[Lanes, Lanes]:
    """Positive x as (m, e), with x = m · 2^e and m between √½ and √2."""
    bits = lanes.view(np.int64)
    exponent = (bits - np.float64(math.sqrt(0.5)).view(np.int64)) >> 52
    return (bits - (exponent << 52)).view(np.float64), splat(exponent)


_ATANH_SERIES = tuple(2 / odd for odd in range(19, 0, -2))


@kernel
def log(lanes: Lanes) -> Lanes:
    """ln x = e · ln 2 + 2 atanh((m − 1) / (m + 1)), for x = m · 2^e, by ten terms of the series.

    It is right to a few units in the last place. Zero gives a finite number.
    """
    mantissa, exponent = _split_exponent(lanes)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square, series = ratio * ratio, splat(0.0)
    for coefficient in _ATANH_SERIES:
        series = series * square + coefficient
    return ratio * series + exponent * math.log(2.0)
