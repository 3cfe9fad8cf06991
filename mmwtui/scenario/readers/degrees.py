"""Sites in latitude and longitude, laid flat."""

import math
from typing import Any

_EARTH_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def project(nodes: list[dict[str, Any]]) -> None:
    """Replace degrees by metres east and north of the first site.

    The bearing is that of the tangent plane and the range is the chord, so that a site on the
    far side of the globe stays far away.
    """
    lat, lon = math.radians(nodes[0]["lat"]), math.radians(nodes[0]["lon"])
    origin = _earth_centred(lat, 0.0)
    for node in nodes:
        point = _earth_centred(math.radians(node.pop("lat")), math.radians(node.pop("lon")) - lon)
        outward, east, up = (there - here for there, here in zip(point, origin, strict=True))
        bearing = math.atan2(east, math.cos(lat) * up - math.sin(lat) * outward)
        range_m = math.dist(point, origin)
        node["x"] = round(range_m * math.sin(bearing), 3)
        node["y"] = round(range_m * math.cos(bearing), 3)


def _earth_centred(lat: float, lon: float) -> tuple[float, float, float]:
    radius = _EARTH_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(lat) ** 2)
    across = radius * math.cos(lat)
    height = radius * (1 - _ECCENTRICITY_SQUARED) * math.sin(lat)
    return across * math.cos(lon), across * math.sin(lon), height
