"""Notes on values that are valid, but were probably given in the wrong unit."""

from collections.abc import Iterator
from typing import Any

from mmwtui.scenario.schema import LISTS, SECTIONS, Scenario

_MEANT_UNITS = {  # for each key, the test of a suspicious value and the unit likely meant
    "bandwidth_hz": (lambda hz: hz < 1e5, "MHz"),
    "frame_s": (lambda seconds: seconds >= 0.1, "ms"),
    "mean_s": (lambda seconds: seconds >= 100, "ms"),
    "deadline_s": (lambda seconds: seconds >= 5, "ms"),
    "period_s": (lambda seconds: seconds >= 5, "ms"),
    "rate_bps": (lambda bps: bps <= 5e3, "Mbps"),
    "wired_bps": (lambda bps: bps <= 1e5, "Gbps"),
    "packet_bits": (lambda bits: bits < 32, "Mbit"),
    "radius_m": (lambda metres: 0 < metres < 3, "km"),
    "relay_distance_m": (lambda metres: 0 < metres < 3, "km"),
    "spacing_m": (lambda metres: 0 < metres < 3, "km"),
    "power_dbm": (lambda dbm: dbm > 75, "mW"),
}


def suspicious_values(scenario: Scenario) -> list[str]:
    """Return one note per key, about its first suspicious value."""
    notes: dict[str, str] = {}
    for place, key, value in _numbers(scenario):
        if advice := _advice(key, value):
            notes.setdefault(key, f"{place}.{key} is {value:g}. {advice}")
    return list(notes.values())


def _advice(key: str, value: float) -> str | None:
    if key == "gain_db" and value > 0:
        return "That is more than was sent; a loss has a minus sign."
    if key == "noise_dbm_per_hz" and value > -140:
        return "It is for one hertz: -174 at room temperature."
    is_suspicious, unit = _MEANT_UNITS.get(key, (lambda _: False, ""))
    unit = "GHz" if key == "bandwidth_hz" and value < 5 else unit
    advice = f"Was {value:g} {unit} meant? Then write {value:g}{unit}."
    return advice if is_suspicious(value) else None


def _numbers(scenario: Scenario) -> Iterator[tuple[str, str, float]]:
    tables: list[tuple[str, Any]] = [(name, getattr(scenario, name)) for name in SECTIONS]
    for name in LISTS:
        entries = enumerate(getattr(scenario, name), start=1)
        tables += [(f"{name}.{getattr(entry, 'name', k)}", entry) for k, entry in entries]
    for place, table in tables:
        yield from ((place, key, value) for key, value in table or () if isinstance(value, float))
