"""Turning a map's polygons into a scenario's buildings, in the same metres as its sites."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_BUILDINGS, MAX_CORNERS
from mmwtui.scenario.readers.building_tags import height_of, stands_above_ground, tags_of
from mmwtui.scenario.readers.map_projection import Metres, fitted_to, to_metres
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario
from mmwtui.scenario.readers.table import Corner, MapPolygon, NetworkTables
from mmwtui.scenario.units import to_key_unit

_Rings = list[list[Corner]]


def import_buildings(tables: NetworkTables, path: Path, raw: RawScenario) -> None:
    """They come after any that the scenario lists."""
    polygons = _whole(_buildings(tables.polygons, path, raw), tables.in_degrees, path, raw)
    if not polygons:
        raise InputError(f"{path}: it holds no buildings. Each should be a polygon.")
    project = _projection(polygons, tables.in_degrees, path, raw)
    outlines, unread = [], []
    for place, parts, tags in polygons:
        height_m, is_unread = height_of(tags)
        unread += [place] * is_unread
        for rings in parts:
            in_metres = [[_rounded(project(corner)) for corner in ring] for ring in rings]
            outlines.append((place, in_metres, {"height_m": height_m} if height_m else {}))
    if unread:
        count = counted(len(unread), "height")
        raw.note(path, f"passed over {count} that cannot be read or used: {name_list(unread, 3)}.")
    listed = raw.entries_to_extend("building")
    raw.set_entries("building", [*listed, *_valid(outlines, path, raw)], str(path))


def _buildings(polygons: Sequence[MapPolygon], path: Path, raw: RawScenario) -> list[MapPolygon]:
    """If some polygons are tagged as buildings, the others are parks, water and the like."""
    corners = sum(len(ring) for each in polygons for rings in each.parts for ring in rings)
    if len(polygons) > MAX_BUILDINGS or corners > MAX_CORNERS:
        raise InputError(
            f"{path}: {len(polygons):,} polygons with {corners:,} corners are past the limit of "
            f"{MAX_BUILDINGS:,} buildings or {MAX_CORNERS:,} corners. Keep those near the sites."
        )
    tagged = [each._replace(record=tags_of(each.record)) for each in polygons]
    is_any_tagged = any("building" in each.record for each in tagged)
    kept, others = [], []
    for each in tagged:
        if stands_above_ground(each.record) and ("building" in each.record or not is_any_tagged):
            kept.append(each)
        else:
            others.append(each.place)
    raw.leave_out(path, "polygon", "not tagged as a building above ground", others)
    return kept


def _whole(
    polygons: list[MapPolygon], in_degrees: bool, path: Path, raw: RawScenario
) -> list[MapPolygon]:
    kept, broken, off_the_globe = [], [], []
    for each in polygons:
        rings = [ring for part in each.parts for ring in part]
        if not (each.parts and all(each.parts) and all(rings)):
            broken.append(each.place)
        elif in_degrees and not all(abs(x) <= 360 and abs(y) <= 90 for r in rings for x, y in r):
            off_the_globe.append(each.place)
        else:
            kept.append(each)
    raw.leave_out(path, "building", "whose outline is damaged, incomplete or open", broken)
    advice = "Check that longitude comes first."
    raw.leave_out(path, "building", "with degrees out of range", off_the_globe, advice)
    return kept


def _projection(
    polygons: list[MapPolygon], in_degrees: bool, path: Path, raw: RawScenario
) -> Callable[[Corner], Metres]:
    has_sites = bool(raw.data.get("node"))
    corners = [each.parts[0][0][0] for each in polygons]
    x, y = (median(axis) for axis in zip(*corners, strict=True))
    if not has_sites:
        raw.note(path, "no sites are given, so a random cell stands amid the buildings.")
    if not in_degrees:
        if raw.are_sites_projected:
            raise InputError(
                f"{path}: its buildings are on a map grid, but the sites are in degrees. Convert "
                "it, as with `ogr2ogr -t_srs EPSG:4326 degrees.geojson FILE`."
            )
        scale = to_key_unit("x", 1.0, raw.use_option("xy_unit") or "")
        x, y = (0.0, 0.0) if has_sites else (x, y)
        return lambda corner: (scale * (corner[0] - x), scale * (corner[1] - y))
    if raw.geo_positions:
        return fitted_to(list(raw.geo_positions.values()))
    if has_sites:
        raise InputError(
            f"{path}: its buildings are in degrees, but the sites have only x and y, so it is not "
            "known where they stand. Give the sites lat and lon, or list each [[building]]."
        )
    return lambda corner: to_metres(corner[::-1], (y, x))


def _rounded(point: Metres) -> Corner:
    return round(point[0], 3) + 0.0, round(point[1], 3) + 0.0


def _valid(
    outlines: list[tuple[str, _Rings, dict[str, Any]]], path: Path, raw: RawScenario
) -> Iterator[Entry]:
    """An outline that crosses itself becomes the areas that it encloses."""
    from mmwtui.scenario.footprints import simple_parts

    parts = simple_parts([rings for _, rings, _ in outlines])
    flat, crossed = list[str](), list[str]()
    for (place, rings, height), own in zip(outlines, parts, strict=True):
        if own != [rings]:
            (crossed if own else flat).append(place)
        for outline, *holes in own:
            yield Entry({"outline": outline, "holes": holes} | height, f"{path}, {place}")
    raw.leave_out(path, "building", "with too few corners to have an area", flat)
    if len(flat) == len(outlines):
        raise InputError(f"{path}: none of its buildings has an area.")
    if crossed:
        raw.note(
            path,
            f"an outline crosses itself or a hole, so the area that it encloses is used: "
            f"{name_list(crossed, 3)}.",
        )
