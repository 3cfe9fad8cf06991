"""Alpha-fair utility, U'(r) = w / (2 r^α), its limit max-min, and the rates that stand for them."""

import math

import numpy as np

from mmwtui.common.arrays import Bools, Floats
from mmwtui.common.notes import Note
from mmwtui.network.topology import Network


def utility(rates: Floats, weights: Floats, alpha: float) -> float:
    """Σ U(r). Minus infinity when α ≥ 1 and a rate is zero."""
    with np.errstate(divide="ignore", over="ignore"):
        terms = np.log(rates) if alpha == 1 else rates ** (1 - alpha) / (1 - alpha)
    return float(weights @ terms) / 2


def equal_rate(total_utility: float, weights: Floats, alpha: float) -> float:
    """The rate that gives this utility when every flow has it; for α = 1, the geometric mean."""
    mean = 2 * total_utility / weights.sum()
    if alpha != 1 and (1 - alpha) * mean <= 0:
        return 0.0 if alpha < 1 else math.inf
    with np.errstate(over="ignore"):
        return float(np.exp(mean) if alpha == 1 else ((1 - alpha) * mean) ** (1 / (1 - alpha)))


def equivalent_rate(rates: Floats, weights: Floats, alpha: float) -> float:
    return equal_rate(utility(rates, weights, alpha), weights, alpha)


def share_of_best(
    network: Network, rates: Floats, best: Floats, flows: Bools, time_on: Floats
) -> float | None:
    """The ratio of the equal rates that would give each utility over these flows.

    Under max-min it is the worst flow's part of its best rate.
    """
    if network.scenario.traffic.is_max_min:
        return float((rates[flows] / best[flows]).min()) if best[flows].all() else None
    weights, alpha = (network.weights * time_on)[flows], network.scenario.traffic.fairness
    reached, most = (equivalent_rate(each[flows], weights, alpha) for each in (rates, best))
    return reached / most if most else None


def max_min_rate(network: Network, rates_bps: Floats, counted: Bools) -> float | None:
    """The least of the elastic flows' rates, each over its weight."""
    elastic = counted & ~network.has_fixed_rate
    return float((rates_bps / network.weights)[elastic].min()) if elastic.any() else None


def summarise_rates(
    network: Network, rates_bps: Floats, counted: Bools, time_on: Floats
) -> tuple[float | None, float | None]:
    """The geometric mean and the utility of the counted flows; None where undefined.

    Each rate is that while its flow is on, and counts for that part of the time.
    """
    if not counted.any():
        return None, None
    geomean = equivalent_rate(rates_bps[counted], time_on[counted], 1.0)
    if (traffic := network.scenario.traffic).is_max_min:
        return geomean, max_min_rate(network, rates_bps, counted)
    total = utility(rates_bps[counted], (network.weights * time_on)[counted], traffic.fairness)
    return geomean, total if math.isfinite(total) else None


def maximises_geomean(network: Network) -> bool:
    is_even = network.scenario.traffic.fairness == 1 and np.ptp(network.weights) == 0
    return is_even and not network.has_fixed_rate.any()


def fixed_weight_note(network: Network) -> Note | None:
    """A weight acts through rate control, which a fixed-rate flow does not have."""
    flows = network.flow_labels(network.has_fixed_rate & (network.weights != 1))
    return Note.of("fixed_weight", flows=flows) if flows else None
