"""Whole rows at once, which in a kernel `[:] =` cannot do."""

from numpy import ndarray

from mmwtui.compiled.jit import kernel


@kernel
def copy(source: ndarray, target: ndarray) -> None:
    """target[k] ← source[k], for each k of the source."""
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def clear(values: ndarray) -> None:
    """values[k] ← 0, for each k."""
    for index in range(len(values)):
        values[index] = 0
