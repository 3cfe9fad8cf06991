"""Files that could silently be misread."""

import io
from pathlib import Path

import openpyxl
import pytest

from mmwtui import InputError, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.notes import scenario_notes
from mmwtui.network.save import save_network
from tests.support.files import kml_text, workbook
from tests.support.scenarios import DATA

SITES = [["name", "kind", "x", "y"], ["A", "bs", 0, 0], ["B", "rn", 100, 0], ["C", "ue", 150, 0]]


def with_links(text, **settings):
    """Slashes separate the lines of `text`."""
    Path("sites.csv").write_text("\n".join(",".join(map(str, row)) for row in SITES))
    Path("hops.csv").write_text(text.replace(" / ", "\n"))
    own = {f"sites.columns.{key}": heading for key, heading in settings.items()}
    return load_scenario("sites.csv", {"sites.links": "hops.csv"} | own)


def links_of(scenario):
    return [(link.a + link.b, link.wired_bps or link.state) for link in scenario.link]


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("from,to,visibility / A,B,LOS / B,C,Non-LOS", {}, ["los", "nlos"]),
        ("from,to,Seen / A,B,Y / B,C,N", {"state": "Seen"}, ["los", "nlos"]),
        ("Near,Far / A,B / B,C", {}, [None, None]),
        ("A,B / B,C", {}, [None, None]),
        ("from,to,state / A,B,Ohio / B,C,Ohio", {}, [None, None]),
        ("from,to,medium / A,B,Fiber optic / B,C,Wireless", {}, [1e10, None]),
        (
            "a,b,medium,Rate (Mbps) / A,B,fibre,100 / B,C,radio,9",
            {"wired_bps": "Rate (Mbps)"},
            [1e8, None],
        ),
        ("a,b,status / A,B,PROPOSED / B,C,EXISTING / A,C,CANDIDATE", {}, [None, None]),
    ],
)
def test_tables_of_links(text, settings, expected):
    assert links_of(with_links(text, **settings)) == list(zip(["AB", "BC"], expected, strict=True))


def test_an_unknown_state_or_medium_is_not_passed_over():
    with pytest.raises(InputError, match="line 3, state: 'blocked'"):
        with_links("a,b,state / A,B,los / B,C,blocked")
    assert "taken for radio: FO" in str(scenario_notes(with_links("a,b,type / A,B,fibre / B,C,FO")))
    assert "drawn at random" in scenario_notes(with_links("a,b,wired_bps / A,B,1e9"))[0]


def test_a_workbook_with_merged_cells_and_sheets_to_pass_over():
    header = [["Site", "Type", "Position", None, "Tx Power"], [None, None, "x", "y"]]
    rows = [[*SITES[1], 30], [*SITES[2], 10], SITES[3]]
    sheets = {"Old": SITES[:3], "Revisions": [["From", "To"], ["May", "June"]]}
    sheets |= {"Now": header + rows, "Links": [["Start", "End"], ["A", "B"], ["B", "C"]]}
    book = openpyxl.load_workbook(io.BytesIO(workbook(sheets)))
    book["Old"].sheet_state = "hidden"
    for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:E2", "E4:E5"):
        book["Now"].merge_cells(cells)
    book.active = 2
    book.save("plan.xlsx")
    scenario = load_scenario("plan.xlsx")
    assert [(node.name, node.power_dbm) for node in scenario.node] == [
        ("A", 30),
        ("B", 10),
        ("C", 10),
    ]
    assert links_of(scenario) == [("AB", None), ("BC", None)]


@pytest.mark.parametrize(
    "text",
    [
        "name,kind,x,y,origin_lat,origin_lon / A,bs,0,0,45,11 / B,ue,80,20,45,11",
        "name,kind,x,y,lat,lon / A,bs,0,0,0,0 / B,ue,80,20,0,0",
        "name,kind,x,y,lat,lon / A,bs,0,0,45,11 / B,ue,80,20,,",
        "name,kind,x,y,RF chains,Ground height / A,bs,0,0,n/a,512 / B,ue,80,20,,510",
        "Project name,Project type,Centre lat,Centre lon,Mast height / Demo,FWA,45,11,10 / "
        "name,kind,x,y / A,bs,0,0 / B,ue,80,20",
        "id,SiteName,kind,x,y / A,Roof,bs,0,0 / B,Roof,ue,80,20",
        "name,NodeType,role,x,y / A,DN,bs,0,0 / B,CN,ue,80,20",
    ],
    ids=range(7),
)
def test_a_guess_never_outranks_a_plain_column(text):
    Path("sites.csv").write_text(text.replace(" / ", "\n"))
    nodes = [
        tuple(node.model_dump(exclude_none=True).values())
        for node in load_scenario("sites.csv").node
    ]
    assert nodes == [("A", "bs", 0, 0), ("B", "ue", 80, 20)]


def test_kinds_and_wires_from_folders_and_no_saving_over_the_map():
    def point(name, lat):
        shape = f"<Point><coordinates>12,{lat}</coordinates></Point>"
        return f"<Placemark><name>{name}</name>{shape}</Placemark>"

    folders = {"CNs": point("C", 47.001), "DNs": point("B", 47.0005), "POPs": point("A", 47)}
    folders["Fibre"] = (
        "<Placemark><LineString><coordinates>12,47 12,47.0005</coordinates></LineString>"
        "</Placemark>"
    )
    inner = "".join(
        f"<Folder><name>{n}</name><Folder><name>Phase 1</name>{marks}</Folder></Folder>"
        for n, marks in folders.items()
    )
    Path("map.kml").write_text(text := kml_text([], []).replace("<Document>", f"<Document>{inner}"))
    scenario = load_scenario("map.kml")
    assert ([node.kind for node in scenario.node], links_of(scenario)) == (
        ["ue", "rn", "bs"],
        [("BA", 1e10)],
    )
    with pytest.raises(InputError, match="Use another name"):
        save_network(build_network(scenario), Path("map.kml"))
    assert Path("map.kml").read_text() == text


def test_settings_for_reading_act_on_a_saved_scenario_and_on_rays():
    save_network(build_network(with_links("a,b / A,B / B,C")), Path("saved.toml"))
    assert not load_scenario("saved.toml", {"sites.links": "none"}).link
    assert links_of(load_scenario("saved.toml", {"sites.within_m": 120})) == [("AB", "los")]
    assert len(load_scenario(DATA / "rays.toml", {"sites.within_m": 100}).link) == 3
    idle = load_scenario("sites.csv", {"sites.sheet": "Now", "sites.wired_bps": 1e9})
    *unused, _drawn = scenario_notes(idle)
    assert [note.split()[0] for note in unused] == ["sites.sheet", "sites.wired_bps"]


def test_an_error_keeps_the_notes_that_explain_it():
    Path("poles.csv").write_text("FID,X,Y\n1,984250,201340\n2,984250,201940\n")
    with pytest.raises(InputError, match=r"(?s)no flow has a path.*sites\.xy_unit=ft"):
        build_network(load_scenario("poles.csv"))
