"""The share of late packets and of satisfied UEs, as 3GPP TR 38.835 defines them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.common.headline import is_on_time
from mmwtui.network.topology import Network


@dataclass(frozen=True, kw_only=True)
class Lateness:
    """None without a deadline. A packet counts when it is delivered in time, or falls due."""

    late_share: float | None
    packets_on_time: int | None
    packets_late: int | None


LATENESS_KEYS = tuple(each.name for each in fields(Lateness))


def lateness_figures(network: Network, on_time: Floats, late: Floats) -> list[dict[str, Any]]:
    """The `Lateness` of each flow, and last of all flows together."""
    has_deadline = network.deadline_frames > 0
    columns = (np.append(each, each.sum()).tolist() for each in (on_time, late))
    rows = zip([*has_deadline, has_deadline.any()], *columns, strict=True)
    return [_figures(*counts) if has else dict.fromkeys(LATENESS_KEYS) for has, *counts in rows]


def _figures(on_time: float, late: float) -> dict[str, Any]:
    share = late / (on_time + late) if on_time + late else None
    return dict(zip(LATENESS_KEYS, (share, int(on_time), int(late)), strict=True))


def satisfied_share(network: Network, late_shares: Sequence[float | None]) -> float | None:
    """Over the UEs at an end of a flow that was judged. A flow without a UE counts its relays."""
    is_satisfied: dict[int, bool] = {}
    kinds = network.nodes.kinds
    for flow, late_share in zip(network.flows, late_shares, strict=True):
        ends = (*flow.sources, *flow.destinations) if late_share is not None else ()
        of_kinds = ([node for node in ends if kinds[node] == kind] for kind in ("ue", "rn", "bs"))
        for node in next(filter(None, of_kinds), ()):
            is_satisfied[node] = is_satisfied.get(node, True) and is_on_time(late_share)
    return sum(is_satisfied.values()) / len(is_satisfied) if is_satisfied else None
