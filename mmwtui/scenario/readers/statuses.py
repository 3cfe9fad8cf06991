"""Leaving out the sites or links whose status says that they were not built."""

from collections.abc import Callable

from mmwtui.common.text import join_words
from mmwtui.scenario.readers.column_matching import Columns
from mmwtui.scenario.readers.table import Row

_BUILT = {"existing", "proposed", "active", "installed", "built", "operational", "online", "up"}
_PLANNED = {"candidate", "planned", "potential"}  # a plan may have nothing else
_GONE = {"unavailable", "unreachable", "abandoned", "cancelled", "decommissioned", "removed"}
_GONE |= {"dead", "inactive"}
KNOWN = _BUILT | _PLANNED | _GONE


def status_of(columns: Columns, row: Row) -> str:
    return columns.text(row, "status").lower()


def leave_out_unbuilt(columns: Columns, noun: str, label: Callable[[Row], str]) -> None:
    """A planner that proposes some has rejected the other candidates."""
    statuses = {status_of(columns, row) for row in columns.rows}
    unbuilt = statuses & (_GONE | _PLANNED if statuses & _BUILT else _GONE)
    if unbuilt:
        columns.leave_out(
            lambda row: status_of(columns, row) in unbuilt,
            noun,
            f"marked {join_words(sorted(unbuilt), 'or')}",
            label,
            "To keep all, set sites.columns.status=none.",
        )
