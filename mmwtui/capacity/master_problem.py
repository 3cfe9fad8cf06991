"""The master problem: the best use of the known columns, which are schedules.

Rates and capacities here are in units of Cmax, the best link's capacity. Nothing that the solvers
return is trusted: rates are made feasible afterwards and prices only feed a dual bound, so an
inaccurate solve costs an iteration, never a wrong claim.
"""

from collections.abc import Sequence
from typing import NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_array

from mmwtui.capacity.commodities import Commodities, Route, link_loads
from mmwtui.capacity.master_constraints import Programme, programme_for
from mmwtui.capacity.objectives import QuadraticModel, totals
from mmwtui.capacity.pricing_problem import PricingProblem
from mmwtui.capacity.state_groups import Column
from mmwtui.common.arrays import Floats, Ints
from mmwtui.errors import SolverError

_RATE_OVER_HOPS = 1e6
_ROUNDING = 1e-7  # of a link's load


class MasterSolution(NamedTuple):
    shares: Floats  # of time, per schedule
    rates: Floats  # per flow
    prices: Floats  # per link
    size: int  # of the programme, in coefficients


class TimeSharing(NamedTuple):
    """Columns, each one's share of its group's time, and routes: feasible to the last digit."""

    shares: Floats
    columns: list[Column]
    routes: dict[Route, float]

    def rates(self, flows: int) -> Floats:
        rates = np.zeros(flows)
        for route, rate in self.routes.items():
            rates[route.flow] += rate
        return rates


def capacities(columns: Sequence[Column]) -> Floats:
    """[column, link]"""
    return np.array([column.capacity for column in columns])


class MasterProblem:
    def __init__(self, pricing: PricingProblem, arcs: Commodities) -> None:
        channel, self._groups, self._arcs = pricing.best_channel, pricing.groups, arcs
        radio = channel.network.scenario.radio
        self._is_hybrid = radio.interference and radio.precoding == "hybrid"
        self._phases = len(pricing.is_on)
        full = channel.budget.positive_bits / channel.network.max_capacity_bits
        self._full = np.tile(full, self._phases)

    def _group_numbers(self, columns: Sequence[Column]) -> Ints:
        return np.array([self._groups.index(column.group) for column in columns])

    def _programme(self, columns: Sequence[Column], model: QuadraticModel) -> Programme:
        supply, group = capacities(columns), self._group_numbers(columns)
        return programme_for(self._arcs, self._full, supply, group, model)

    def _busiest(self, columns: Sequence[Column], shares: Floats) -> float:
        """The largest part of any group's time that these shares take."""
        group = self._group_numbers(columns)
        return max(shares[group == number].sum() for number in set(group.tolist()))

    def solve(
        self, columns: Sequence[Column], model: QuadraticModel, is_rough: bool = False
    ) -> MasterSolution:
        programme = self._programme(columns, model)
        matrix, limit, rows = programme.matrix, programme.limit, len(programme.row_unit)
        count, model_size = matrix.shape[1], len(model.gain)
        diagonal = np.arange(count - model_size, count)
        quadratic = csc_array((model.curvature, (diagonal, diagonal)), shape=(count, count))
        linear = np.append(np.zeros(count - model_size), -model.gain)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.direct_solve_method = "qdldl"  # single-threaded, so the same on every run
        if is_rough:  # which takes half the time
            settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = 1e-4, 1e-4, 1e-5
            settings.iterative_refinement_enable = False
        cones = [clarabel.NonnegativeConeT(len(limit))]
        answer = clarabel.DefaultSolver(quadratic, linear, matrix, limit, cones, settings).solve()
        values, duals = (np.nan_to_num(x, posinf=0).clip(min=0) for x in (answer.x, answer.z))
        shares, _, terminals = programme.read(values)
        # An unused link's own dual is arbitrarily high, and a weak flow's potentials are noisy.
        by_potential = self._arcs.link_prices(duals[:rows] / programme.row_unit)
        prices = np.minimum(by_potential, duals[rows : rows + len(self._full)] / self._full)
        rates = totals(self._arcs.terminal_flow, terminals, self._arcs.flow_count)
        if self._busiest(columns, shares) > 1 + 1e-4:  # the solver failed
            rates *= 0
        return MasterSolution(shares, rates, prices * model.price_unit, matrix.nnz)

    def basic_solution(self, columns: list[Column], rates: Floats) -> TimeSharing:
        """Carry these rates on few schedules and short routes: a vertex, found by simplex."""
        from scipy.optimize import linprog

        flows, one = np.flatnonzero(rates > 0), np.ones(1)
        scale_all = QuadraticModel(one, one, one, flows, rates[flows], np.zeros_like(flows), 1.0)
        programme = self._programme(columns, scale_all)
        hops = programme.arc_unit / rates.sum()
        cost = np.hstack(
            [np.zeros(len(columns)), hops, 0 * programme.terminal_unit, -_RATE_OVER_HOPS]
        )
        for method, presolve in (("highs-ds", True), ("highs-ds", False), ("highs-ipm", False)):
            constraints = programme.matrix, programme.limit
            answer = linprog(cost, *constraints, method=method, options={"presolve": presolve})
            if answer.success:
                shares, by_arc, terminals = programme.read(answer.x.clip(min=0))
                routes = self._arcs.routes(by_arc, terminals)
                return self._repaired(TimeSharing(shares, columns, routes))
        raise SolverError(f"the optimum's schedules could not be recovered: {answer.message}")

    def _repaired(self, sharing: TimeSharing) -> TimeSharing:
        """Give a link that the tolerance left short some time alone, and shrink all to fit."""
        load = link_loads(sharing.routes.items(), len(self._full))
        lacking = load - sharing.shares @ capacities(sharing.columns)
        short, columns, more = np.flatnonzero(lacking > _ROUNDING * load), [*sharing.columns], []
        for link in short.tolist():
            group = max(self._groups, key=lambda group: group.capacity_alone[link])
            columns.append(group.alone(link))
            more.append(lacking[link] / columns[-1].capacity[link])
        shares = np.append(sharing.shares, more)
        used = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        shares = shares[used] / max(self._busiest(columns, shares), 1.0)
        # Under hybrid precoding a link that carries nothing may be there to steer a null.
        is_kept = ((load > 0) | self._is_hybrid).reshape(self._phases, -1)
        columns = [columns[k] for k in used]
        columns = [each.group.only(each, is_kept[each.group.states.phase]) for each in columns]
        fits = np.minimum(shares @ capacities(columns), load) / load.clip(min=1e-300)
        routes = {
            route: rate * fits[list(route.links)].min() for route, rate in sharing.routes.items()
        }
        return TimeSharing(shares, columns, routes)
