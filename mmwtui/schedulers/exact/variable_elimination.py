"""Dynamic programming over binary variables, laid out once as a flat list of sums and maxima.

The problem is to maximise a sum of tables, each over a few variables. A table's entries are cells:
ZERO, NEVER, or an input that changes with the frame. Eliminating the variables in turn gives gates,

    cell = max(cell a + cell b, cell c + cell d)

of which the last holds the maximum. A frame evaluates them in order, and traces back from the last
to the inputs that make it up.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.array_ops import clear
from mmwtui.compiled.kernel import Indices, indices, kernel

ZERO, NEVER, FIRST_INPUT = 0, 1, 2


class Table(NamedTuple):
    variables: tuple[int, ...]
    cells: Ints  # an axis of two for each variable


class Wiring(NamedTuple):
    gates: Indices  # [gate, (a, b, c, d)]; their cells follow the inputs
    inputs: int
    tables: int


class Circuit(NamedTuple):
    gates: Indices
    value: Floats  # [cell]
    inputs: Floats  # the part of `value` that the caller fills
    is_taken: Bools  # [input]
    stack: Indices

    @classmethod
    def of(cls, wiring: Wiring) -> "Circuit":
        value = np.zeros(FIRST_INPUT + wiring.inputs + len(wiring.gates))
        value[NEVER] = -np.inf
        inputs, stack = value[FIRST_INPUT:][: wiring.inputs], indices(np.zeros(wiring.tables + 2))
        return cls(wiring.gates, value, inputs, np.zeros(wiring.inputs, dtype=bool), stack)


def wire(tables: Sequence[Table], order: Sequence[int], inputs: int) -> Wiring:
    place = {variable: place for place, variable in enumerate(order)}
    layout, buckets = _Layout(FIRST_INPUT + inputs), defaultdict(list)

    def file(table: Table) -> None:
        buckets[min((place[v] for v in table.variables), default=len(order))].append(table)

    for table in tables:
        file(table)
    for turn in range(len(order)):
        bucket = sorted(buckets.pop(turn), key=lambda table: len(table.variables))
        variables = sorted({v for table in bucket for v in table.variables}, key=place.__getitem__)
        *smaller, largest = (_spread(table, variables) for table in bucket)
        rest, largest = np.broadcast_arrays(reduce(layout.add, smaller, np.array(ZERO)), largest)
        file(Table(tuple(variables[1:]), layout.gate(rest[0], largest[0], rest[1], largest[1])))
    total = reduce(layout.add, (table.cells for table in buckets[len(order)]))
    last = [[int(total), ZERO, NEVER, NEVER]]
    return Wiring(indices(np.vstack([*layout.gates, last])), inputs, len(tables))


def _spread(table: Table, variables: list[int]) -> Ints:
    """With an axis for each of these variables, of length one if it has none."""
    axes = [table.variables.index(v) for v in variables if v in table.variables]
    return table.cells.transpose(axes).reshape([1 + (v in table.variables) for v in variables])


class _Layout:
    def __init__(self, cells: int) -> None:
        self.gates: list[Ints] = []
        self._cells = cells

    def add(self, a: Ints, b: Ints) -> Ints:
        return self.gate(a, b, np.array(NEVER), np.array(NEVER))

    def gate(self, a: Ints, b: Ints, c: Ints, d: Ints) -> Ints:
        """The cells of max(a + b, c + d). Equal ones share a gate, and trivial ones need none."""
        one, other = np.broadcast_arrays(_sum_key(a, b), _sum_key(c, d))
        sums, number = np.unique([one, other], return_inverse=True)
        number = np.sort(number.reshape(2, -1), axis=0)
        pairs, pair = np.unique(number[0] * len(sums) + number[1], return_inverse=True)
        first, second = sums[pairs // len(sums)], sums[pairs % len(sums)]
        is_trivial = (first >> 32 == ZERO) & ((second == first) | (second == _NO_SUM))
        gates = np.column_stack([*divmod(first, 2**32), *divmod(second, 2**32)])
        cells = np.where(first == _NO_SUM, NEVER, gates[:, 1])
        new = np.flatnonzero(~is_trivial & (first != _NO_SUM))
        gates[second == _NO_SUM, 2:] = NEVER
        cells[new] = self._cells + np.arange(len(new))
        self._cells += len(new)
        self.gates.append(gates[new])
        return cells[pair].reshape(one.shape)


_NO_SUM = 2**62  # which sorts last


def _sum_key(a: Ints, b: Ints) -> Ints:
    return np.where((a == NEVER) | (b == NEVER), _NO_SUM, np.minimum(a, b) << 32 | np.maximum(a, b))


@kernel
def maximise(circuit: Circuit) -> int:
    """cell = max(a + b, c + d) for each gate in turn. Cells are weights.

    Then is_taken [input] ← the inputs that sum to the last cell. Returns the effort.
    """
    gates, value, stack = circuit.gates, circuit.value, circuit.stack
    first_gate = len(value) - len(gates)
    outputs = value[first_gate:]
    for gate in range(len(gates)):
        one = value[gates[gate, 0]] + value[gates[gate, 1]]
        other = value[gates[gate, 2]] + value[gates[gate, 3]]
        outputs[gate] = one if one > other else other
    clear(circuit.is_taken)
    stack[0], size = len(value) - 1, 1
    while size:
        size -= 1
        cell = stack[size]
        if cell >= first_gate:
            operands = gates[cell - first_gate]
            side = 0 if value[operands[0]] + value[operands[1]] == value[cell] else 2
            for operand in operands[side : side + 2]:
                stack[size] = operand
                size += operand >= FIRST_INPUT
        elif cell >= FIRST_INPUT:
            circuit.is_taken[cell - FIRST_INPUT] = True
    return 2 * len(gates) + 20 * len(stack)
