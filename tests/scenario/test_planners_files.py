"""Files as planners and ray tracers write them. A stray entry is left out with a note."""

import gzip
import json
import math
import shutil
from pathlib import Path

import networkx
import pytest

from mmwtui import InputError, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.save import save_network
from tests.support import files
from tests.support.commands import run
from tests.support.inputs import ends, load_input, load_text
from tests.support.scenarios import INPUTS

TRACE = "Output/Ns3/QdFiles/qdOutput.json"
CHAIN = ["Gate-Mill", "Mill-Barn"]


def losses(network):
    return [pair.path_loss_db for pair in network.pairs]


def test_surveyed_links_are_in_free_space_with_any_seed():
    hops = {"sites__links": INPUTS / "surveyed-hops.csv"}
    for seed in (1, 2, 3):
        network, _ = load_input("surveyed-sites.csv", seed=seed, **hops)
        assert losses(network) == pytest.approx([107.41, 107.41], abs=0.01)
    drawn, _ = load_input("surveyed-sites.csv", path_loss="three-state", **hops)
    assert losses(drawn) == pytest.approx([110.4, 98.0], abs=0.05)


def test_terragraph_has_its_own_band_and_rates_unless_they_are_set():
    radio = load_scenario(INPUTS / "sixty-gigahertz.json").radio
    assert (radio.carrier_hz, radio.bandwidth_hz, radio.mcs) == (60e9, 2.16e9, "terragraph")
    shown = run("network", "--scenario", INPUTS / "sixty-gigahertz.json").stdout
    assert "carrier is 60 GHz and the bandwidth 2.16 GHz" in shown
    assert "carrier is 28 GHz" in run("network").stdout
    assert load_scenario(INPUTS / "sixty-gigahertz.json", {"mcs": "none"}).radio.mcs is None


def test_a_column_of_frequencies_gives_the_carrier():
    Path("hops.csv").write_text("a,b,Frequency (MHz)\nGate,Mill,60480\nMill,Barn,60480\n")
    network, notes = load_input("surveyed-sites.csv", sites__links="hops.csv")
    assert network.scenario.radio.carrier_hz == 60.48e9 and "60.48 GHz" in notes


def test_a_trace_has_its_own_carrier_or_a_note():
    network, notes = load_input(f"qd-carrier/{TRACE}")
    assert network.pairs[0].gain_db == pytest.approx(-58.4, abs=0.05) and "assumed" not in notes
    shutil.copytree(INPUTS / "qd-carrier", "trace")
    Path("trace/Input/paraCfgCurrent.txt").write_text("carrierFrequency\t28e9\n")
    assert load_input(Path("trace").absolute())[0].pairs[0].gain_db == pytest.approx(
        -75.4, abs=0.05
    )
    shutil.rmtree("trace/Input")
    assert "60 GHz is assumed" in load_input(Path("trace", TRACE).absolute())[1]


@pytest.mark.parametrize("name", ["qd-folders", f"qd-folders/{TRACE}", f"qd-faint-ray/{TRACE}"])
def test_a_trace_opens_where_the_tracer_put_it(name):
    [pair] = load_input(name)[0].pairs
    assert (pair.path_loss_db, len(pair.rays), pair.distance_m) == (pytest.approx(97.5), 1, 30)


def with_lines_changed(change):
    shutil.copytree(INPUTS / "qd-carrier", "trace")
    path = Path("trace", TRACE).absolute()
    path.write_text(
        "\n".join(json.dumps(change(json.loads(k))) for k in path.read_text().splitlines())
    )
    return path


@pytest.mark.parametrize("has_settings", [True, False])
def test_phases_that_hold_the_delay_are_not_turned_again(has_settings):
    def gain_db(path):
        return load_input(path)[0].pairs[0].gain_db

    delays = [1e-7 + 0.25 / 60e9, 1e-7 + 0.5 / 60e9]
    expected = gain_db(with_lines_changed(lambda line: line | {"Delay": [delays]}))
    shutil.rmtree("trace")
    turned = [[2 * math.pi * 60e9 * delay % (2 * math.pi) for delay in delays]]
    path = with_lines_changed(lambda line: line | {"Delay": [delays], "Phase": turned})
    Path("trace/Input/paraCfgCurrent.txt").write_text("enablePhaseOutput\t1\n")
    if not has_settings:
        shutil.rmtree("trace/Input")
    assert gain_db(path) == pytest.approx(expected, abs=0.01)


def test_a_trace_may_have_lower_case_keys():
    names = {"PAA_TX": "paaTx", "PAA_RX": "paaRx", "AODEL": "aodEl", "AOAAZ": "aoaAz"}
    path = with_lines_changed(lambda line: {names.get(k, k.lower()): v for k, v in line.items()})
    assert load_input(path)[0].pairs == load_input("qd-carrier")[0].pairs


def test_angles_that_look_like_radians_or_elevations_get_a_note():
    assert "look like radians" in load_input("radians.toml")[1]
    right = INPUTS / "radians-right.csv"
    assert "look like" not in load_input("radians.toml", rays__file=right)[1]
    Path("flat.csv").write_text(right.read_text().replace(",90", ",0"))
    assert "look like elevations" in load_input("radians.toml", rays__file="flat.csv")[1]
    Path("flat.csv").write_text(Path("flat.csv").read_text().replace("zenith", "elevation"))
    same = (load_input("radians.toml", rays__file=file)[0].pairs for file in ("flat.csv", right))
    assert next(same) == next(same)


def test_rows_of_nan_are_padding():
    network, _ = load_input("radians.toml", rays__file=INPUTS / "padded-rays.csv")
    assert [len(pair.rays) for pair in network.pairs] == [1, 1]


@pytest.mark.parametrize(
    ("name", "hops", "links", "words"),
    [
        ("two-radios-one-hop.json", None, ["Gate-Mill"], "parallel ones count as one"),
        ("wire-beside-radio.json", None, ["Gate-Mill", "Mill=Barn"], "by radio beside a wire"),
        ("tunnel-sites.csv", "tunnel-links.csv", ["Gate-Mill", "Gate=Shed"], "planned: Gate-Yard"),
        ("tunnel-sites.csv", "stale-links.csv", ["Gate-Mill", "Gate-Yard"], "left out 1 link to"),
        ("plan-with-demand.kml", None, CHAIN, "2 placemarks in the folder Demand"),
        ("only-gateways-marked.graphml", None, ["Mill-Gate", "Mill-Barn"], "relays: Mill, Barn"),
        ("one-node-unplaced.graphml", None, CHAIN, "1 site with no position: Upstream"),
        ("negative-loss.graphml", None, CHAIN, "signs are dropped"),
        ("hop-table.csv", None, CHAIN, "'Gate' is the base station"),
    ],
)
def test_a_file_gives_its_links_and_a_note(name, hops, links, words):
    """A wire is written with an equals sign."""
    network, notes = load_input(name, **({"sites__links": INPUTS / hops} if hops else {}))
    found = zip(ends(network), network.pairs, strict=True)
    assert [text.replace("-", "=" if pair.wired_bps else "-") for text, pair in found] == links
    assert words in notes
    assert hops or len(network.nodes) == len(links) + 1


def test_their_figures():
    assert losses(load_input("negative-loss.graphml")[0]) == [103.5, 101.0]
    assert [round(pair.distance_m) for pair in load_input("hop-table.csv")[0].pairs] == [200, 150]


def test_what_a_planner_rejected_is_left_out_and_does_not_count_toward_the_limit():
    rows = ["Gate,POP,EXISTING,0,0", "Mill,DN,PROPOSED,90,0", "Barn,CN,PROPOSED,0,90"]
    rows += [f"C{k},DN,CANDIDATE,{k},5" for k in range(2_500)]
    links = "Gate,Mill,PROPOSED\nGate,Barn,PROPOSED\nMill,Barn,UNREACHABLE\nGate,C7,CANDIDATE\n"
    Path("hops.csv").write_text(f"from,to,status\n{links}")
    network, notes = load_text("\n".join(["name,type,status,x,y", *rows]), sites__links="hops.csv")
    assert ends(network) == ["Gate-Mill", "Gate-Barn"]
    assert (
        "2,500 sites marked candidate" in notes and "2 links marked candidate or unreach" in notes
    )


def test_a_remark_among_the_sites_is_left_out():
    network, notes = load_text("name,kind,x,y\nGate,bs,0,0\nBarn,ue,9,9\nSource: the city\n")
    assert len(network.nodes) == 2 and "no position: Source: the city" in notes


def test_a_network_that_cannot_run_is_still_shown():
    path = INPUTS / "clients-not-yet-linked.json"
    shown = run("network", "--scenario", path)
    assert "Shed" in shown.stdout and "No link reaches Shed" in shown.stderr
    assert "no flow has a path" in run("batch", "--scenario", path, status=2).stderr


def test_a_kmz_with_layers_and_a_multigeometry_give_every_site():
    points = [f"<Point><coordinates>12.34,47.11{k}</coordinates></Point>" for k in range(3)]
    marks = f"<Placemark><name>Gate</name>{points[0]}</Placemark><Placemark><name>Pole</name>"
    marks += f"<MultiGeometry>{points[1]}{points[2]}</MultiGeometry></Placemark>"
    link = "<NetworkLink><Link><href>layers/poles.kml</href></Link></NetworkLink>"
    members = {"doc.kml": link, "layers/poles.kml": marks}
    archive = files.zipped({k: f"<kml><Document>{v}</Document></kml>" for k, v in members.items()})
    network, _ = load_text(archive, "poles.kmz", path_loss="free-space")
    assert network.nodes.names == ("Gate", "Pole 1", "Pole 2")


def test_our_graph_is_the_same_after_a_program_that_keeps_fifteen_digits():
    network = build_network(load_scenario("picocell"))
    save_network(network, Path("own.graphml"))
    graph = networkx.read_graphml("own.graphml")
    for *_, data in (*graph.edges(data=True), *graph.nodes(data=True)):
        data |= {k: float(f"{v:.15g}") for k, v in data.items() if not isinstance(v, str | bool)}
    networkx.write_graphml(graph, "again.graphml")
    again = build_network(load_scenario("again.graphml"))
    assert [pair.channel_seed for pair in again.pairs] == [p.channel_seed for p in network.pairs]
    assert again.budget.snr_db == pytest.approx(network.budget.snr_db)


def test_a_graph_in_degrees_or_in_pixels():
    graph = networkx.Graph([("Gate", "Mill")], crs="epsg:4326")
    networkx.set_node_attributes(graph, {"Gate": 47.11, "Mill": 47.1109}, "y")
    networkx.set_node_attributes(graph, 12.34, "x")
    text = "\n".join(networkx.generate_graphml(graph))
    assert round(load_text(text, "streets.graphml")[0].pairs[0].distance_m) == 100
    shape = '<node id="{0}"><data key="d"><y:ShapeNode><y:Geometry x="{1}" y="0"/></y:ShapeNode>'
    nodes = "".join(f"{shape.format(*each)}</data></node>" for each in (("A", 0), ("B", 80)))
    drawing = (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" '
        'xmlns:y="http://www.yworks.com/xml/graphml"><key for="node" id="d" '
        f'yfiles.type="nodegraphics"/><graph>{nodes}<edge source="A" target="B"/></graph></graphml>'
    )
    assert "pixels" in load_text(drawing, "drawn.graphml")[1]


def test_a_table_may_be_gzipped():
    packed = gzip.compress((INPUTS / "hop-table.csv").read_bytes())
    network, _ = load_text(packed, "hops.csv.gz")
    assert ends(network) == CHAIN and network.scenario.name == "hops"
    with pytest.raises(InputError, match=r"hops\.csv\.gz"):
        load_text(packed[:-12], "hops.csv.gz")
    with pytest.raises(InputError, match="16 MB"):
        load_text(gzip.compress(b" " * 20_000_000), "hops.csv.gz")
