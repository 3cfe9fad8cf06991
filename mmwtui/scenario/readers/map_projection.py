"""Converting between latitude and longitude, and metres east and north of an origin."""

import math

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


def _earth_centred(lat: float, lon: float) -> tuple[float, float, float]:
    radius = _EARTH_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(lat) ** 2)
    across = radius * math.cos(lat)
    height = radius * (1 - _ECCENTRICITY_SQUARED) * math.sin(lat)
    return across * math.cos(lon), across * math.sin(lon), height
