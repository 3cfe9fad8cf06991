"""Small files modelled on real ones, and what each must give."""

import math
from pathlib import Path

import pytest

from mmwtui import InputError
from mmwtui.scenario.overrides import with_settings
from tests.support.inputs import ends, load_input, load_text
from tests.support.scenarios import INPUTS

HEADER = "name,kind,x,y\n"
SITES = "Gate,bs,0,0\nBarn,ue,100,20\n"


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        ("feet-beside-degrees.csv", 44.4),
        ("degrees-minutes-seconds.csv", 111.2),
        ("degrees.toml", 111.2),
        ("mesh.json", 100.1),
        ("plan.kml", 100.1),
    ],
)
def test_the_first_hop_has_its_true_length(name, metres):
    assert load_input(name)[0].pairs[0].distance_m == pytest.approx(metres, abs=0.05)


def test_degrees_win_only_where_the_metres_disagree():
    assert "so the degrees are used" in load_input("feet-beside-degrees.csv")[1]
    network, notes = load_input("feet-beside-degrees.csv", sites__xy_unit="ft")
    assert (network.nodes.x_m[0], notes) == (984250 * 0.3048, "")
    network, notes = load_input("feet-beside-degrees.csv", sites__columns__lat="none")
    assert network.pairs[0].distance_m == 146 and "sites.xy_unit=ft" in notes


@pytest.mark.parametrize(
    "lat", ["33°52'08.4\"S", "S 33 52 8.4", "-33:52:08.4", "33° 52.14′ S", "33.869S", "33-52-08.4S"]
)
def test_each_way_to_write_an_angle(lat):
    text = f"name\tkind\tlat\tlon\nA\tbs\t{lat}\t151 12 W\nB\tue\t-33.8695\t-151.2\n"
    assert load_text(text)[0].scenario._provenance.geo_positions["A"][:2] == pytest.approx(
        (-33.869, -151.2)
    )


def test_hardware_is_read_and_the_rest_is_named():
    network, notes = load_input("hardware-headings.csv")
    nodes = network.nodes
    assert (nodes.height_m.tolist(), nodes.noise_figure_db.tolist()) == ([25, 6, 2], [4, 7, 9])
    assert notes.count("columns not read: Owner.") == 1


def test_a_guessed_column_never_refuses_a_file():
    text = "name,kind,x,y,Height (ft),Tx Power (W),NF\nA,bs,0,0,50,2,n/a\nB,ue,9,9,0,0.1,3\n"
    network, notes = load_text(text)
    assert network.nodes.height_m.tolist() == [15.24, 1.5]
    assert network.nodes.power_dbm == pytest.approx([33.01, 20], abs=0.01)
    assert "1 value of Height (ft) cannot be height_m" in notes


def test_a_column_can_be_pointed_to():
    text = "Mast,Art,Ost,Nord\nA,bs,0,0\nB,ue,30,40\n"
    keys = {"name": "mast", "kind": "Art", "x": "Ost", "y": "Nord"}
    network, notes = load_text(text, **{f"sites__columns__{k}": v for k, v in keys.items()})
    assert (network.pairs[0].distance_m, notes) == (50, "")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ("Łódź Fabryczna", "Śródmieście")),
        ("cp1250", ("Příbram", "České Budějovice")),
        ("cp1252", ("Tromsø", "Crème brûlée")),
        ("cp1252", ("Città", "Peñón")),
        ("cp1254", ("Kadıköy", "Beşiktaş")),
        ("cp1251", ("Мачта", "Тверская")),
        ("cp1253", ("Αθήνα", "Σύνταγμα")),
        ("cp932", ("東京駅", "しんじゅく")),
        ("gb18030", ("北京站", "朝阳门")),
        ("cp949", ("서울역", "강남")),
    ],
)
def test_a_code_page_is_guessed_and_named(encoding, names):
    network, notes = load_text(f"{HEADER}{names[0]},bs,0,0\n{names[1]},ue,9,9\n".encode(encoding))
    assert network.nodes.names == names and encoding in notes and "sites.encoding" in notes


def test_a_named_encoding_is_no_guess():
    assert load_input("windows-1250.csv")[0].nodes.names == ("Łódź Fabryczna", "Śródmieście")
    network, notes = load_input("windows-1250.csv", sites__encoding="cp1252")
    assert (network.nodes.names[1], notes) == ("Œródmieœcie", "")


@pytest.mark.parametrize("name", ["planner-kinds.csv", "iab-kinds.csv", "mesh.json", "plan.kml"])
def test_other_programs_kinds(name):
    assert load_input(name)[0].nodes.kinds == ("bs", "rn", "ue")


@pytest.mark.parametrize("name", ["planner-kinds.csv", "mesh.json", "plan.kml"])
def test_links_from_other_formats_are_line_of_sight(name):
    links = {"sites__links": INPUTS / "planner-links.csv"} if name.endswith("csv") else {}
    network, notes = load_input(name, **links)
    assert ends(network) == ["Gate-Mill", "Mill-Barn"] and "listed_links" not in notes
    assert {pair.state for pair in network.pairs} == {"los"}


def test_surveyed_links_in_toml_get_a_note():
    assert "radio.listed_links" in load_input("surveyed-links.toml")[1]
    assert not load_input("surveyed-links.toml", listed_links="drawn")[1]
    assert {p.state for p in load_input("surveyed-links.toml", listed_links="los")[0].pairs} == {
        "los"
    }


def test_poles_are_named_by_id_and_the_base_station_can_be_chosen():
    network, notes = load_input("poles.csv")
    assert (network.nodes.names, network.nodes.kinds) == (
        ("5012", "5013", "5014"),
        ("bs", "rn", "rn"),
    )
    assert "sites.base_stations" in notes
    moved = with_settings(network.scenario, {"node.5012.power_dbm": 3})
    moved = with_settings(moved, {"sites.base_stations": "[5013,5014]"})
    assert [(n.kind, n.power_dbm) for n in moved.node] == [("rn", 3), ("bs", None), ("bs", None)]


def test_a_link_listed_both_ways_is_one_unless_they_disagree():
    assert ends(load_input("link-both-ways.toml")[0]) == ["Gate-Mill", "Mill-Barn"]
    text = (INPUTS / "link-both-ways.toml").read_text().replace("-80", "-81", 1)
    with pytest.raises(InputError, match=r"\[\[link\]\] 2: .*disagree on gain_db.*\[\[link\]\] 1"):
        load_text(text, "clash.toml")


def test_a_link_between_base_stations_is_left_out():
    network, notes = load_input("gateways-linked.toml")
    assert len(network.pairs) == 3 and "Gate-Tower" in notes
    assert len(load_input("gateways-linked.toml", node__Tower__kind="rn")[0].pairs) == 4


def test_all_errors_come_at_once_and_numbers_get_no_suggestion():
    with pytest.raises(InputError) as caught:
        load_input("many-bad-links.toml")
    count, *lines = str(caught.value).splitlines()
    assert count == "3 errors:" and "Did you mean" not in str(caught.value)
    assert all(map(str.__contains__, lines, ("'104'", "'1020'", "itself")))


def test_errors_in_cells_values_and_references_come_together():
    Path("hops.csv").write_text("from,to\nGate,Bran\nGate,\n")
    with pytest.raises(InputError) as caught:
        load_text(f"{HEADER}Gate,bs,0,zero\nBarn,shed,1,1\n", sites__links="hops.csv")
    for words in ("line 2, y: 'zero'", "line 3, kind", "an end missing: line 3", "mean 'Barn'"):
        assert words in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER},,km,(km)\nGate,bs,0,0\nBarn,ue,0.1,0.02\n",
        f"{HEADER}-,-,-,-\n{SITES}",
        "name,kind,x（km）,y（m）\nGate,bs,0,0\nBarn,ue,０．１,２０\n",
        f"{HEADER}{SITES}Total,,100,20\n",
        f"{HEADER}{SITES},,,\nSum: 2 sites,,,\n",
        f"Here it is:\n```csv\n{HEADER}{SITES}```\nAnything else?\n",
        "| name | kind | x | y |\n|---|---|--:|--:|\n"
        "| Gate | bs | 0 | 0 |\n| Barn | ue | 100 | 20 |",
        f"{HEADER}Gate,bs,0 m,0\nBarn,ue,0.1 km,20m\n",
    ],
    ids=range(8),
)
def test_units_totals_and_fences_are_read(text):
    assert load_text(text)[0].pairs[0].distance_m == pytest.approx(math.hypot(100, 20))


@pytest.mark.parametrize("name", ["mesh.json", "plan.kml"])
def test_any_format_may_come_in_its_fence(name):
    fenced = f"```{name[-4:].strip('.')}\n{(INPUTS / name).read_text()}```\n"
    assert load_text(fenced, name)[0].pairs == load_input(name)[0].pairs


def test_toml_in_its_fence_keeps_its_line_numbers():
    assert len(load_text("```toml\n[cell]\nues = 2\n```\n", "a.toml")[0].nodes) == 7
    with pytest.raises(InputError, match="line 3"):
        load_text("```toml\n[cell]\nues = -2\n```\n", "a.toml")
    inner = 'description = """\n```\nrun it\n```\n"""\n'
    assert "run it" in load_text(inner, "a.toml")[0].scenario.description


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEADER}Gate,bs,0,0\nBa\0rn,ue,1,1\n", "line 3: a NUL"),
        ('name,kind,x,y,owner\nA,bs,0,0,\nB,ue,1,1,"city\nC,ue,2,2,\n', "line 3: a quote opens"),
        ("name,kind,lat,lon\nA,bs,47 N,12 N\n", "line 2, lon.*E, W"),
        ("name,kind,lat,lon\nA,bs,47 61 00,12\n", "not degrees, minutes and seconds"),
        ("id,from_lat,to_lat,lon\n1,1,1,1\n", "two columns could be 'lat'.*sites.columns.lat"),
    ],
)
def test_the_true_cause_is_named(text, words):
    with pytest.raises(InputError, match=words):
        load_text(text)
