"""A quick solve for the rates alone, from the optimum of a network that differs by little."""

import numpy as np

from mmwtui.capacity.column_generation import WarmStart, generate_columns
from mmwtui.capacity.objectives import Objective
from mmwtui.capacity.optimiser import Optimiser
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.capacity.utility import maximises_geomean
from mmwtui.common.arrays import Floats, Ints
from mmwtui.network.topology import Network

ACCURACY = 2e-3
_ROUGH_GAP = 1.8e-3


class WarmOptimiser(Optimiser):
    closed_gap = ACCURACY

    def __init__(self, problem: Problem, near: Solution, flows: Ints) -> None:
        """`flows` has each flow's number in the other network."""
        super().__init__(problem)
        ours, theirs = self.network.links, near.network.links
        has_same_links = np.array_equal([ours.tx, ours.rx], [theirs.tx, theirs.rx])
        prices, links = near.prices_by_phase.ravel(), len(self.pricing.is_usable)
        self._warm = WarmStart(
            (near.rates_bits * near.time_on)[flows] / near.network.max_capacity_bits,
            prices if has_same_links and prices.size == links else np.zeros(links),
            _ROUGH_GAP * _rates_follow_value(self.network),
        )
        for group in self.pricing.groups if has_same_links and near.has_schedules else ():
            is_own = [letter == group.states.letter for letter in near.letters]
            self.columns.add(group.columns_like(near.powers[is_own]))

    def _maximise(self, size: Floats, objective: Objective, monitor: SolveMonitor) -> Floats:
        columns, pricing = self.columns, self.pricing
        master = self._master(size, pricing.is_usable)
        self.bound = generate_columns(columns, master, pricing, objective, monitor, self._warm)
        return objective.useful(columns.rates)


def _rates_follow_value(network: Network) -> bool:
    """Whether the geometric mean is as accurate as the objective. If not, the gap must close."""
    is_fixed, is_max_min = network.has_fixed_rate, network.scenario.traffic.is_max_min
    return bool(maximises_geomean(network) or is_fixed.all() or (is_max_min and not is_fixed.any()))
