"""The best found for a city, by the dual subgradient method with averaging.

Column generation would need thousands of schedules there, and its master problem takes seconds a
round. So each link's price instead follows its load less its capacity, in many cheap steps. The
schedules of those steps are averaged into a few columns, over which the master problem finds
feasible rates. The mean prices give the ceiling.
"""

import numpy as np

from mmwtui.capacity.column_generation import Bound
from mmwtui.capacity.master_problem import capacities
from mmwtui.capacity.objectives import Objective
from mmwtui.capacity.optimiser import Optimiser
from mmwtui.capacity.pricing_problem import PricingProblem
from mmwtui.capacity.rooted_routes import RootedRoutes
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.capacity.state_groups import Column
from mmwtui.common.arrays import Floats, Ints
from mmwtui.errors import SolverError

# Of each stage: by which a price's logarithm moves at full load. The first stages only settle.
_STEPS, _SETTLING_STAGES, _STAGE_STEPS = (0.1, 0.05, 0.025, 0.012, 0.012), 3, 1_000
_LEAST_STEPS = 300  # of a stage that is cut short, so that every flow has had a turn
_MAX_STEP = 0.3  # in a price's logarithm
_LOAD_STEPS = 200  # over which a link's load is averaged
_FLOOR = 1e-2  # of the mean flow's spending: the least price of a link's air time
_NEWTON_ROUNDS = 2


class SubgradientOptimiser(Optimiser):
    """Its window has one state for each letter of the TDD pattern."""

    is_averaged = True

    def _start(self, flows: Ints, free_time: float) -> None:
        """It needs no feasible start."""

    def _maximise(self, size: Floats, objective: Objective, monitor: SolveMonitor) -> Floats:
        ascent, known = _DualAscent(self.pricing, objective), self.columns.known
        for stage, step in enumerate(_STEPS):
            columns, prices, demand = ascent.means_of_stage(step, monitor)
            self.columns.is_cut_short = monitor.is_over()
            if stage >= _SETTLING_STAGES or self.columns.is_cut_short:
                self.columns.add(columns)
            if self.columns.is_cut_short:
                break
            monitor.report(f"Solving {self.pricing.radio}: stage {stage + 1} of {len(_STEPS)}")
        ascent.routes.price(prices)
        self.bound = Bound(np.inf, ascent.routes.lowest_prices(), np.inf)
        master, rates = self._master(size, capacities(known).max(axis=0) > 0), demand
        for _ in range(_NEWTON_ROUNDS):
            rates = master.solve(known, objective.model(np.maximum(rates, demand / 10))).rates
        if not objective.value(rates) > 0:
            raise SolverError("the search for the optimum ended before every flow had a rate.")
        self._sharing = master.basic_solution(known, objective.useful(rates))
        return self._sharing.rates(len(rates))


class _DualAscent:
    def __init__(self, pricing: PricingProblem, objective: Objective) -> None:
        self._groups, self._objective = pricing.groups, objective
        self.routes = RootedRoutes(pricing.best_channel.network, pricing.is_usable, objective.flows)
        self._full = np.where(pricing.is_usable, pricing.capacity_alone, 1.0)
        self._prices, self._usage = 0.1 / self._full, np.zeros(len(self._full))

    def means_of_stage(
        self, step: float, monitor: SolveMonitor
    ) -> tuple[list[Column], Floats, Floats]:
        """Each group's mean schedule, the mean prices, and each flow's mean demand."""
        schedules = np.zeros((len(self._groups), 2, len(self._full)))
        prices, demands = np.zeros(len(self._full)), list[Floats]()
        while len(demands) < (_LEAST_STEPS if monitor.is_over() else _STAGE_STEPS):
            columns = [group.max_weight_column(self._prices) for group in self._groups]
            for total, column in zip(schedules, columns, strict=True):
                total[0] += column.power
                total[1] += column.bits
            prices += self._prices
            demands.append(self._update_prices(np.sum([c.capacity for c in columns], 0), step))
        pairs = zip(self._groups, schedules / len(demands), strict=True)
        columns = [group.column(*mean) for group, mean in pairs]
        return columns, prices / len(demands), np.mean(demands, axis=0)

    def _update_prices(self, supply: Floats, step: float) -> Floats:
        """As price control does, with a larger step for a link that is seldom used.

        It returns each flow's demand at the old prices.
        """
        cost, flows, full = self.routes.price(self._prices), self._objective.flows, self._full
        demand = self._objective.demand_at(cost, float(self._prices @ supply))
        load = self.routes.load(demand) / full
        self._usage += (load - self._usage) / _LOAD_STEPS
        steps = np.minimum(step / np.sqrt(self._usage.clip(1e-9, 1)), _MAX_STEP)
        change = (steps * (load - supply / full)).clip(-1, 1)
        floor = _FLOOR * (cost[flows] @ demand[flows]) / len(flows) / full
        self._prices = np.maximum(self._prices * (2 + change) / (2 - change), floor)
        return demand
