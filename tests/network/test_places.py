"""Free space, and line of sight among buildings."""

import math
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.path import Path as Outline

from mmwtui import InputError, Simulation, load_scenario, solve_capacity
from mmwtui.network.build import build_network, draw_network
from mmwtui.network.json_export import network_data
from mmwtui.network.notes import network_notes
from mmwtui.network.save import save_network
from mmwtui.tui.drawing.glyphs import ASCII
from mmwtui.tui.views.map import plain_map
from tests.support import towns
from tests.support.commands import run, run_json
from tests.support.screen import draw, snapshot_of

FREE_SPACE = {"path_loss": "free-space"}
WALL = {"outline": [[49, -20], [51, -20], [51, 20], [49, 20]], "height_m": 12}


def street(*buildings, settings=None, **tables):
    """The building between BS and RN1 is in no other pair's way."""
    spots = ("BS", "bs", 0, 0), ("RN1", "rn", 100, 0), ("RN2", "rn", 50, 60)
    nodes = [dict(zip(("name", "kind", "x", "y"), spot, strict=True)) for spot in spots]
    data = {"radio": FREE_SPACE, "node": nodes, "building": list(buildings)} | tables
    return load_scenario(data, settings)


def states(scenario, seed=None):
    links = network_data(draw_network(scenario, seed))["links"]
    return {f"{link['a']}-{link['b']}": link["state"] for link in links}


def notes(scenario):
    return " ".join(map(str, network_notes(draw_network(scenario))))


@pytest.mark.parametrize(("hz", "air_db_per_km"), [(28e9, 0), (60e9, 15), (140e9, 0)])
def test_free_space_gains_equal_the_closed_form(hz, air_db_per_km):
    sites = towns.random_sites(1, 8, towns.random_town(1))
    scenario = load_scenario({"radio": FREE_SPACE | {"carrier_hz": hz}, "node": sites})
    network, antennas = build_network(scenario), [(s["x"], s["y"], s["height_m"]) for s in sites]
    assert len(network.pairs) == 28
    for pair in network.pairs:
        metres, elements = (
            math.dist(antennas[pair.a], antennas[pair.b]),
            36 * (36 if pair.a else 64),
        )
        loss_db = 20 * math.log10(4 * math.pi * metres * hz / 299_792_458)
        gain_db = 10 * math.log10(elements) - loss_db - air_db_per_km * metres / 1000
        assert pair.gain_db == pytest.approx(gain_db, abs=0.01)
    assert build_network(scenario, 2).pairs == network.pairs


def test_free_space_beams_point_at_the_neighbour():
    """So two UEs in one direction disturb each other, and two that are 30 degrees apart hardly."""

    def sum_rate(degrees, interference):
        x, y = 80 * math.cos(math.radians(degrees)), 80 * math.sin(math.radians(degrees))
        spots = ("BS", "bs", 0, 0), ("A", "ue", 100, 0), ("B", "ue", x, y)
        nodes = [dict(zip(("name", "kind", "x", "y"), spot, strict=True)) for spot in spots]
        nodes = [node | {"height_m": 5} for node in nodes]
        radio = FREE_SPACE | {"interference": interference}
        return solve_capacity(load_scenario({"radio": radio, "node": nodes})).sum_rate_bps

    assert sum_rate(0, True) < 0.6 * sum_rate(0, False)
    assert sum_rate(30, True) == pytest.approx(sum_rate(30, False), rel=0.01)  # 8 columns: a null


def is_inside(building, points):
    rings = [Outline(ring).contains_points(points[:, :2]) for ring in building["holes"]]
    is_over = Outline(building["outline"]).contains_points(points[:, :2]) & ~np.any(rings, axis=0)
    return is_over & (points[:, 2] < building["height_m"])


@pytest.mark.parametrize("seed", range(6))
def test_line_of_sight_equals_a_sampling_of_each_segment(seed):
    town = towns.random_town(seed, count=9)
    sites = towns.random_sites(seed, 16, town)
    sites[1] |= {"x": 0.0, "y": 0.0}  # in a courtyard
    antennas = np.array([(site["x"], site["y"], site["height_m"]) for site in sites])

    def is_clear(a, b, samples):
        points = np.linspace(antennas[a], antennas[b], samples)
        met = (is_inside(building, points) for building in town)
        return not any(each.any() and not (each[0] or each[-1]) for each in met)

    network = draw_network(load_scenario({"radio": FREE_SPACE, "node": sites, "building": town}))
    linked = {(pair.a, pair.b) for pair in network.pairs}
    assert 10 < len(linked) < 110
    for ends in combinations(range(len(sites)), 2):
        is_linked = ends in linked  # a segment may only graze a corner, so look again if in doubt
        assert is_clear(*ends, 1_000) == is_linked or is_clear(*ends, 200_000) == is_linked, ends


@pytest.mark.parametrize("model", ["three-state", "umi"])
def test_buildings_decide_line_of_sight_under_a_drawn_model(model):
    drawn = [states(street(WALL, radio={"path_loss": model}), seed) for seed in range(40)]
    assert {(each["BS-RN2"], each["RN1-RN2"]) for each in drawn} == {("los", "los")}
    assert {each.get("BS-RN1") for each in drawn} <= {"nlos", None}
    assert any("BS-RN1" in each for each in drawn)


def test_a_clear_pair_is_never_in_outage():
    far = street(WALL, radio={}, settings={"node.RN2.y": 400})
    assert all("BS-RN2" in states(far, seed) for seed in range(20))


def test_a_roof_is_passed_over_and_a_missing_height_is_shown_as_a_guess():
    assert "BS-RN1" not in states(street(WALL))
    guessed = street({"outline": WALL["outline"]})  # 9 m, and the antennas are at 10
    assert "BS-RN1" in states(guessed) and "1 of 1 building, so 9 m" in notes(guessed)
    assert "BS-RN1" not in states(load_scenario(guessed, {"buildings.default_height_m": 11}))
    save_network(build_network(guessed), Path("guessed.toml"))
    for command in (
        ["capacity", "--radio", "sdma"],
        ["batch", "--frames", 50, "--scheduler", "MWM"],
    ):
        assert "guessed height of 9 m" in run(*command, "--scenario", "guessed.toml").stdout
    assert "guessed height of 9 m" in draw(snapshot_of(guessed, "MWM", frames=1)).text()


def test_a_node_indoors_is_not_hidden_by_its_own_building():
    own = {"outline": [[-5, -5], [5, -5], [5, 5], [-5, 5]], "height_m": 30}
    assert len(states(street(own))) == 3 and "not hidden by it: BS." in notes(street(own))
    assert "BS-RN1" not in states(street(own, WALL))


def test_an_antenna_on_a_wall_sees_outward_only():
    behind = {"outline": [[0, -5], [9, -5], [9, 5], [0, 5]], "height_m": 30}
    assert "BS-RN1" not in states(street(behind))
    assert "BS-RN1" in states(street(behind, settings={"node.RN1.x": -100}))


def test_a_listed_link_stays_with_a_note():
    scenario = street(WALL, link=[{"a": "BS", "b": "RN1"}, {"a": "BS", "b": "RN2"}])
    assert states(scenario) == {"BS-RN1": "los", "BS-RN2": "los"}
    assert "in the way of 1 listed link, kept as if clear: BS-RN1." in notes(scenario)


def test_random_ues_stand_outdoors():
    block = {"outline": [[5, -150], [150, -150], [150, 150], [5, 150]], "holes": [], "height_m": 4}
    nodes = build_network(load_scenario({"cell": {"ues": 40}, "building": [block]})).nodes
    assert not is_inside(block, nodes.antennas).any()


@pytest.mark.parametrize(
    ("building", "words"),
    [
        ({"outline": [[0, 0], [9, 9], [9, 0], [0, 9]]}, r"crosses itself near x = 4\.5, y = 4\.5"),
        ({"outline": [[0, 0], [9, 9]]}, "corners"),
        ({"outline": [[0, 0], [9, 9], [0, 0]]}, "corners"),
        ({"outline": [[0, 0], [5, 5], [9, 9]]}, "no area"),
        (WALL | {"holes": [[[0, 0], [1, 0], [1, 1]]]}, "a hole .* outside the outline"),
        (WALL | {"height_m": -3}, "height_m"),
    ],
)
def test_a_bad_building_is_named_with_its_fault(building, words):
    with pytest.raises(InputError, match=f"building.*2.*{words}"):
        street(WALL, building)


def test_buildings_far_from_every_site_get_a_note():
    far = {"outline": [[x + 5_000, y] for x, y in WALL["outline"]], "height_m": 5}
    assert "nearest building is 4.95 km from the sites" in notes(street(far))


def test_buildings_that_hide_every_site_are_named_as_the_cause():
    around = {"outline": [[-9, -9], [9, -9], [9, 9], [-9, 9]], "height_m": 30}
    with pytest.raises(InputError, match="Buildings are in the way"):
        build_network(street(around | {"holes": [[[-2, -2], [2, -2], [2, 2], [-2, 2]]]}))


@pytest.mark.parametrize("suffix", [".toml", ".graphml", ".kml"])
def test_a_saved_town_has_its_buildings_and_gives_the_same_rates(suffix):
    settings = "--scenario", "city", "--set", "interference=true"
    run("network", *settings, "--save", f"saved{suffix}")
    again = run_json("network", "--scenario", f"saved{suffix}")
    assert len(again["buildings"]) == 4 and again == run_json("network", *settings)
    first, second = (
        Simulation(scenario, "MWM", start="cold").run(300).sum_rate_bps
        for scenario in (
            load_scenario("city", {"interference": True}),
            load_scenario(f"saved{suffix}"),
        )
    )
    assert first == pytest.approx(second, rel=1e-9)


def test_the_map_shows_a_building_in_its_place_however_thin():
    thin = WALL | {"outline": [[49.9, -20], [50, -20], [50, 20], [49.9, 20]]}
    rows = plain_map(build_network(street(thin)), 60, 20, ascii_only=True).splitlines()
    marks = {(row.index("#"), y) for y, row in enumerate(rows) if "#" in row}
    assert len(marks) >= 3 and {x for x, _ in marks} <= {29, 30}
    assert next(y for y, row in enumerate(rows) if "BS" in row) in {y for _, y in marks}


@pytest.mark.parametrize("size", [(80, 24), (160, 48), (20, 6)])
def test_the_screen_draws_the_city(size):
    snapshot = snapshot_of(load_scenario("city"), "MWM", frames=2)
    assert "█" in draw(snapshot, size).text() or size[1] < 10
    assert draw(snapshot, size, ASCII).text().isascii()
