"""One solve: first the fixed rates' headroom, and then the utility with those rates carried."""

import numpy as np

from mmwtui.capacity.column_generation import Bound, Columns, generate_columns
from mmwtui.capacity.commodities import Commodities, Route, link_loads
from mmwtui.capacity.master_problem import MasterProblem, TimeSharing
from mmwtui.capacity.objectives import Headroom, Objective, Utility
from mmwtui.capacity.pricing_problem import PricingProblem
from mmwtui.capacity.solution import LARGEST_CLOSED_GAP, Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.common.arrays import Bools, Floats, Ints

SEARCH_TIME = 0.6  # of a time limit; the rest is left for the ceiling


class Optimiser:
    """Rates here are in Cmax, and are means over the whole window."""

    closed_gap = LARGEST_CLOSED_GAP
    is_averaged = False  # whether its columns are means of schedules, even in one state

    def __init__(self, problem: Problem) -> None:
        self.problem, self.network = problem, problem.window.network
        self.pricing = PricingProblem(problem.window, problem.radio, self.is_averaged)
        network, bits = self.network, self.pricing.best_channel.budget.positive_bits
        self._airtime = self.pricing.route_costs(
            np.tile(network.max_capacity_bits / bits, len(self.pricing.is_on))
        )
        self.reachable = np.isfinite(self._airtime)
        to_cmax = problem.margin * network.frame_s / network.max_capacity_bits
        self._demand = np.array([flow.rate_bps or 0.0 for flow in network.flows]) * to_cmax
        self.time_on = self.pricing.time_on
        self._demand *= self.time_on
        self.columns = Columns(len(network.flows))
        self.bound = Bound(0.0, np.zeros(len(self.pricing.is_usable)), 0.0)
        self.objective: Objective | None = None  # what was maximised last
        self.value, self.has_utility = 0.0, False
        self.headroom: float | None = None
        self._found = np.zeros(len(network.flows))
        self._sharing = TimeSharing(np.zeros(0), [], {})

    def run(self, monitor: SolveMonitor) -> None:
        if not self.reachable.any():
            return
        demand, pricing = self._demand, self.pricing
        kinds = demand > 0, demand == 0
        fixed, elastic = (np.flatnonzero(self.reachable & kind) for kind in kinds)
        size = 1 / self._airtime
        # Fixed rates that do not fit all shrink by one factor.
        size[fixed] = demand[fixed] * (size[fixed] / demand[fixed]).min(initial=1.0)

        def maximise(objective: Objective, flows: Ints, free_time: float) -> None:
            self._start(flows, free_time)
            self._found = self._maximise(size, objective, monitor)
            self.objective, self.value = objective, objective.value(self._found)

        with monitor.timed(1.0 if pricing.is_exact else SEARCH_TIME):
            if len(fixed):
                with monitor.timed(0.5 if len(elastic) else 1.0):
                    maximise(Headroom(fixed, demand[fixed]), fixed, 1.0)
                self.headroom = self.value
            self.has_utility = len(elastic) > 0 and (self.headroom is None or self.headroom > 1)
            if self.has_utility:
                objective = self._utility(elastic, fixed, float(size[elastic].min()))
                maximise(objective, elastic, 1 - 1 / self.headroom if self.headroom else 1.0)

    @property
    def rates(self) -> Floats:
        """Of each flow while it is on."""
        return self._mean_rates / np.where(self.time_on > 0, self.time_on, 1.0)

    @property
    def _mean_rates(self) -> Floats:
        """Fixed rates were scaled up as far as they go, so each is cut back to what it admits."""
        return np.minimum(self._found, np.where(self._demand > 0, self._demand, self.time_on))

    @property
    def is_lower_bound(self) -> bool:
        is_closed = self.bound.ceiling <= self.value * (1 + self.closed_gap)
        return self.objective is not None and not (self.pricing.is_exact and is_closed)

    def solution(self) -> Solution:
        network, pricing, sharing = self.network, self.pricing, self._sharing
        to_bits = network.max_capacity_bits * self._mean_rates / self._found.clip(min=1e-300)
        used, shape = sharing.columns, (len(sharing.columns), len(network.links))
        links = len(network.links)
        prices = self.bound.prices.reshape(-1, links)
        load = link_loads(sharing.routes.items(), prices.size).reshape(-1, links).clip(min=1e-100)
        return Solution(
            window=self.problem.window,
            radio=self.problem.radio,
            channel=pricing.best_channel,
            is_usable=pricing.is_usable.reshape(-1, links).any(axis=0),
            reachable=self.reachable,
            time_on=self.time_on,
            states=sum(len(group.states) for group in pricing.groups),
            is_estimate=pricing.is_sampled,
            rates_bits=self.rates * network.max_capacity_bits,
            shares=sharing.shares * [column.group.time for column in used],
            letters="".join(column.group.states.letter for column in used),
            powers=np.reshape([column.power for column in used], shape),
            capacity_bits=np.reshape([column.bits for column in used], shape),
            has_schedules=pricing.has_one_state_each and not self.is_averaged,
            routes=tuple(
                (Route(flow, tuple(link % links for link in path)), rate * to_bits[flow])
                for (flow, path), rate in sharing.routes.items()
            ),
            prices=(prices * (load / load.sum(axis=0))).sum(axis=0),
            prices_by_phase=prices,
            route_costs=pricing.route_costs(self.bound.prices),
            max_weight=self.bound.weight if pricing.is_exact else None,
            objective=self.objective,
            value=self.value,
            has_utility=self.has_utility,
            is_lower_bound=self.is_lower_bound,
            is_cut_short=self.columns.is_cut_short,
            headroom=self.headroom and self.headroom * self.problem.margin,
        )

    def _start(self, flows: Ints, free_time: float) -> None:
        self.columns.start_with_tdma(self.pricing, flows, free_time)

    def _master(self, size: Floats, is_usable: Bools) -> MasterProblem:
        arcs = Commodities(self.network, is_usable, self.pricing.is_on, size)
        return MasterProblem(self.pricing, arcs)

    def _maximise(self, size: Floats, objective: Objective, monitor: SolveMonitor) -> Floats:
        """Returns each flow's rate. `size` is a rough one."""
        columns, master = self.columns, self._master(size, self.pricing.is_usable)
        self.bound = generate_columns(columns, master, self.pricing, objective, monitor)
        self._sharing = master.basic_solution(columns.known, objective.useful(columns.rates))
        return self._sharing.rates(len(self._demand))

    def _utility(self, elastic: Ints, fixed: Ints, weakest: float) -> Objective:
        """A flow that is on for a part τ of the time counts τ · U(its mean rate / τ)."""
        weights, traffic = self.network.weights[elastic], self.network.scenario.traffic
        demand, time_on = self._demand[fixed], self.time_on[elastic]
        if traffic.is_max_min:
            return Headroom(elastic, weights / weights.max() * time_on, fixed, demand, most=1.0)
        weights = weights * time_on**traffic.fairness
        utility = Utility(elastic, weights, traffic.fairness, fixed, demand, time_on)
        return utility.scaled_for(weakest)
