"""The master problem: the best use of the known schedules.

Rates and capacities here are in units of Cmax, the best link's capacity. Nothing that the solvers
return is trusted: rates are made feasible afterwards and prices only feed a dual bound, so an
inaccurate solve costs an iteration, never a wrong claim.
"""

from typing import NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_array

from mmwtui.capacity.commodities import Commodities, Route, link_loads
from mmwtui.capacity.master_constraints import programme_for
from mmwtui.capacity.objectives import QuadraticModel, totals
from mmwtui.common.arrays import Floats, Ints
from mmwtui.errors import SolverError
from mmwtui.network.topology import Network
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.sinr import SinrModel, bits_with_wires

_RATE_OVER_HOPS = 1e6
_ROUNDING = 1e-7  # of a link's load


class MasterSolution(NamedTuple):
    shares: Floats  # of time, per schedule
    rates: Floats  # per flow
    prices: Floats  # per link
    size: int  # of the programme, in coefficients


class TimeSharing(NamedTuple):
    """Schedules, time shares and routes that are feasible to the last digit."""

    shares: Floats
    powers: Floats
    routes: dict[Route, float]

    def rates(self, flows: int) -> Floats:
        rates = np.zeros(flows)
        for route, rate in self.routes.items():
            rates[route.flow] += rate
        return rates


class MasterProblem:
    def __init__(
        self, network: Network, arcs: Commodities, full_power: Floats, rates: Rates
    ) -> None:
        self._network, self._arcs, self._full_power = network, arcs, full_power
        self._sinr_model, self._is_hybrid = SinrModel.of(network, rates), rates.is_hybrid
        self._full = rates.capacity_bits / network.max_capacity_bits
        self.capacity_alone = rates.bits_alone(full_power) / network.max_capacity_bits

    def capacity(self, powers: Floats) -> Floats:
        """[..., link], of whole schedules."""
        bits = bits_with_wires(self._sinr_model, self._network.links, powers)
        return bits / self._network.max_capacity_bits

    def alone(self, links: Ints) -> Floats:
        """The schedules that serve just one of these links."""
        return self._full_power * (np.arange(len(self._full)) == links[:, None])

    def solve(self, powers: Floats, model: QuadraticModel) -> MasterSolution:
        programme = programme_for(self._arcs, self._full, self.capacity(powers), model)
        matrix, limit, rows = programme.matrix, programme.limit, len(programme.row_unit)
        count, model_size = matrix.shape[1], len(model.gain)
        diagonal = np.arange(count - model_size, count)
        quadratic = csc_array((model.curvature, (diagonal, diagonal)), shape=(count, count))
        linear = np.append(np.zeros(count - model_size), -model.gain)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.direct_solve_method = "qdldl"  # single-threaded, so the same on every run
        cones = [clarabel.NonnegativeConeT(len(limit))]
        answer = clarabel.DefaultSolver(quadratic, linear, matrix, limit, cones, settings).solve()
        values, duals = (np.nan_to_num(x, posinf=0).clip(min=0) for x in (answer.x, answer.z))
        shares, _, terminals = programme.read(values)
        # An unused link's own dual is arbitrarily high, and a weak flow's potentials are noisy.
        by_potential = self._arcs.link_prices(duals[:rows] / programme.row_unit)
        prices = np.minimum(by_potential, duals[rows : rows + len(self._full)] / self._full)
        rates = totals(self._arcs.terminal_flow, terminals, self._arcs.flow_count)
        if shares.sum() > 1 + 1e-4:  # the solver failed, and its rates mean nothing
            rates *= 0
        return MasterSolution(shares, rates, prices * model.price_unit, matrix.nnz)

    def basic_solution(self, powers: Floats, rates: Floats) -> TimeSharing:
        """Carry these rates on few schedules and short routes: a vertex, found by simplex."""
        from scipy.optimize import linprog

        flows, one = np.flatnonzero(rates > 0), np.ones(1)
        scale_all = QuadraticModel(one, one, one, flows, rates[flows], np.zeros_like(flows), 1.0)
        programme = programme_for(self._arcs, self._full, self.capacity(powers), scale_all)
        hops = programme.arc_unit / rates.sum()
        cost = np.hstack([0 * powers[:, 0], hops, 0 * programme.terminal_unit, -_RATE_OVER_HOPS])
        for method, presolve in (("highs-ds", True), ("highs-ds", False), ("highs-ipm", False)):
            constraints = programme.matrix, programme.limit
            answer = linprog(cost, *constraints, method=method, options={"presolve": presolve})
            if answer.success:
                shares, by_arc, terminals = programme.read(answer.x.clip(min=0))
                routes = self._arcs.routes(by_arc, terminals)
                return self._repaired(TimeSharing(shares, powers, routes))
        raise SolverError(f"the optimum's schedules could not be recovered: {answer.message}")

    def _repaired(self, sharing: TimeSharing) -> TimeSharing:
        """Give a link that the tolerance left short some time alone, and shrink all to fit."""
        load = link_loads(sharing.routes.items(), len(self._full))
        lacking = load - sharing.shares @ self.capacity(sharing.powers)
        short = np.flatnonzero(lacking > _ROUNDING * load)
        shares = np.append(sharing.shares, (lacking / self.capacity_alone)[short])
        # Under hybrid precoding a link that carries nothing may be there to steer a null.
        powers = np.vstack([sharing.powers, self.alone(short)]) * ((load > 0) | self._is_hybrid)
        used = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        shares, powers = shares[used] / max(shares.sum(), 1.0), powers[used]
        fits = np.minimum(shares @ self.capacity(powers), load) / load.clip(min=1e-300)
        routes = {
            route: rate * fits[list(route.links)].min() for route, rate in sharing.routes.items()
        }
        return TimeSharing(shares, powers, routes)
