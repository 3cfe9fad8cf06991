"""One network in any format gives one result, and what mmwtui saves opens again."""

import math
from pathlib import Path

import networkx
import pytest

from mmwtui import InputError, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.json_export import network_data
from mmwtui.network.notes import scenario_notes
from mmwtui.network.save import save_network
from mmwtui.network.toml_export import drop_as_data
from tests.support.files import WRITERS, as_kml, as_toml, kml_text, random_plan, workbook
from tests.support.scenarios import DATA, EXAMPLES, INPUTS


def described(path, settings=None):
    band = {"carrier_hz": 28e9, "bandwidth_hz": 1e9, "mcs": "none"}  # Terragraph has its own
    data = network_data(build_network(load_scenario(path, band | (settings or {}))))
    return [node | {"chains": None} for node in data["nodes"]], data["links"]


@pytest.mark.parametrize("seed", range(6))
def test_every_format_gives_the_same_network(seed, tmp_path):
    sites, links = random_plan(seed)
    nodes, budgets = described(as_toml(tmp_path, sites, links))
    assert [(node["name"], node["kind"]) for node in nodes] == [site[:2] for site in sites]
    assert [(link["a"], link["b"], link["state"]) for link in budgets] == [
        (*ends, "los") for ends in links
    ]
    for write in WRITERS:
        assert described(write(tmp_path, sites, links)) == (nodes, budgets), write


@pytest.mark.parametrize("suffix", [".toml", ".graphml", ".kml"])
@pytest.mark.parametrize(
    "source",
    ["real-radios", "blockage", EXAMPLES / "campus.toml", DATA / "rays.toml"]
    + [INPUTS / name for name in ("wired-pole.toml", "mesh.json", "hardware-headings.csv")],
    ids=lambda source: Path(source).stem,
)
def test_a_saved_network_opens_as_the_same(source, suffix, tmp_path):
    def whole(network):
        data = drop_as_data(network)
        links = sorted(data["link"], key=lambda link: (link["a"], link["b"]))
        return data | {"link": links, "node": network_data(network)["nodes"]}

    network = build_network(load_scenario(source), 3)
    save_network(network, path := tmp_path / f"saved{suffix}")
    again = load_scenario(path)
    assert whole(build_network(again)) == whole(network)
    assert again._provenance.notes == ()


def test_a_saved_map_keeps_the_degrees_and_follows_a_moved_node(tmp_path):
    moved = load_scenario(INPUTS / "degrees.toml", {"node.Barn.x": 30})
    save_network(build_network(moved), path := tmp_path / "saved.kml")
    assert "12.340000000,47.110000000" in path.read_text()
    barn = load_scenario(path, {"sites.columns.x": "none"}).node[1]
    assert (barn.x, barn.y) == pytest.approx((30, moved.node[1].y), abs=0.01)


def test_a_pin_that_was_moved_wins_over_the_saved_metres(tmp_path):
    save_network(build_network(load_scenario(INPUTS / "degrees.toml")), path := tmp_path / "a.kml")
    path.write_text(path.read_text().replace("47.111000000", "47.112000000"))
    assert load_scenario(path).node[1].y == pytest.approx(222.4, abs=0.1)


def test_the_graph_of_an_earlier_release_keeps_its_gains(tmp_path):
    network = build_network(load_scenario("picocell"))
    save_network(network, path := tmp_path / "old.graphml")
    graph = networkx.read_graphml(path)
    del graph.graph["mmwtui"]
    for *_, data in graph.edges(data=True):
        del data["channel_seed"]
    networkx.write_graphml(graph, path)
    assert build_network(load_scenario(path)).budget.snr_db == pytest.approx(network.budget.snr_db)


def test_a_graph_with_no_positions_is_laid_out_and_says_so(tmp_path):
    graph = networkx.path_graph(["core", "one", "two"])
    networkx.set_node_attributes(graph, {"core": "donor", "one": "mt", "two": "ue"}, "role")
    networkx.write_graphml(graph, "bare.graphml")
    scenario = load_scenario("bare.graphml")
    assert [pair.distance_m for pair in build_network(scenario).pairs] == pytest.approx(
        [100, 100], abs=1
    )
    assert "invented" in scenario_notes(scenario)[0]


def test_a_topology_counts_radios_and_keeps_a_wire_between_sites(tmp_path):
    assert [node.chains for node in load_scenario(INPUTS / "mesh.json").node] == [1, 2, 1]
    head, _, tail = (INPUTS / "mesh.json").read_text().rpartition('"link_type": 1')
    Path("wired.json").write_text(f'{head}"link_type": 2{tail}')
    assert "sites.wired_bps" in " ".join(scenario_notes(load_scenario("wired.json")))
    links = load_scenario("wired.json", {"sites.wired_bps": "1Gbps"}).link
    assert [link.wired_bps for link in links] == [None, 1e9]


def test_a_sheet_can_be_chosen(tmp_path):
    header = ["name", "kind", "x", "y"]
    sheets = {f"Plan {n}": [header, ["A", "bs", 0, 0], ["B", "ue", n * 1.234, 0]] for n in (1, 2)}
    Path("plans.xlsx").write_bytes(workbook(sheets))
    first = load_scenario("plans.xlsx")
    assert first.node[1].x == 1.234 and "sites.sheet" in scenario_notes(first)[0]
    assert load_scenario("plans.xlsx", {"sites.sheet": "plan 2"}).node[1].x == 2.468
    with pytest.raises(InputError, match=r"no sheet 'Plan 3'.*Plan 1, Plan 2"):
        load_scenario("plans.xlsx", {"sites.sheet": "Plan 3"})


def test_a_line_that_ends_at_no_site_is_left_out_with_a_note(tmp_path):
    sites = [("A", "bs", 47.0, 12.0), ("B", "rn", 47.001, 12.0), ("C", "ue", 47.002, 12.0)]
    text = kml_text(sites, [("A", "B"), ("B", "C")]).replace("12.00001,47.00199", "12.01,47.002")
    Path("street.kml").write_text(text)
    scenario = load_scenario("street.kml")
    assert [(link.a, link.b) for link in scenario.link] == [("A", "B")]
    assert any("left out 1 line" in note for note in scenario_notes(scenario))
    assert not load_scenario("street.kml", {"sites.links": "none"}).link


def test_lines_from_one_file_join_the_sites_of_another(tmp_path):
    sites, links = random_plan(1)
    settings = {"sites.links": as_kml(tmp_path, sites, links)}
    assert described(as_toml(tmp_path, sites, []), settings) == described(tmp_path / "net.kml")


def test_a_list_past_the_limit_can_be_cut_down(tmp_path):
    rows = (f"{k},{47 + k // 60 * 9e-4:.5f},{12 + k % 60 * 1.3e-3:.5f}\n" for k in range(2400))
    Path("city.csv").write_text("FID,LATITUDE,LONGITUDE\n" + "".join(rows))
    with pytest.raises(InputError, match=r"2,400 sites.*sites\.around=0 .*sites\.within_m"):
        load_scenario("city.csv")
    nodes = load_scenario("city.csv", {"sites.around": 1230, "sites.within_m": "0.15km"}).node
    [station] = [node for node in nodes if node.kind == "bs"]
    assert (station.name, len(nodes)) == ("1230", 9)
    assert max(math.dist((station.x, station.y), (n.x, n.y)) for n in nodes) < 150


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", '{"type": "Topology"}', "unknown format: JSON"),
        ("a.geojson", '{"type": "FeatureCollection"}', "'features' should be a list"),
        ("a.svg", "<svg/>", "unknown format: XML of the kind 'svg'"),
        ("a.gpx", "<gpx/>", "tracks, not sites.*mobility.file"),
        ("a.yaml", "nodes:\n  - a", "unknown format"),
        ("a.shp", "\0\0'\n\0\0\0x", "shapefile.*ogr2ogr"),
        ("a.kml", "<kml><Document>", "not valid XML"),
        ("a.json", '{"sites": [', "not valid JSON"),
    ],
)
def test_an_unknown_or_cut_format_is_named_as_such(name, content, words):
    Path(name).write_text(content)
    with pytest.raises(InputError, match=words):
        load_scenario(name)


def test_toml_under_any_other_name_still_opens():
    Path("cell.conf").write_text("[cell]\nues = 3")
    assert load_scenario("cell.conf").cell.ues == 3
