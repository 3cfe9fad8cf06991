"""The master problem: the best use of the known schedules and routes.

Nothing here is trusted. Rates are made feasible afterwards and prices only feed a dual bound, so
an inaccurate solve costs an iteration, never a wrong claim.
"""

from typing import NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_array

from mmwtui.capacity.columns import Columns, Usage
from mmwtui.capacity.goals import Model
from mmwtui.network.model import Floats, Ints


class Programme(NamedTuple):
    """matrix · (shares, route rates / route_unit, y) ≤ limit. The first rows are the links'."""

    matrix: csc_array
    limit: Floats
    route_unit: Floats
    links: Ints
    link_unit: Floats

    def usage(self, columns: Columns, answer: Floats) -> Usage:
        shares, routes, _ = np.split(answer, np.cumsum([len(columns.powers), len(columns.routes)]))
        return columns.made_feasible(Usage(shares, routes * self.route_unit))


def _programme(columns: Columns, model: Model) -> Programme:
    """Every row and variable is scaled to about 1, as links differ by many orders of magnitude."""
    schedules, routes, goals = len(columns.powers), len(columns.routes), len(model.gain)
    full = columns.capacity(np.ones(len(columns.network.links)))
    flow_row, flow_unit = np.zeros((2, len(columns.network.flows)))
    flow_row[model.flows], flow_unit[model.flows] = np.arange(len(model.flows)), model.unit
    route_unit = np.minimum(columns.least_along_routes(full), flow_unit[columns.flow_of])
    links = np.unique(columns.crossing.indices)
    link_row = np.full(len(full), -1)
    link_row[links] = np.arange(len(links))
    link_unit = np.minimum(full, np.maximum(columns.crossing @ route_unit, 1e-6 * full))

    supply, crossing = columns.supply.tocoo(), columns.crossing.tocoo()
    used = link_row[supply.row] >= 0
    tied, capped = np.flatnonzero(model.variable >= 0), np.flatnonzero(model.most < 1e3)
    first_flow, first_goal = len(links), schedules + routes
    time_row = first_flow + len(model.flows)
    blocks = [  # rows, columns, values
        (link_row[supply.row], supply.col, -supply.data / link_unit[supply.row]),
        (
            link_row[crossing.row],
            schedules + crossing.col,
            route_unit[crossing.col] / link_unit[crossing.row],
        ),
        (
            first_flow + flow_row[columns.flow_of].astype(int),
            schedules + np.arange(routes),
            -route_unit / flow_unit[columns.flow_of],
        ),
        (first_flow + tied, first_goal + model.variable[tied], np.ones(len(tied))),
        (np.full(schedules, time_row), np.arange(schedules), np.ones(schedules)),
        (time_row + 1 + np.arange(len(capped)), first_goal + capped, np.ones(len(capped))),
    ]
    blocks[0] = (blocks[0][0][used], blocks[0][1][used], blocks[0][2][used])
    fixed_limit = -(model.variable < 0).astype(float)
    limit = np.concatenate([np.zeros(len(links)), fixed_limit, [1], model.most[capped]])
    variables = np.arange(first_goal + goals)
    blocks.append((len(limit) + variables, variables, -np.ones(len(variables))))
    limit = np.append(limit, np.zeros(len(variables)))
    rows, cols, values = map(np.concatenate, zip(*blocks, strict=True))
    matrix = csc_array((values, (rows, cols)), shape=(len(limit), len(variables)))
    return Programme(matrix, limit, route_unit, links, link_unit[links])


def solve_master(columns: Columns, model: Model) -> tuple[Usage, Floats]:
    """The usage that maximises the model, and the price of each link."""
    programme = _programme(columns, model)
    count, goals = programme.matrix.shape[1], len(model.gain)
    diagonal = np.arange(count - goals, count)
    quadratic = csc_array((model.curvature, (diagonal, diagonal)), shape=(count, count))
    linear = np.append(np.zeros(count - goals), -model.gain)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"  # single-threaded, so the same on every run
    cones = [clarabel.NonnegativeConeT(len(programme.limit))]
    solver = clarabel.DefaultSolver(
        quadratic, linear, programme.matrix, programme.limit, cones, settings
    )
    answer = solver.solve()
    prices = np.zeros(len(columns.network.links))
    duals = np.nan_to_num(answer.z[: len(programme.links)], posinf=0).clip(min=0)
    prices[programme.links] = duals / programme.link_unit * model.price_unit
    return programme.usage(columns, np.array(answer.x)), prices


def sparse_usage(columns: Columns) -> Usage | None:
    """The present rates on few schedules and short routes: a vertex, found by simplex."""
    from scipy.optimize import linprog

    rates = columns.rates(columns.usage) * (1 - 1e-8)
    flows, none = np.unique(columns.flow_of), np.zeros(0)
    unit = rates[flows].clip(min=1e-300)
    programme = _programme(columns, Model(none, none, none, flows, unit, np.full(len(flows), -1), 1))
    hops = np.diff(columns.crossing.indptr) * programme.route_unit
    cost = np.append(np.zeros(len(columns.powers)), hops / hops.max())
    answer = linprog(cost, programme.matrix, programme.limit, method="highs-ds")
    return programme.usage(columns, answer.x) if answer.success else None
