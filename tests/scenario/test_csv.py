import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmwtui import InputError, Simulation, load_scenario

CLEAN = "name,kind,x,y\nMast,bs,0,0\nCafé,rn,80.5,-10.25\nPhone,ue,120,30\n"


def load(folder, content):
    path = folder / "sites.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scenario(path)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("name,kind,x,y", "NAME,Kind,X (m),Y [m]").replace(",bs", ",BS"),
        CLEAN.replace(",", " ,  "),
        CLEAN.replace("\n", ",extra\n"),
        "Survey of May, second draft\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    ],
    ids=range(10),
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, saved):
    nodes = [(node.name, node.kind, node.x, node.y) for node in load(tmp_path, saved).node]
    assert nodes == [("Mast", "bs", 0, 0), ("Café", "rn", 80.5, -10.25), ("Phone", "ue", 120, 30)]


def test_degrees_become_metres(tmp_path):
    """On the equator, WGS 84 has 110,574 m to a degree north and 111,319 m to a degree east."""
    sites = "name,kind,latitude,Longitude\nA,bs,0,179.9995\nB,ue,0.001,-179.9995\n"
    far = load(tmp_path, sites).node[1]
    assert math.dist((far.x, far.y), (111.319, 110.574)) < 0.01


def test_with_no_ues_the_relays_get_the_flows(tmp_path):
    simulation = Simulation(load(tmp_path, CLEAN.replace(",ue", ",rn")), start="cold")
    assert simulation.flows == (
        ("Mast", "Café"),
        ("Café", "Mast"),
        ("Mast", "Phone"),
        ("Phone", "Mast"),
    )


@pytest.mark.parametrize(
    ("content", "pattern"),
    [
        (CLEAN.replace("80.5", '"1,234"'), "line 3, x: '1,234' could mean"),
        (CLEAN.replace("80.5", "80,5"), "line 3: 5 cells under 4 headings"),
        (CLEAN.replace("80.5", "NaN"), "line 3, x: 'NaN' is not a number"),
        (CLEAN.replace("Phone", "Mast"), "line 4, name: .*taken"),
        (CLEAN.encode() + b"\xe9", "Save it as UTF-8"),
        (CLEAN.encode("cp1252").replace(b"\xe9", b"\x81"), "line 3: .*Save it as UTF-8"),
        (CLEAN.replace(",y", ",z"), "line 1: no column for y"),
        (CLEAN.replace(",bs", ",rn"), "no base station"),
        (CLEAN + "".join(f"n{k},ue,1,1\n" for k in range(2000)), "limit of 2,000"),
    ],
    ids=range(9),
)
def test_an_error_names_its_cause(tmp_path, content, pattern):
    with pytest.raises(InputError, match=f"sites.csv.*{pattern}"):
        load(tmp_path, content)


@given(
    st.lists(
        st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 4), st.binary(max_size=3)), max_size=4
    )
)
def test_any_damage_gives_a_scenario_or_a_clear_error(tmp_path_factory, edits):
    content = bytearray(CLEAN.encode())
    for start, length, inserted in edits:
        content[start : start + length] = inserted
    try:
        assert load(tmp_path_factory.mktemp("damage"), bytes(content)).node
    except InputError as error:
        assert "sites.csv" in str(error)


def test_degrees_taken_for_metres_are_pointed_out(tmp_path):
    scenario = load(tmp_path, "name,kind,x,y\nA,bs,11.8765,45.3984\nB,ue,11.8756,45.39905\n")
    assert "lon and lat" in Simulation(scenario, "MWM").run(100).notes[0]
