"""The figures that sum up an optimum's rates. Losing a flow never raises a promise."""

from typing import Any

from mmwtui.capacity.utility import max_min_rate, summarise_rates
from mmwtui.common.arrays import Bools, Floats
from mmwtui.common.headline import count_unserved, unserved
from mmwtui.network.topology import Network


def summary_of(
    network: Network, rates_bps: Floats, reachable: Bools, time_on: Floats, headroom: float | None
) -> dict[str, Any]:
    """`headroom` is the solver's, which is that of the flows with a path.

    A flow that is never on is not lost.
    """
    is_on = time_on > 0
    geomean, utility = summarise_rates(network, rates_bps, reachable, time_on)
    causes = (
        unserved(has_path, True, rate)
        for has_path, rate in zip(reachable[is_on], rates_bps[is_on], strict=True)
    )
    promised = max_min_rate(network, rates_bps, is_on)
    return {
        "sum_rate_bps": float((rates_bps * time_on).sum()),
        "geomean_rate_bps": geomean,
        "utility": utility,
        "max_min_rate_bps": promised if network.scenario.traffic.is_max_min else None,
        "fixed_rate_headroom": 0.0
        if (is_on & ~reachable & network.has_fixed_rate).any()
        else headroom,
        **count_unserved(causes),
    }
