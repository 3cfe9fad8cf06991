"""The figures that sum up an optimum's rates. Losing a flow never raises a promise."""

from typing import Any

import numpy as np

from mmwtui.capacity.utility import max_min_rate, summarise_rates
from mmwtui.common.arrays import Bools, Floats
from mmwtui.common.headline import count_unserved, unserved
from mmwtui.network.topology import Network


def summary_of(
    network: Network, rates_bps: Floats, reachable: Bools, headroom: float | None
) -> dict[str, Any]:
    """`headroom` is the solver's, which is that of the flows with a path."""
    geomean, utility = summarise_rates(network, rates_bps, reachable)
    causes = (
        unserved(has_path, True, rate) for has_path, rate in zip(reachable, rates_bps, strict=True)
    )
    promised = max_min_rate(network, rates_bps, np.ones_like(reachable))
    return {
        "sum_rate_bps": float(rates_bps.sum()),
        "geomean_rate_bps": geomean,
        "utility": utility,
        "max_min_rate_bps": promised if network.scenario.traffic.is_max_min else None,
        "fixed_rate_headroom": 0.0 if (~reachable & network.has_fixed_rate).any() else headroom,
        **count_unserved(causes),
    }
