"""Seeded random towns, in metres and in each format of map."""

import numpy as np

from mmwtui.scenario.readers.map_projection import to_degrees
from tests.support import files

ORIGIN = 47.11, 12.34
PLOT_M = 40


def random_town(seed, count=16):
    """A star-shaped, and so concave, building on each plot of a grid. A third have a courtyard."""
    rng, side, town = np.random.default_rng(seed), int(np.ceil(count**0.5)), []
    for plot in range(count):
        centre = PLOT_M * complex(*divmod(plot, side)) + complex(*rng.uniform(-2, 2, 2))
        corners = rng.integers(5, 10)
        rays = np.exp(2j * np.pi * (np.arange(corners) + rng.uniform(0, 0.5, corners)) / corners)
        rings = [rays * rng.uniform(8, 17, corners), *[rays * 5] * (plot % 3 == 0)]
        outline, *holes = (
            [[z.real, z.imag] for z in (centre + r).round(2).tolist()] for r in rings
        )
        town.append({"outline": outline, "holes": holes, "height_m": int(rng.integers(3, 25))})
    return town


def random_sites(seed, count, town):
    """Anywhere at all: in streets and courtyards, indoors and above roofs."""
    rng, corners = np.random.default_rng(seed), np.vstack([each["outline"] for each in town])
    spots = rng.uniform(corners.min(axis=0), corners.max(axis=0), (count, 2)).tolist()
    return [
        {"name": f"P{k}", "kind": "rn" if k else "bs", "x": x, "y": y, "height_m": height}
        for k, ((x, y), height) in enumerate(zip(spots, rng.uniform(1.5, 22, count), strict=True))
    ]


def rings_in_degrees(building):
    """Closed, with the longitude first."""
    rings = [building["outline"], *building["holes"]]
    return [[to_degrees(corner, ORIGIN)[::-1] for corner in [*ring, ring[0]]] for ring in rings]


def as_geojson(folder, town):
    shapes = [("Polygon", rings_in_degrees(each), {"height": each["height_m"]}) for each in town]
    (path := folder / "town.geojson").write_text(files.geojson_text(shapes))
    return path


def as_kml(folder, town):
    marks = ""
    for building in town:
        marks += "<Placemark><Polygon><altitudeMode>relativeToGround</altitudeMode>"
        for number, ring in enumerate(rings_in_degrees(building)):
            side = "inner" if number else "outer"
            corners = " ".join(f"{lon},{lat},{building['height_m']}" for lon, lat in ring)
            marks += f"<{side}BoundaryIs><LinearRing><coordinates>{corners}</coordinates>"
            marks += f"</LinearRing></{side}BoundaryIs>"
        marks += "</Polygon></Placemark>\n"
    (path := folder / "town.kml").write_text(f"<kml><Document>{marks}</Document></kml>")
    return path


def as_osm(folder, town):
    """One with a courtyard is a relation: its hole first, and its outline as two open ways."""
    nodes, lines = {}, []

    def way(corners, tags=""):
        refs = "".join(f'<nd ref="{nodes.setdefault(c, len(nodes) + 1)}"/>' for c in corners)
        lines.append(f'<way id="{len(lines) + 1}">{refs}{tags}</way>')
        return len(lines)

    for building in town:
        outline, *holes = rings_in_degrees(building)
        tags = f'<tag k="building" v="yes"/><tag k="height" v="{building["height_m"]} m"/>'
        if not holes:
            way(outline, tags)
            continue
        parts = [("inner", holes[0]), ("outer", outline[2:][::-1]), ("outer", outline[:3])]
        members = "".join(f'<member type="way" ref="{way(c)}" role="{r}"/>' for r, c in parts)
        tags += '<tag k="type" v="multipolygon"/>'
        lines.append(f'<relation id="{len(lines)}">{members}{tags}</relation>')
    lines += [f'<node id="{k}" lat="{lat}" lon="{lon}"/>' for (lon, lat), k in nodes.items()]
    (path := folder / "town.osm").write_text("<osm>\n" + "\n".join(lines) + "\n</osm>")
    return path


WRITERS = [as_geojson, as_kml, as_osm]
