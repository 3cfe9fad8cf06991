"""Buildings and sites from OpenStreetMap, GeoJSON and KML."""

import json
import math
import re
from pathlib import Path

import pytest
import shapely

from mmwtui import InputError, load_scenario
from mmwtui.network.notes import scenario_notes
from mmwtui.scenario import import_buildings
from mmwtui.scenario.readers.map_projection import to_degrees
from tests.support import files, towns
from tests.support.inputs import ends, load_text

SQUARE = {"outline": [[10, 10], [30, 10], [30, 30], [10, 30]], "holes": []}
RING = towns.rings_in_degrees(SQUARE)


def among(path, **settings):
    """The base station is at the town's origin."""
    spots = {"bs": towns.ORIGIN, "ue": to_degrees((0, 50), towns.ORIGIN)}
    nodes = [{"name": k, "kind": k, "lat": lat, "lon": lon} for k, (lat, lon) in spots.items()]
    return load_scenario({"node": nodes, "buildings": {"file": str(path)}}, settings)


def from_shapes(*shapes, **more):
    Path("town.geojson").write_text(files.geojson_text(shapes, **more))
    scenario = among("town.geojson")
    return scenario.building, " ".join(scenario_notes(scenario))


@pytest.mark.parametrize("write", towns.WRITERS)
def test_every_format_gives_the_town(write, tmp_path):
    town = towns.random_town(3, count=7)
    read = among(write(tmp_path, town)).building
    assert len(read) == len(town)
    for each in town:
        true = shapely.Polygon(each["outline"], each["holes"])
        [same] = [b for b in read if (shapely.Polygon(b.outline, b.holes) ^ true).area < 0.1]
        assert same.height_m == each["height_m"]


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"height": 4}, 4),
        ({"height": "4 m"}, 4),
        ({"height": "4m", "building:levels": 9}, 4),
        ({"height": "0,8"}, 0.8),
        ({"height": "7'4\""}, 2.2352),
        ({"height": "30 ft"}, 9.144),
        ({"building:levels": "2"}, 6),
        ({"height": "tall", "building:levels": 5}, 15),
        ({"other_tags": '"building:levels"=>"4"'}, 12),
        ({"height": None}, None),
    ],
)
def test_heights_as_people_type_them(tags, metres):
    [building], notes = from_shapes(("Polygon", RING, tags))
    assert building.height_m == pytest.approx(metres)
    assert ("cannot be read" in notes) == ("tall" in tags.values())


def test_stray_polygons_are_left_out_or_mended_with_a_note():
    [[a, b, c, d, _]], tag = RING, {"building": "yes"}
    buildings, notes = from_shapes(
        ("MultiPolygon", [RING, [RING[0][::-1]]], tag),
        ("Polygon", [[a, c, b, d, a]], tag),
        ("Polygon", [[a, b, a]], tag),
        ("Polygon", RING, {"leisure": "park"}),
        ("Polygon", [[a, b, ["east", 1], a]], tag),
        ("Polygon", None, tag),
    )
    assert [round(shapely.Polygon(each.outline).area) for each in buildings] == [400, 400, 100, 100]
    for words in (
        "crosses itself.*feature 2",
        "too few corners.*feature 3",
        "not tagged.*feature 4",
    ):
        assert re.search(words, notes)
    assert "damaged, incomplete or open: feature 5, feature 6" in notes


def test_an_extract_that_cuts_a_building_leaves_it_out(tmp_path):
    path = towns.as_osm(tmp_path, towns.random_town(1, count=3))
    path.write_text(path.read_text().replace('<node id="1" ', '<node id="999" '))
    scenario = among(path)
    assert len(scenario.building) == 2 and "incomplete" in scenario_notes(scenario)[0]


def test_swapped_degrees_are_named():
    swapped = [[corner[::-1] for corner in RING[0]]]
    Path("town.geojson").write_text(files.geojson_text([("Polygon", swapped, {})]))
    _, notes = load_text(
        "name,lat,lon\nA,47.11,12.34\nB,47.1104,12.34", buildings__file="town.geojson"
    )
    assert "longitude and latitude in order" in notes


def test_degrees_beside_sites_in_metres_are_refused(tmp_path):
    path = towns.as_osm(tmp_path, towns.random_town(1, count=2))
    with pytest.raises(InputError, match="in degrees, but the sites have only x and y"):
        load_scenario("street", {"buildings.file": path})


def test_a_map_alone_gets_a_random_cell_in_its_middle(tmp_path):
    scenario = load_scenario(towns.as_osm(tmp_path, towns.random_town(1)))
    assert not scenario.node and "random cell" in scenario_notes(scenario)[0]
    assert max(math.hypot(*each.outline[0]) for each in scenario.building) < 130


def test_a_file_past_the_limit_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(import_buildings, "MAX_BUILDINGS", 3)
    with pytest.raises(InputError, match=r"4 polygons .* past the limit of 3 buildings"):
        among(towns.as_geojson(tmp_path, towns.random_town(1, count=4)))


def test_points_with_ids_alone_are_sites():
    points = ({"type": "Point", "coordinates": [12.34, 47.11 + k * 9e-4]} for k in range(2))
    features = [{"id": 70 + k, "geometry": point} for k, point in enumerate(points)]
    text = json.dumps({"features": [*features, {"geometry": None}]})
    network, notes = load_text(text, "lamps.geojson", path_loss="free-space")
    assert ends(network) == ["70-71"] and round(network.pairs[0].distance_m) == 100
    assert "left out 1 feature" in notes


@pytest.mark.parametrize(
    ("crs", "points", "metres"),
    [
        ("urn:ogc:def:crs:OGC:1.3:CRS84", [[12.34, 47.11], [12.34, 47.1109]], 100),
        ("EPSG:25832", [[753_000, 5_223_000], [753_060, 5_223_080]], 100),
        ("EPSG:3857", [[0, 8_399_738], [200, 8_399_738]], 100),  # at 60 degrees north
    ],
)
def test_an_old_crs_member_is_followed(crs, points, metres):
    shapes = [("Point", point, {}) for point in points]
    text = files.geojson_text(shapes, crs={"type": "name", "properties": {"name": crs}})
    network, _ = load_text(text, "lamps.geojson", path_loss="free-space")
    assert round(network.pairs[0].distance_m) == metres
