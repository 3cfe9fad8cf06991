"""Max-sum variable elimination over binary variables, unrolled once into a list of operations.

The problem is to maximise a sum of tables, each over a few variables. A table's entries are cells:
ZERO, NEVER, or an input that changes with the frame. Eliminating the variables in turn gives
operations of the form cell = max(a + b, c + d), of which the last holds the maximum. A frame
evaluates them in order, and backtracks from the last to the inputs that make it up.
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


class Elimination(NamedTuple):
    ops: Indices  # [operation, (a, b, c, d)]; their cells follow the inputs
    inputs: int
    tables: int


class MaxSum(NamedTuple):
    ops: Indices
    value: Floats  # [cell]
    inputs: Floats  # the part of `value` that the caller fills
    is_taken: Bools  # [input]
    stack: Indices

    @classmethod
    def of(cls, elimination: Elimination) -> "MaxSum":
        value = np.zeros(FIRST_INPUT + elimination.inputs + len(elimination.ops))
        value[NEVER] = -np.inf
        inputs, stack = (
            value[FIRST_INPUT:][: elimination.inputs],
            indices(np.zeros(elimination.tables + 2)),
        )
        return cls(elimination.ops, value, inputs, np.zeros(elimination.inputs, dtype=bool), stack)


def eliminate(tables: Sequence[Table], order: Sequence[int], inputs: int) -> Elimination:
    place = {variable: place for place, variable in enumerate(order)}
    op_list, buckets = _OpList(FIRST_INPUT + inputs), defaultdict(list)

    def add_to_bucket(table: Table) -> None:
        buckets[min((place[v] for v in table.variables), default=len(order))].append(table)

    for table in tables:
        add_to_bucket(table)
    for turn in range(len(order)):
        bucket = sorted(buckets.pop(turn), key=lambda table: len(table.variables))
        variables = sorted({v for table in bucket for v in table.variables}, key=place.__getitem__)
        *smaller, largest = (_broadcast(table, variables) for table in bucket)
        rest, largest = np.broadcast_arrays(reduce(op_list.add, smaller, np.array(ZERO)), largest)
        add_to_bucket(
            Table(tuple(variables[1:]), op_list.op(rest[0], largest[0], rest[1], largest[1]))
        )
    total = reduce(op_list.add, (table.cells for table in buckets[len(order)]))
    last = [[int(total), ZERO, NEVER, NEVER]]
    return Elimination(indices(np.vstack([*op_list.ops, last])), inputs, len(tables))


def _broadcast(table: Table, variables: list[int]) -> Ints:
    """With an axis for each of these variables, of length one if it has none."""
    axes = [table.variables.index(v) for v in variables if v in table.variables]
    return table.cells.transpose(axes).reshape([1 + (v in table.variables) for v in variables])


class _OpList:
    def __init__(self, cells: int) -> None:
        self.ops: list[Ints] = []
        self._cells = cells

    def add(self, a: Ints, b: Ints) -> Ints:
        return self.op(a, b, np.array(NEVER), np.array(NEVER))

    def op(self, a: Ints, b: Ints, c: Ints, d: Ints) -> Ints:
        """The cells of max(a + b, c + d). Equal ones share an op; trivial ones need none."""
        one, other = np.broadcast_arrays(_sum_key(a, b), _sum_key(c, d))
        sums, number = np.unique([one, other], return_inverse=True)
        number = np.sort(number.reshape(2, -1), axis=0)
        pairs, pair = np.unique(number[0] * len(sums) + number[1], return_inverse=True)
        first, second = sums[pairs // len(sums)], sums[pairs % len(sums)]
        is_trivial = (first >> 32 == ZERO) & ((second == first) | (second == _NO_SUM))
        ops = np.column_stack([*divmod(first, 2**32), *divmod(second, 2**32)])
        cells = np.where(first == _NO_SUM, NEVER, ops[:, 1])
        new = np.flatnonzero(~is_trivial & (first != _NO_SUM))
        ops[second == _NO_SUM, 2:] = NEVER
        cells[new] = self._cells + np.arange(len(new))
        self._cells += len(new)
        self.ops.append(ops[new])
        return cells[pair].reshape(one.shape)


_NO_SUM = 2**62  # which sorts last


def _sum_key(a: Ints, b: Ints) -> Ints:
    return np.where((a == NEVER) | (b == NEVER), _NO_SUM, np.minimum(a, b) << 32 | np.maximum(a, b))


@kernel
def maximise(max_sum: MaxSum) -> int:
    """Runs the operations, marks the inputs that sum to the maximum, and returns the effort."""
    ops, value, stack = max_sum.ops, max_sum.value, max_sum.stack
    first_op = len(value) - len(ops)
    outputs = value[first_op:]
    for op in range(len(ops)):
        one = value[ops[op, 0]] + value[ops[op, 1]]
        other = value[ops[op, 2]] + value[ops[op, 3]]
        outputs[op] = one if one > other else other
    clear(max_sum.is_taken)
    stack[0], size = len(value) - 1, 1
    while size:
        size -= 1
        cell = stack[size]
        if cell >= first_op:
            operands = ops[cell - first_op]
            side = 0 if value[operands[0]] + value[operands[1]] == value[cell] else 2
            for operand in operands[side : side + 2]:
                stack[size] = operand
                size += operand >= FIRST_INPUT
        elif cell >= FIRST_INPUT:
            max_sum.is_taken[cell - FIRST_INPUT] = True
    return 2 * len(ops) + 20 * len(stack)
