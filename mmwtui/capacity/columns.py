"""The schedules and routes found so far, and a feasible way to use them.

Rates and capacities here are in units of Cmax, the best link's capacity.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from mmwtui.network.model import Floats, Ints, Network


class Route(NamedTuple):
    flow: int
    links: tuple[int, ...]


class Usage(NamedTuple):
    shares: Floats  # of time, per schedule
    route_rates: Floats

    def mixed(self, other: "Usage", step: float) -> "Usage":
        return Usage(*((1 - step) * a + step * b for a, b in zip(self, other, strict=True)))


class Columns:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.powers = np.zeros((0, len(network.links)))
        self.routes: list[Route] = []
        self.usage = Usage(np.zeros(0), np.zeros(0))
        self.add([], [])

    def capacity(self, power: Floats) -> Floats:
        return self.network.links.capacity_bits(power) / self.network.max_capacity_bits

    def add(self, powers: list[Floats], routes: list[Route]) -> int:
        """Add those that are new, as yet unused. Returns how many were."""
        known = {power.tobytes() for power in self.powers}
        new_powers = {p.tobytes(): p for p in powers if p.any() and p.tobytes() not in known}
        known_routes = set(self.routes)
        new_routes = [route for route in dict.fromkeys(routes) if route not in known_routes]
        self.powers = np.vstack([self.powers, *new_powers.values()])
        self.routes += new_routes
        self.usage = Usage(
            np.append(self.usage.shares, np.zeros(len(new_powers))),
            np.append(self.usage.route_rates, np.zeros(len(new_routes))),
        )
        self._index()
        return len(new_powers) + len(new_routes)

    def keep(self, schedules: Ints, routes: Ints) -> None:
        self.powers = self.powers[schedules]
        self.routes = [self.routes[route] for route in routes]
        self.usage = Usage(self.usage.shares[schedules], self.usage.route_rates[routes])
        self._index()

    def _index(self) -> None:
        self.supply = csc_array(self.capacity(self.powers).T)  # [link, schedule]
        hops = [link for route in self.routes for link in route.links]
        starts = np.cumsum([0, *(len(route.links) for route in self.routes)])
        shape = (len(self.network.links), len(self.routes))
        self.crossing = csc_array((np.ones(len(hops)), hops, starts), shape=shape)  # [link, route]
        self.flow_of = np.array([route.flow for route in self.routes], dtype=np.int64)

    def rates(self, usage: Usage) -> Floats:
        return np.bincount(self.flow_of, usage.route_rates, len(self.network.flows))

    def least_along_routes(self, by_link: Floats) -> Floats:
        return np.minimum.reduceat(by_link[self.crossing.indices], self.crossing.indptr[:-1])

    def made_feasible(self, usage: Usage) -> Usage:
        """Cut back whatever a solver's tolerance let through, so that the rates are proven."""
        shares, route_rates = (np.nan_to_num(part, posinf=0).clip(min=0) for part in usage)
        shares = shares / max(shares.sum(), 1e-300)
        load = np.maximum(self.crossing @ route_rates, 1e-300)
        fits = np.minimum(self.supply @ shares, load) / load
        return Usage(shares, route_rates * self.least_along_routes(fits))
