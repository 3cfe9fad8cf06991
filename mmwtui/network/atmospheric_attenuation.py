"""The attenuation of a drawn path by oxygen and by rain."""

import math

import numpy as np

from mmwtui.scenario.sections import Radio

# 3GPP TR 38.901, 7.6.1: from 52 to 68 GHz, in steps of 1 GHz.
_OXYGEN_DB_PER_KM = (0, 1, 2.2, 4, 6.6, 9.7, 12.6, 14.6, 15, 14.6, 14.3, 10.5, 6.8, 3.9, 1.9, 1, 0)
# ITU-R P.838-3, horizontal polarisation: the height, centre and width of each bell, and a line.
_Fit = tuple[tuple[tuple[float, float, float], ...], float, float]
_LOG_K_FIT: _Fit = (
    (
        (-5.33980, -0.10008, 1.13098),
        (-0.35351, 1.26970, 0.45400),
        (-0.23789, 0.86036, 0.15354),
        (-0.94158, 0.64552, 0.16817),
    ),
    -0.18961,
    0.71147,
)
_EXPONENT_FIT: _Fit = (
    (
        (-0.14318, 1.82442, -0.55187),
        (0.29591, 0.77564, 0.19822),
        (0.32177, 0.63773, 0.13164),
        (-5.37610, -0.96230, 1.47828),
        (16.1721, -3.29980, 3.43990),
    ),
    0.67849,
    -1.95537,
)


def attenuation_db_per_km(radio: Radio) -> float:
    """Oxygen, and k · R^a at R mm/h of rain."""
    ghz = radio.carrier_hz / 1e9
    oxygen = float(np.interp(ghz, range(52, 69), _OXYGEN_DB_PER_KM))
    k, exponent = 10 ** _fitted(_LOG_K_FIT, ghz), _fitted(_EXPONENT_FIT, ghz)
    return oxygen + k * radio.rain_mm_per_h**exponent


def _fitted(fit: _Fit, ghz: float) -> float:
    bells, slope, offset = fit
    x = math.log10(max(ghz, 1.0))  # the fit starts at 1 GHz
    return sum(a * math.exp(-(((x - b) / c) ** 2)) for a, b, c in bells) + slope * x + offset
