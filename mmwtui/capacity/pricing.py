"""Given link prices: the cheapest route of each flow, and the heaviest schedule."""

import numpy as np

from mmwtui.errors import SolverError
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Floats, Network
from mmwtui.network.routing import Router
from mmwtui.schedulers.base import OutOfReach, PythonScheduler, Scheduler, Setting, as_function
from mmwtui.schedulers.heuristic import local_search
from mmwtui.schedulers.radio import fixed_shares
from mmwtui.schedulers.registry import exact_method


def exact_pricer(network: Network, radio: str) -> Scheduler | None:
    setting = Setting.without_interference(network, radio)._replace(allows_milp=False)
    try:
        return exact_method(radio).build(setting)
    except OutOfReach:
        return None


class Pricer:
    """Uses the exact scheduler where that reaches, and local search from where it does not."""

    def __init__(self, conditions: Conditions, radio: str) -> None:
        network = conditions.network
        self._setting = Setting.without_interference(network, radio)
        self._router = Router(network)
        self._is_open = conditions.is_open
        exact = exact_pricer(network, radio)
        self.full_power = fixed_shares(network, radio)
        self.is_exact = exact is not None
        self.is_slow = isinstance(exact, PythonScheduler)
        self._decide = as_function(exact or local_search.build(self._setting), len(network.links))

    def route_costs(self, prices: Floats) -> Floats:
        return self._router.price(np.where(self._is_open, prices, np.inf))

    def route(self, flow: int) -> tuple[int, ...]:
        """The flow's cheapest links under the prices last given to `route_costs`."""
        return self._router.path(flow)

    def heaviest_schedule(self, prices: Floats) -> Floats:
        try:
            return self._decide(prices * self._is_open)
        except SolverError:
            self.is_exact = False
            self._decide = as_function(local_search.build(self._setting), len(prices))
            return self._decide(prices * self._is_open)
