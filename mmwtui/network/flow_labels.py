"""What a flow is called."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from mmwtui.scenario.flow_settings import TIMED_ARRIVALS

End = str | Sequence[str]  # a name, or several
_GROUPS = {"bs": "BS", "rn": "relay", "ue": "UE"}


def flow_label(source: End, destination: End, kinds: Mapping[str, str] | None = None) -> str:
    """'BS1>UE3', 'any BS > Mill' or 'UE3 > Gate or Mill'. `kinds` has every node's, by name."""
    if isinstance(source, str) and isinstance(destination, str):
        return f"{source}>{destination}"
    return " > ".join(_end_label(end, kinds or {}) for end in (source, destination))


def flow_trait(arrivals: str, deadline_s: float | None, start_s: float) -> str:
    """What tells a flow from another between the same ends. A plain flow has nothing."""
    if arrivals in TIMED_ARRIVALS:
        return arrivals
    if deadline_s:
        return f"in {1e3 * deadline_s:g}ms"
    return f"at {start_s:g}s" if start_s else ""


def told_apart(labels: Sequence[str], traits: Sequence[str]) -> list[str]:
    counts = Counter(labels)
    return [
        f"{label} {trait}" if trait and counts[label] > 1 else label
        for label, trait in zip(labels, traits, strict=True)
    ]


def _end_label(end: End, kinds: Mapping[str, str]) -> str:
    if isinstance(end, str):
        return end
    for kind, group in _GROUPS.items():
        members = {name for name in kinds if kinds[name] == kind}
        if members == set(end) or (
            not kinds and all(re.fullmatch(f"(?i){kind}\\d+", n) for n in end)
        ):
            return f"any {group}"
    return " or ".join(end) if len(end) == 2 else f"{end[0]} or {len(end) - 1} others"
