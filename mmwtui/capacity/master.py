"""The master problem: the best use of the known schedules.

Rates and capacities here are in units of Cmax, the best link's capacity. Nothing that the solvers
return is trusted: rates are made feasible afterwards and prices only feed a dual bound, so an
inaccurate solve costs an iteration, never a wrong claim.
"""

from typing import NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_array

from mmwtui.capacity.commodities import ROOT, Commodities, Route
from mmwtui.capacity.goals import Model, totals
from mmwtui.errors import SolverError
from mmwtui.network.model import Floats, Ints, Network

_RATE_OVER_HOPS = 1e6


class Proposal(NamedTuple):
    shares: Floats  # of time, per schedule
    rates: Floats  # per flow
    prices: Floats  # per link
    size: int  # of the programme, in coefficients


class Usage(NamedTuple):
    """Time shares and routes that are feasible to the last digit."""

    shares: Floats
    routes: dict[Route, float]

    def rates(self, flows: int) -> Floats:
        rates = np.zeros(flows)
        for route, rate in self.routes.items():
            rates[route.flow] += rate
        return rates


class Master:
    """Variables: time shares, arcs, terminals, then the model's. Rows: nodes, links, flows, time.

    Each is scaled to about 1, since links differ by many orders of magnitude.
    """

    def __init__(self, network: Network, flows: Ints, blocked: frozenset[int]) -> None:
        self._network = network
        self._arcs = arcs = Commodities(network, flows, blocked)
        self._full = self.capacity(np.ones(len(network.links)))
        self._row_unit = np.full(arcs.rows, 1e-300)
        np.maximum.at(self._row_unit, arcs.head, self._full[arcs.link])
        self._row_unit[self._row_unit == 1e-300] = 1.0

    def capacity(self, power: Floats) -> Floats:
        return self._network.links.capacity_bits(power) / self._network.max_capacity_bits

    def solve(self, powers: Floats, model: Model) -> Proposal:
        matrix, limit, terminal_unit = self._programme(powers, model)
        count, goals = matrix.shape[1], len(model.gain)
        diagonal = np.arange(count - goals, count)
        quadratic = csc_array((model.curvature, (diagonal, diagonal)), shape=(count, count))
        linear = np.append(np.zeros(count - goals), -model.gain)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.direct_solve_method = "qdldl"  # single-threaded, so the same on every run
        cones = [clarabel.NonnegativeConeT(len(limit))]
        answer = clarabel.DefaultSolver(quadratic, linear, matrix, limit, cones, settings).solve()
        values, duals = (np.nan_to_num(x, posinf=0).clip(min=0) for x in (answer.x, answer.z))
        shares, _, terminals = self._split(values, len(powers))
        flows = len(self._network.flows)
        rates = totals(self._arcs.terminal_flow, terminals * terminal_unit, flows)
        potential = duals[: self._arcs.rows] / self._row_unit * model.price_unit
        return Proposal(shares, rates, self._arcs.link_prices(potential), matrix.nnz)

    def realise(self, powers: Floats, rates: Floats) -> Usage:
        """Carry these rates on few schedules and short routes: a vertex, found by simplex."""
        from scipy.optimize import linprog

        arcs, flows, one = self._arcs, np.flatnonzero(rates > 0), np.ones(1)
        scale_all = Model(one, one, one, flows, rates[flows], np.zeros_like(flows), 1.0)
        matrix, limit, terminal_unit = self._programme(powers, scale_all)
        hops = self._full[arcs.link] / rates.sum()
        cost = np.hstack([0 * powers[:, 0], hops, 0 * terminal_unit, -_RATE_OVER_HOPS])
        answer = linprog(cost, matrix, limit, method="highs-ds")
        if not answer.success:
            raise SolverError(f"the optimum's schedules could not be laid out: {answer.message}")
        shares, by_arc, terminals = self._split(answer.x.clip(min=0), len(powers))
        shares = shares / max(shares.sum(), 1.0)
        routes = arcs.routes(by_arc * self._full[arcs.link], terminals * terminal_unit)
        load = np.full(len(self._full), 1e-300)
        for route, rate in routes.items():
            load[list(route.links)] += rate
        fits = np.minimum(shares @ self.capacity(powers), load) / load
        carried = {route: rate * fits[list(route.links)].min() for route, rate in routes.items()}
        return Usage(shares, {route: rate for route, rate in carried.items() if rate > 0})

    def _split(self, values: Floats, schedules: int) -> list[Floats]:
        sizes = [schedules, len(self._arcs.link), len(self._arcs.terminal_flow)]
        return np.split(values, np.cumsum(sizes))[:3]

    def _programme(self, powers: Floats, model: Model) -> tuple[csc_array, Floats, Floats]:
        """matrix · x ≤ limit, and the rate that one unit of each terminal stands for."""
        arcs, full, row_unit = self._arcs, self._full, self._row_unit
        flow_row, flow_unit = np.zeros((2, len(self._network.flows)))
        flow_row[model.flows], flow_unit[model.flows] = np.arange(len(model.flows)), model.unit
        terminal_unit = np.minimum(flow_unit[arcs.terminal_flow], row_unit[arcs.terminal_row])
        wanted = terminal_unit > 0
        tied, capped = np.flatnonzero(model.variable >= 0), np.flatnonzero(model.most < 1e3)
        sizes = [len(powers), len(arcs.link), len(terminal_unit), len(model.gain)]
        variables = np.arange(sum(sizes))
        share, arc, terminal, goal = np.split(variables, np.cumsum(sizes)[:-1])
        first_link, first_flow, time = np.cumsum([arcs.rows, len(full), len(model.flows)])
        schedule, link = np.nonzero(powers)
        onward = arcs.tail != ROOT
        its_flow, its_row = arcs.terminal_flow[wanted], arcs.terminal_row[wanted]
        blocks = [  # rows, columns, values
            (arcs.head, arc, -full[arcs.link] / row_unit[arcs.head]),
            (arcs.tail[onward], arc[onward], (full[arcs.link] / row_unit[arcs.tail])[onward]),
            (its_row, terminal[wanted], terminal_unit[wanted] / row_unit[its_row]),
            (first_link + arcs.link, arc, 1.0),
            (first_link + link, schedule, -(self.capacity(powers) / full)[schedule, link]),
            (
                first_flow + flow_row[its_flow].astype(int),
                terminal[wanted],
                -terminal_unit[wanted] / flow_unit[its_flow],
            ),
            (first_flow + tied, goal[model.variable[tied]], 1.0),
            (time, share, 1.0),
            (time + 1 + np.arange(len(capped)), goal[capped], 1.0),
            (time + 1 + len(capped) + variables, variables, -1.0),
        ]
        fixed = -(model.variable < 0).astype(float)
        limit = np.hstack([np.zeros(first_flow), fixed, 1.0, model.most[capped], 0 * variables])
        rows, columns, values = map(
            np.hstack, zip(*(np.broadcast_arrays(*b) for b in blocks), strict=True)
        )
        matrix = csc_array((values, (rows, columns)), shape=(len(limit), len(variables)))
        return matrix, limit, terminal_unit
