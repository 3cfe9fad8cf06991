"""Small Hermitian systems, for kernels. Only a matrix's lower triangle is read or written."""

import math

from mmwtui.common.arrays import Complexes
from mmwtui.compiled.kernel import kernel

_DEPENDENT = 1e-10  # a pivot below this is rounding


@kernel
def set_identity(matrix: Complexes, size: int, diagonal: float) -> None:
    """matrix[:size, :size] ← diagonal · I."""
    for row in range(size):
        for column in range(row):
            matrix[row, column] = 0.0
        matrix[row, row] = diagonal


@kernel
def add_outer(matrix: Complexes, size: int, vector: Complexes) -> None:
    """matrix[:size, :size] += v vᴴ, for v = vector[:size]."""
    for row in range(size):
        for column in range(row + 1):
            matrix[row, column] += vector[row] * vector[column].conjugate()


@kernel
def squared_norm(vector: Complexes, size: int) -> float:
    """vᴴ v, for v = vector[:size]."""
    total = 0.0
    for row in range(size):
        total += vector[row].real * vector[row].real + vector[row].imag * vector[row].imag
    return total


@kernel
def factor(matrix: Complexes, size: int, least_pivot: float) -> None:
    """matrix[:size, :size] ← L with L Lᴴ = matrix, but with the inverse of L's diagonal.

    A row that depends on the earlier ones gets a zero there, and so drops out of both solves.
    """
    for row in range(size):
        solve_lower(matrix, row, matrix[row], True)
        pivot = max(matrix[row, row].real - squared_norm(matrix[row], row), least_pivot)
        matrix[row, row] = 1 / math.sqrt(pivot) if pivot > _DEPENDENT else 0.0


@kernel
def solve_lower(lower: Complexes, size: int, vector: Complexes, conjugates: bool) -> None:
    """v ← L⁻¹ v, or with L's conjugate. L is [size, size], from `factor`, and v is [size]."""
    for row in range(size):
        rest = vector[row]
        for column in range(row):
            entry = lower[row, column]
            rest -= (entry.conjugate() if conjugates else entry) * vector[column]
        vector[row] = scaled(rest, lower[row, row].real)


@kernel
def solve_upper(lower: Complexes, size: int, vector: Complexes) -> None:
    """v ← L⁻ᴴ v. L is [size, size], from `factor`, and v is [size]."""
    for row in range(size - 1, -1, -1):
        rest = vector[row]
        for later in range(row + 1, size):
            rest -= lower[later, row].conjugate() * vector[later]
        vector[row] = scaled(rest, lower[row, row].real)


@kernel
def scaled(value: complex, by: float) -> complex:
    """value · by, in half the work of a product of two complex numbers."""
    return complex(value.real * by, value.imag * by)
