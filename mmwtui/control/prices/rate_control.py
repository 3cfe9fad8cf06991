"""Rate control: the rate that maximises a flow's utility less what it pays for its path.

Rates here are in Cmax. The weights are scaled so that a flow spends far more than the floors of the
prices on its path, which would otherwise keep a lone flow off its longer paths.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from mmwtui.capacity.solution import Solution
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.control.prices.dual_prices import FLOOR
from mmwtui.network.shortest_paths import ShortestPaths
from mmwtui.traffic.arrivals import ELASTIC, Traffic

PRIORITY = 100.0  # a fixed-rate flow may spend so many times what all elastic flows do
MIN_FILE_SPENDING = 2 * FLOOR  # enough to fill two idle hops; more leaves high prices behind
_MIN_TOTAL_WEIGHT = 10.0  # of the elastic flows, and none has less than 1
_MIN_FILE = 0.1  # of Cmax
_FIRST_AIRTIME_PER_NODE = 0.1  # little, since a price that starts too high builds no queue
_MIN_WARM_PRICE = 0.01  # of the dearest air time
_LARGEST_LOG_PRICE = 400.0


class RateControl(NamedTuple):
    weight: Floats  # [flow]
    weight_unit: float  # the scenario's weight that counts as 1
    unit: float  # the rate of the best elastic flow alone, which keeps prices near 1 for any α
    spending: Floats  # [1]: Σ price × rate over the elastic flows, in the last frame
    elastic_flows: int  # those flows, or 1
    most_spending: Floats  # [flow]: finite for one that is far behind its deadline

    @classmethod
    def of(cls, channel: ChannelState) -> "RateControl":
        network, (airtime, weights) = channel.network, _elastic_flows(channel)
        weight_unit = unit = 1.0
        if len(weights):
            weight_unit = min(weights.min(), weights.sum() / _MIN_TOTAL_WEIGHT)
            unit = 1 / airtime.min()
        elastic_flows = max(1, len(weights))
        return cls(
            network.weights / weight_unit,
            float(weight_unit),
            float(unit),
            np.zeros(1),
            elastic_flows,
            np.full(len(network.flows), math.inf),
        )

    def initial_prices(self, channel: ChannelState) -> Floats:
        """Air time costs the same on every link, and so much that the flows use only part of it."""
        network, (airtime, weights) = channel.network, _elastic_flows(channel)
        alpha = network.scenario.traffic.fairness
        if not len(weights) or not alpha:
            return np.zeros(len(network.links))
        log_airtime = np.log(airtime * self.unit)
        log_demand = log_airtime + (np.log(weights / self.weight_unit) - log_airtime) / alpha
        log_supply = math.log(_FIRST_AIRTIME_PER_NODE * len(network.nodes))
        # Rounded, since NumPy's logarithms differ in the last bit between processors.
        log_level = round(float(alpha * (logsumexp(log_demand) - log_supply)), 8)
        return math.exp(min(log_level, _LARGEST_LOG_PRICE)) * _airtime(channel)

    def prices_of(self, solution: Solution) -> Floats:
        """With a floor, since the optimum prices spare air time at zero, and prices rise slowly."""
        alpha, airtime = solution.network.scenario.traffic.fairness, _airtime(solution.channel)
        prices = solution.prices * self.unit ** (alpha - 1) / self.weight_unit
        return np.maximum(prices, _MIN_WARM_PRICE * (prices / airtime).max() * airtime)


@kernel
def sends_files(traffic: Traffic, flow: int) -> bool:
    """Whether it has a fixed rate, no deadline, and packets of _MIN_FILE · Cmax or more."""
    is_large = traffic.packet_bits[flow] >= _MIN_FILE * traffic.max_bits
    return is_large and traffic.fixed_bits[flow] != ELASTIC and not traffic.has_deadline[flow]


@kernel
def rate_at_price(
    control: RateControl, traffic: Traffic, flow: int, price: float, files: float
) -> float:
    """r = min(1, unit · (w / (unit · price))^(1/α)), which maximises w·U(r) − price·r.

    r is in Cmax a frame, and the price is that of Cmax bits over the flow's path.

    A fixed rate gets a limit, which binds under overload and so keeps prices finite: r =
    min(PRIORITY · max(spending, flows), files · what a mean elastic flow spends) / price. A steady
    flow has infinitely many `files`.
    """
    if traffic.fixed_bits[flow] != ELASTIC:
        most = PRIORITY * max(control.spending[0], len(control.weight))
        per_file = max(MIN_FILE_SPENDING, control.spending[0] / control.elastic_flows)
        return min(most, files * per_file, control.most_spending[flow]) / price
    if traffic.alpha == 1:
        return min(1.0, control.weight[flow] / price)
    ratio = control.weight[flow] / (control.unit * price)
    if traffic.alpha == 0:
        return 1.0 if ratio > 1 else 0.0
    return min(1.0, control.unit * ratio ** (1 / traffic.alpha))


def _airtime(channel: ChannelState) -> Floats:
    """[link]: the frames that Cmax bits take."""
    return channel.network.max_capacity_bits / channel.budget.positive_bits


def _elastic_flows(channel: ChannelState) -> tuple[Floats, Floats]:
    """The least airtime, and the weight, of each that has a path."""
    network = channel.network
    airtime = ShortestPaths(network).price(_airtime(channel))
    is_served = np.isfinite(airtime) & ~network.has_fixed_rate
    return airtime[is_served], network.weights[is_served]
