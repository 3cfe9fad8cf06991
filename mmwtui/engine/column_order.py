"""The order of a record's keys. Keys become columns, and scripts may count on their places."""

from typing import Any

from mmwtui.engine.delay_percentiles import DELAY_KEYS
from mmwtui.engine.flow_measures import FLOW_MEASURE_KEYS
from mmwtui.engine.lateness import LATENESS_KEYS
from mmwtui.engine.transfer_rates import TRANSFER_KEYS

_SECOND_RELEASE = *DELAY_KEYS, *TRANSFER_KEYS, "label", "redraws", "note_data", "version"
_SINCE = (
    *("unreachable_flows", "starved_flows", "few_packets", "unserved", "delay_basis"),
    *("far_below_optimum", "direction", *FLOW_MEASURE_KEYS, *LATENESS_KEYS),
    *("on_share", "arrivals", "offered_bps", "deadline_s"),
)
_RANKS = dict.fromkeys(_SECOND_RELEASE, 1) | {key: rank for rank, key in enumerate(_SINCE, 2)}


def in_column_order(record: dict[str, Any]) -> dict[str, Any]:
    """Later keys come after those of earlier releases, whichever release made the record."""
    return dict(sorted(record.items(), key=lambda item: _RANKS.get(item[0], 0)))
