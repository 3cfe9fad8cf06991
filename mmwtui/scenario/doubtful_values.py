"""Values that are allowed, but look like a slip of the unit."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mmwtui.scenario.schema import LISTS, SECTIONS, Scenario


class _Doubt(NamedTuple):
    is_odd: Callable[[float], bool]
    meant: str


_DOUBTS = {
    "bandwidth_hz": _Doubt(lambda hz: hz < 1e5, "MHz"),
    "frame_s": _Doubt(lambda seconds: seconds >= 0.1, "ms"),
    "mean_s": _Doubt(lambda seconds: seconds >= 100, "ms"),
    "rate_bps": _Doubt(lambda bps: bps <= 5e3, "Mbps"),
    "wired_bps": _Doubt(lambda bps: bps <= 1e5, "Gbps"),
    "packet_bits": _Doubt(lambda bits: bits < 32, "Mbit"),
    "radius_m": _Doubt(lambda metres: 0 < metres < 3, "km"),
    "relay_distance_m": _Doubt(lambda metres: 0 < metres < 3, "km"),
    "spacing_m": _Doubt(lambda metres: 0 < metres < 3, "km"),
    "power_dbm": _Doubt(lambda dbm: dbm > 75, "mW"),
}
_OTHERS = {
    "gain_db": (lambda db: db > 0, "That is more than was sent; a loss has a minus sign."),
    "noise_dbm_per_hz": (lambda dbm: dbm > -140, "It is for one hertz: -174 at room temperature."),
}


def doubtful_values(scenario: Scenario) -> list[str]:
    """A note for the first of each key."""
    notes: dict[str, str] = {}
    for place, key, value in _numbers(scenario):
        if key in _DOUBTS and _DOUBTS[key].is_odd(value):
            meant = _DOUBTS[key].meant
            if key == "bandwidth_hz" and value < 5:
                meant = "GHz"
            advice = f"Was {value:g} {meant} meant? Then write {value:g}{meant}."
            notes.setdefault(key, f"{place}.{key} is {value:g}. {advice}")
        elif key in _OTHERS and _OTHERS[key][0](value):
            notes.setdefault(key, f"{place}.{key} is {value:g}. {_OTHERS[key][1]}")
    return list(notes.values())


def _numbers(scenario: Scenario) -> Iterator[tuple[str, str, float]]:
    tables: list[tuple[str, Any]] = [(name, getattr(scenario, name)) for name in SECTIONS]
    for name in LISTS:
        entries = enumerate(getattr(scenario, name), start=1)
        tables += [(f"{name}.{getattr(entry, 'name', k)}", entry) for k, entry in entries]
    for place, table in tables:
        yield from ((place, key, value) for key, value in table or () if isinstance(value, float))
