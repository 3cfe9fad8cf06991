"""The constraints of the master problem, as one sparse matrix.

Variables: time shares, arcs, terminals, then the model's. Rows: nodes, links, flows, the time of
each group of states, bounds. Each is scaled to about 1, since links and flows differ by many orders
of magnitude.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from mmwtui.capacity.commodities import ROOT, Commodities
from mmwtui.capacity.objectives import QuadraticModel, totals
from mmwtui.common.arrays import Floats, Ints


class Programme(NamedTuple):
    """matrix · x ≤ limit, and the rate that one unit of each arc, terminal and node row is."""

    matrix: csc_array
    limit: Floats
    schedules: int
    arc_unit: Floats
    terminal_unit: Floats
    row_unit: Floats

    def read(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The time shares, the arcs' rates and the terminals' rates."""
        ends = np.cumsum([self.schedules, len(self.arc_unit), len(self.terminal_unit)])
        shares, arcs, terminals, _ = np.split(x, ends)
        return shares, arcs * self.arc_unit, terminals * self.terminal_unit


def programme_for(
    arcs: Commodities, full: Floats, supply: Floats, group: Ints, model: QuadraticModel
) -> Programme:
    """`full` is each link's capacity at full power, and `supply` its capacity in each column.

    The shares of the columns in one `group` add up to at most 1.
    """
    groups = int(group.max()) + 1
    flow_row, flow_unit = np.zeros((2, arcs.flow_count))
    flow_row[model.flows], flow_unit[model.flows] = np.arange(len(model.flows)), model.unit
    scale = totals(arcs.commodity[arcs.terminal_row], flow_unit[arcs.terminal_flow], arcs.count)
    scale = np.where(scale > 0, scale, 1.0)[arcs.commodity]
    arc_unit, row_unit = np.minimum(full[arcs.link], scale[arcs.head]), np.zeros(len(scale))
    np.maximum.at(row_unit, arcs.head, arc_unit)
    row_unit = np.where(row_unit > 0, row_unit, scale)
    terminal_unit = np.minimum(flow_unit[arcs.terminal_flow], row_unit[arcs.terminal_row])

    sizes = [len(supply), len(arc_unit), len(terminal_unit), len(model.gain)]
    variables = np.arange(sum(sizes))
    share, arc, terminal, objective = np.split(variables, np.cumsum(sizes)[:-1])
    first_link, first_flow, time = np.cumsum([len(row_unit), len(full), len(model.flows)])
    tied, capped = np.flatnonzero(model.variable >= 0), np.flatnonzero(model.most < 1e3)
    schedule, link = np.nonzero(supply)
    onward, wanted = arcs.tail != ROOT, terminal_unit > 0
    its_flow, its_row = arcs.terminal_flow[wanted], arcs.terminal_row[wanted]
    its_flow_row = first_flow + flow_row[its_flow].astype(int)
    blocks = [  # rows, columns, values
        (arcs.head, arc, -arc_unit / row_unit[arcs.head]),
        (arcs.tail[onward], arc[onward], (arc_unit / row_unit[arcs.tail])[onward]),
        (its_row, terminal[wanted], terminal_unit[wanted] / row_unit[its_row]),
        (first_link + arcs.link, arc, arc_unit / full[arcs.link]),
        (first_link + link, schedule, -(supply / full)[schedule, link]),
        (its_flow_row, terminal[wanted], -terminal_unit[wanted] / flow_unit[its_flow]),
        (first_flow + tied, objective[model.variable[tied]], 1.0),
        (time + group, share, 1.0),
        (time + groups + np.arange(len(capped)), objective[capped], 1.0),
        (time + groups + len(capped) + variables, variables, -1.0),
    ]
    fixed = -(model.variable < 0).astype(float)
    limit = np.hstack(
        [np.zeros(first_flow), fixed, np.ones(groups), model.most[capped], 0 * variables]
    )
    matrix = matrix_of(blocks, (len(limit), len(variables)))
    return Programme(matrix, limit, len(supply), arc_unit, terminal_unit, row_unit)


def matrix_of(blocks: Iterable[tuple[Any, Any, Any]], shape: tuple[int, int]) -> csc_array:
    """Each block has rows, columns and values, which broadcast against each other."""
    entries = ([part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks)
    rows, columns, values = map(np.hstack, zip(*entries, strict=True))
    return csc_array((values, (rows, columns)), shape=shape)
