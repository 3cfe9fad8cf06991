"""Alpha-fair utility, U'(r) = w / (2 r^α), and the rates that stand for it."""

import math

import numpy as np

from mmwtui.common.arrays import Floats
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


def summarise_rates(
    rates_bps: Floats, weights: Floats, alpha: float
) -> tuple[float | None, float | None]:
    """The geometric mean and the utility; None where undefined."""
    if not len(rates_bps):
        return None, None
    total = utility(rates_bps, weights, alpha)
    geomean = equivalent_rate(rates_bps, np.ones(len(rates_bps)), 1.0)
    return geomean, total if math.isfinite(total) else None


def fixed_weight_note(network: Network) -> Note | None:
    """A weight acts through rate control, which a fixed-rate flow does not have."""
    flows = network.flow_labels(network.has_fixed_rate & (network.weights != 1))
    return Note.of("fixed_weight", flows=flows) if flows else None
