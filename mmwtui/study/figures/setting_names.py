"""Words and units for a swept setting and its values."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from mmwtui.common.text import prefixed_unit, time_unit
from mmwtui.scenario.readers.toml_file import normalise_key
from mmwtui.scenario.schema import LISTS
from mmwtui.scenario.units import unit_of
from mmwtui.study.figures.scales import number_text
from mmwtui.study.figures.style import label

# By the whole key, or by its last part. Any other key reads well enough as it is spelt.
_NAMES = {
    "cell.ues": "UEs per cell",
    "cell.relays": "Relays per cell",
    "cell.radius_m": "Cell radius",
    "cell.count": "Cells",
    "cell.spacing_m": "Distance between base stations",
    "cell.paired": "Paired drops",
    "cell.redraw": "Redrawing of drops",
    "carrier_hz": "Carrier frequency",
    "noise_dbm_per_hz": "Noise density",
    "frame_s": "Frame length",
    "chains": "RF chains",
    "max_bits_per_hz": "Highest spectral efficiency",
    "tdd": "TDD pattern",
    "mcs": "MCS table",
    "path_loss": "Path-loss model",
    "mean_clusters": "Mean number of clusters",
    "rain_mm_per_h": "Rain rate",
    "listed_links": "State of listed links",
    "max_loss_db": "Highest path loss",
    "outage_per_m": "Outage coefficient",
    "los_per_m": "LOS coefficient",
    "los_db_per_decade": "LOS path-loss slope",
    "nlos_db_per_decade": "NLOS path-loss slope",
    "power_dbm": "Transmit power",
    "array": "Antenna array",
    "v_factor": "V factor",
    "alpha": "Fairness exponent α",
    "traffic.rate_bps": "Offered load per flow",
    "rate_bps": "Offered load",
    "packet_bits": "Packet size",
    "each_ue": "Direction",
    "trace": "Trace of packets",
    "start_s": "Start time",
    "stop_s": "Stop time",
    "blockage.per_s": "Blockage rate per link",
    "blockage.mean_s": "Mean blockage duration",
    "blockage.loss_db": "Blockage loss",
    "blockage.links": "Links with blockage",
    "x": "x coordinate",
    "y": "y coordinate",
    "facing_deg": "Orientation",
    "a": "First end",
    "b": "Second end",
    "wired_bps": "Wired capacity",
    "block": "Blocked link",
    "unblock": "Unblocked link",
    "fade": "Faded link",
    "sites.file": "File of sites",
    "sites.links": "File of links",
    "sites.xy_unit": "Unit of coordinates",
    "sites.around": "Central site",
    "sites.within_m": "Radius around the central site",
    "rays.file": "File of rays",
    "rays.step": "Step of the ray trace",
    "rays.step_s": "Time between steps of the ray trace",
    "buildings.file": "File of buildings",
    "mobility.file": "File of tracks",
    "speed_mps": "Speed of the UEs",
    "update_s": "Time between updates",
}
_KINDS = {"bs": "base stations", "rn": "relays", "ue": "UEs"}
_SPELLINGS = {word.lower(): word for word in ("LOS", "NLOS", "SNR", "SINR", "UE", "RF", "MILP")}
_VALUES = _SPELLINGS | {"umi": "3GPP UMi", "poisson": "Poisson", "alpha-fair": "α-fair"}
_VALUES |= {"nr-64qam": "NR 64QAM", "nr-256qam": "NR 256QAM", "terragraph": "Terragraph"}
_UNITS = {"m": "m", "db": "dB", "dbm": "dBm", "deg": "degrees", "mps": "m/s"}
_PREFIXED_UNITS = {"hz": "Hz", "bps": "bit/s", "bits": "bit"}
_OTHER_ENDINGS = {
    "dbm_per_hz": "dBm/Hz",
    "bits_per_hz": "bit/s/Hz",
    "mm_per_h": "mm/h",
    "db_per_decade": "dB per decade",
    "per_m": "1/m",
    "per_s": "1/s",
    "frames": "frames",
}


class Setting:
    """A swept key. Its values share one unit, which suits the middle one."""

    def __init__(self, key: str, values: Sequence[Any]) -> None:
        self.key, self.values = key, values
        self.is_numeric = all(map(_is_number, values))
        section, entry, field = split_key(key)
        sizes = [abs(value) for value in values if _is_number(value) and value]
        stem, self.scale, self.unit = _unit(section, field, statistics.median_low(sizes or [1]))
        words = " ".join(_SPELLINGS.get(word, word) for word in stem.split("_") if word)
        name = words[:1].upper() + words[1:]
        if section != "parameters":  # which users name themselves
            name = _NAMES.get(f"{section}.{field}") or _NAMES.get(field, name)
        owner = _KINDS.get(section) or entry
        if section in LISTS and section != "node":
            owner = f"{section} {entry}"
        self.name = label(name, 48) + (f" of {label(owner)}" if owner else "")

    @property
    def title(self) -> str:
        """'Bandwidth (MHz)'."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def text(self, value: Any) -> str:
        """'400', to stand under the title."""
        if isinstance(value, bool):
            return "on" if value else "off"
        if isinstance(value, list):
            return label(("×" if all(map(_is_number, value)) else ", ").join(map(str, value)))
        if _is_number(value):
            return number_text(value / self.scale)
        return label(_VALUES.get(str(value), str(value)))

    def phrase(self, value: Any) -> str:
        """'Bandwidth: 400 MHz'."""
        unit = self.unit.replace("1/", "per ") if _is_number(value) else ""
        return f"{self.name}: {self.text(value)}" + (f"\N{NO-BREAK SPACE}{unit}" if unit else "")


def split_key(key: str) -> tuple[str, str, str]:
    """('node', 'Gate', 'x') for 'node.Gate.x'. A key that names an entry is stored as typed."""
    start, _, field = key.rpartition(".")
    section, _, entry = start.partition(".")
    return normalise_key(section), entry, normalise_key(field)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _unit(section: str, field: str, typical: float) -> tuple[str, float, str]:
    """The field without its unit, and the size and name of the unit to show."""
    for ending, name in _OTHER_ENDINGS.items():
        if f"_{field}".endswith(f"_{ending}"):
            return field.removesuffix(f"_{ending}"), 1.0, name
    unit = unit_of(field) if "_" in field or section == "node" else None
    stem = field.removesuffix(f"_{unit}")
    if unit == "s":
        return stem, *time_unit(typical)
    if unit in _PREFIXED_UNITS:
        return stem, *prefixed_unit(typical, _PREFIXED_UNITS[unit])
    return stem, 1.0, _UNITS.get(unit or "", "")
