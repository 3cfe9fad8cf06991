"""Copying and clearing whole arrays, since a kernel cannot assign to a slice."""

from numpy import ndarray

from mmwtui.compiled.kernel import kernel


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


@kernel
def copy_rows(source: ndarray, target: ndarray) -> None:
    """target[j, k] ← source[j, k], for each j and k of the source."""
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
