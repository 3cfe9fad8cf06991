"""Column generation's pricing problem: the cheapest routes and the max-weight schedule."""

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.errors import SolverError
from mmwtui.network.shortest_paths import ShortestPaths
from mmwtui.rates.link_rates import Rates
from mmwtui.schedulers.aware import scheduler as aware
from mmwtui.schedulers.base import (
    CompiledScheduler,
    OutOfReach,
    Scheduler,
    SchedulerContext,
    as_function,
)
from mmwtui.schedulers.heuristic import local_search
from mmwtui.schedulers.radio_models import fixed_shares
from mmwtui.schedulers.registry import exact_method

_LOCAL_FRAMES = 30  # each starts from the last; on ten cells they come within 0.2% of the best


def exact_scheduler(context: SchedulerContext) -> Scheduler | None:
    """The exact scheduler for ideal radios, or None if the network is too large for it."""
    try:
        return exact_method(context.radio).build(context._replace(allows_milp=False))
    except OutOfReach:
        return None


class PricingProblem:
    """Uses the exact scheduler where that is possible, and otherwise a search: AWARE's for
    real radios, and LOCAL's for a large network."""

    def __init__(self, channel: ChannelState, radio: str, rates: Rates) -> None:
        network = channel.network
        self._context = SchedulerContext(network.wireless, radio, rates)
        self.radio, self._paths = radio, ShortestPaths(network)
        self._is_up = channel.is_up
        self._on_air, wires = network.links.on_air, np.ones(len(network.links.wired_bits))
        self.full_power = np.append(fixed_shares(network.wireless, radio), wires)
        exact, self._has_real_radios = exact_scheduler(self._context), self._context.nonidealities
        self._is_small = isinstance(exact, CompiledScheduler)
        self.is_exact = exact is not None and not self._has_real_radios
        scheduler = exact if exact and self.is_exact else self._search()
        self._decide = as_function(scheduler, self._on_air)

    @property
    def least_gain(self) -> float:
        """The smallest gain that is worth another round. It is larger where rounds are slow."""
        if self.is_exact:
            return 1e-8
        return 1e-4 if self._is_small or not self._has_real_radios else 1e-3

    def route_costs(self, prices: Floats) -> Floats:
        return self._paths.price(np.where(self._is_up, prices, np.inf))

    def route(self, flow: int) -> tuple[int, ...]:
        """The flow's cheapest links under the prices last given to `route_costs`."""
        return self._paths.path(flow)

    def max_weight_schedule(self, prices: Floats) -> Floats:
        """It includes every wire that is up."""
        on_air = self._schedule_radio_links((prices * self._is_up)[: self._on_air])
        return np.append(on_air, self._is_up[self._on_air :])

    def _schedule_radio_links(self, prices: Floats) -> Floats:
        try:
            for _ in range(0 if self.is_exact or self._has_real_radios else _LOCAL_FRAMES):
                self._decide(prices)
            return self._decide(prices)
        except SolverError:
            self.is_exact = self._is_small = False
            self._decide = as_function(self._search(), len(prices))
            return self._decide(prices)

    def _search(self) -> Scheduler:
        if self._has_real_radios:
            return aware.build_thorough(self._context)
        return local_search.build(self._context)
