"""Units as people write them. A key's ending names its own unit: `bandwidth_hz`, `frame_s`."""

import math
import re
from typing import Any

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_FOOT = 0.3048


def _prefixed(*names: str) -> dict[str, float]:
    return {prefix + name: scale for name in names for prefix, scale in _PREFIXES.items()}


_DEGREES = ("°", "deg", "degree", "degrees", "wgs84", "dd", "decimal degrees")
_SCALES: dict[str, dict[str, float]] = {
    "hz": _prefixed("hz"),
    "bps": _prefixed("bps", "bit/s", "bits/s", "b/s", "bit s"),
    "bits": _prefixed("bit", "bits", "b", "byte", "bytes"),
    "s": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0},
    "m": dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
    | {"km": 1000.0, "ft": _FOOT, "feet": _FOOT},
    "mps": {"mps": 1.0, "m/s": 1.0, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704},
    "db": {"db": 1.0},
    "dbm": {"dbm": 1.0, "mw": 1.0, "w": 1000.0},
    "deg": dict.fromkeys((*_DEGREES, "°n", "°e", "deg n", "deg e"), 1.0)
    | dict.fromkeys(("rad", "radians"), math.degrees(1)),
}
_EXAMPLES = {
    "hz": "Hz, kHz, MHz or GHz",
    "bps": "bps, kbps, Mbps or Gbps",
    "bits": "bit, kbit or Mbit",
    "s": "s, ms, us or ns",
    "m": "m, km or ft",
    "mps": "m/s, km/h or mph",
    "db": "dB",
    "dbm": "dBm, mW or W",
    "deg": "degrees or rad",
}
_BARE_KEYS = {"x": "m", "y": "m", "lat": "deg", "lon": "deg"}
_QUANTITY = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-zµμ°][a-z/]*)\s*", re.I)
_IN_BYTES = re.compile(r"[kKMGT]?B(ps|/s)?|(?i:[kmgt]?bytes?)")
_LONGEST_QUANTITY = 60


def unit_of(key: str) -> str | None:
    """Return the key's unit, or None for a count, a word or a ratio like `noise_dbm_per_hz`."""
    ending = _BARE_KEYS.get(key, key.rpartition("_")[2])
    return ending if ending in _SCALES and "per_" not in key else None


def is_unit_for(key: str, unit: str) -> bool:
    return unit.lower() in _SCALES.get(unit_of(key) or "", ())


def units_for(key: str) -> str:
    return _EXAMPLES[unit_of(key) or ""]


def to_key_unit(key: str, value: float, unit: str) -> float:
    """Convert a value from `unit`, which may be empty, to the key's own unit."""
    if not unit:
        return value
    value *= _SCALES[unit_of(key) or ""][unit.lower()] * (8 if _IN_BYTES.fullmatch(unit) else 1)
    if unit.lower() in ("mw", "w"):
        return 10 * math.log10(value) if value > 0 else -math.inf
    return value


def parse_quantity(key: str, value: Any) -> Any:
    """Return 4e8 for ('bandwidth_hz', '400MHz'). A value with no unit is returned unchanged."""
    is_short_text = isinstance(value, str) and len(value) <= _LONGEST_QUANTITY
    if not (is_short_text and unit_of(key) and (quantity := _QUANTITY.fullmatch(value))):
        return value
    if not is_unit_for(key, quantity[2]):
        raise ValueError(f"should be in {units_for(key)}")
    # So that 125us is the very same number as 125e-6.
    return float(f"{to_key_unit(key, float(quantity[1]), quantity[2]):.15g}")
