"""Several floats worked on at once: a SIMD type for kernels.

The loops here are too short for LLVM to vectorise on its own. Lanes are 8 wide, for the 20 flows of
a picocell, or a block of 32, for its role sets. They take + - * / with each other and with floats.
Each function's body is plain NumPy, for a debugger. It gives the same bits as `simd_codegen`.
"""

import math
from functools import partial
from typing import Any

import numpy as np
from numba import types
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from mmwtui.compiled import simd_codegen
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd_codegen import BLOCK, WIDTH, LanesType, compiled_as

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


def _lanes(values: Any) -> Lanes:
    return np.array(values, dtype=np.float64).view(_Value)


def _window(array: _Floats, index: int, width: int) -> _Floats:
    return as_strided(array, (index + width,), (array.itemsize,))[index:]


@compiled_as(simd_codegen.splat, LanesType(WIDTH))
def splat(value: float) -> Lanes:
    return _lanes([value] * WIDTH)


@compiled_as(simd_codegen.splat, LanesType(BLOCK))
def splat_block(value: float) -> Lanes:
    return _lanes([value] * BLOCK)


@compiled_as(partial(simd_codegen.load, width=WIDTH), LanesType(WIDTH))
def load(array: _Floats, index: int) -> Lanes:
    """Read from `index` on. Past the end of a row, this reads its padding or the next row."""
    return _lanes(_window(array, index, WIDTH))


@compiled_as(partial(simd_codegen.load, width=BLOCK), LanesType(BLOCK))
def load_block(array: _Floats, index: int) -> Lanes:
    return _lanes(_window(array, index, BLOCK))


@compiled_as(simd_codegen.store, types.none)
def store(array: _Floats, index: int, lanes: Lanes) -> None:
    _window(array, index, len(lanes))[:] = lanes


@compiled_as(simd_codegen.if_greater)
def if_greater(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return _lanes(np.where(a > b, then, otherwise))


@compiled_as(simd_codegen.maximum)
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return if_greater(a, b, a, b)


@compiled_as(simd_codegen.minimum)
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return if_greater(b, a, a, b)


@compiled_as(simd_codegen.largest, types.float64)
def largest(lanes: Lanes) -> float:
    return lanes.max()[()]


@compiled_as(simd_codegen.least, types.float64)
def least(lanes: Lanes) -> float:
    return lanes.min()[()]


@compiled_as(simd_codegen.total, types.float64)
def total(lanes: Lanes) -> float:
    while half := len(lanes) // 2:
        lanes = lanes[:half] + lanes[half:]
    return lanes[0]


@compiled_as(simd_codegen.position, types.int64)
def position(lanes: Lanes, value: float) -> int:
    """The first lane that equals `value`, or their number if none does."""
    return [*(lanes == value), True].index(True)


@compiled_as(simd_codegen.bit_length, types.int64)
def bit_length(word: int) -> int:
    return int(word).bit_length()


@compiled_as(simd_codegen.exponent)
def _exponent(lanes: Lanes) -> Lanes:
    """The e of positive x = m · 2^e, with m between √½ and √2."""
    return _lanes((lanes.view(np.int64) - np.float64(math.sqrt(0.5)).view(np.int64)) >> 52)


@compiled_as(simd_codegen.mantissa)
def _mantissa(lanes: Lanes) -> Lanes:
    return (lanes.view(np.int64) - (_exponent(lanes).astype(np.int64) << 52)).view(np.float64)


@kernel
def are_equal(array: _Floats, other: _Floats) -> bool:
    """Both must be padded with zeros in memory, as by `lane_zeros`."""
    squares = splat(0.0)
    for start in range(0, len(array), WIDTH):
        difference = load(array, start) - load(other, start)
        squares += difference * difference
    return total(squares) == 0


@kernel
def log(lanes: Lanes) -> Lanes:
    """ln x = e · ln 2 + 2 atanh((m − 1) / (m + 1)), for x = m · 2^e, by ten terms of the series.

    They are summed in pairs, which the processor can compute at the same time.
    The result is right to a few units in the last place. Zero gives a finite number.
    """
    mantissa = _mantissa(lanes)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    fourth = square * square
    low = (2 / 3 * square + 2.0) + (2 / 7 * square + 2 / 5) * fourth
    high = (2 / 11 * square + 2 / 9) + (2 / 15 * square + 2 / 13) * fourth
    eighth = fourth * fourth
    series = low + (high + (2 / 19 * square + 2 / 17) * eighth) * eighth
    return ratio * series + _exponent(lanes) * math.log(2.0)
