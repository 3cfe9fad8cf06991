"""Converting between latitude and longitude, and metres east and north of an origin."""

import math
import re
from collections.abc import Callable, Sequence

from mmwtui.scenario.provenance import GeoPosition

Degrees = tuple[float, float]  # latitude and longitude
Metres = tuple[float, float]

_EARTH_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_METRES_PER_DEGREE = math.radians(_EARTH_RADIUS_M)
_ITERATIONS = 12


def to_metres(point: Degrees, origin: Degrees) -> Metres:
    """Project with the bearing of the tangent plane and the length of the chord, so that a site
    on the far side of the globe stays far away."""
    lat = math.radians(origin[0])
    here = _earth_centred(lat, 0.0)
    there = _earth_centred(math.radians(point[0]), math.radians(point[1]) - math.radians(origin[1]))
    outward, east, up = (far - near for far, near in zip(there, here, strict=True))
    bearing = math.atan2(east, math.cos(lat) * up - math.sin(lat) * outward)
    range_m = math.dist(there, here)
    return range_m * math.sin(bearing), range_m * math.cos(bearing)


def to_degrees(point: Metres, origin: Degrees) -> Degrees:
    """The inverse of `to_metres`, within some hundreds of kilometres."""
    lat, lon = origin
    for _ in range(_ITERATIONS):
        east, north = to_metres((lat, lon), origin)
        lat = min(90.0, max(-90.0, lat + (point[1] - north) / _METRES_PER_DEGREE))
        lon += (point[0] - east) / (_METRES_PER_DEGREE * max(math.cos(math.radians(lat)), 1e-6))
    return lat, (lon + 180) % 360 - 180


def fitted_to(sites: Sequence[GeoPosition]) -> Callable[[tuple[float, float]], Metres]:
    """From a longitude and a latitude to these sites' x and y.

    Those may be on a map grid, which is turned and stretched a little, or has its axes swapped. So
    this fits w = turn · z + shift by least squares, in complex numbers, to z or its mirror image.
    """
    origin = sites[0][:2]
    true = [complex(*to_metres(site[:2], origin)) for site in sites]
    given = [complex(site.x, site.y) for site in sites]
    true_mean, given_mean = sum(true) / len(sites), sum(given) / len(sites)
    offsets = [(z - true_mean, w - given_mean) for z, w in zip(true, given, strict=True)]
    spread = sum(abs(z) ** 2 for z, _ in offsets)
    plain, mirrored = sum(w * z.conjugate() for z, w in offsets), sum(w * z for z, w in offsets)
    is_mirrored = abs(mirrored) > 1.01 * abs(plain)
    turn = (mirrored if is_mirrored else plain) / spread if spread > 1 else 1

    def project(corner: tuple[float, float]) -> Metres:
        z = complex(*to_metres(corner[::-1], origin)) - true_mean
        w = turn * (z.conjugate() if is_mirrored else z) + given_mean
        return w.real, w.imag

    return project


def is_in_degrees(crs: str) -> bool:
    """EPSG numbers its geographic systems from 4001 to 4999, and a few newer ones later."""
    pattern = r"CRS:?8[34]|longlat|^\W*(GEOG|WGS ?84\W*$)|(?<![\d.])(4\d{3}|6318|6668|7844)\W*$"
    return bool(re.search(pattern, crs, re.IGNORECASE))


def from_web_mercator(point: Metres) -> tuple[float, float]:
    """The longitude and latitude. Its metres are true only at the equator."""
    x, y = (metres / _EARTH_RADIUS_M for metres in point)
    return math.degrees(x), math.degrees(math.atan(math.sinh(y)))


def _earth_centred(lat: float, lon: float) -> tuple[float, float, float]:
    radius = _EARTH_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(lat) ** 2)
    across = radius * math.cos(lat)
    height = radius * (1 - _ECCENTRICITY_SQUARED) * math.sin(lat)
    return across * math.cos(lon), across * math.sin(lon), height
