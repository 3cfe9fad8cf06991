"""Each form of track gives the positions that it holds."""

import gzip
import json
import random
import re
from pathlib import Path

import numpy as np
import pytest

from mmwtui import InputError, load_scenario, solve_capacity
from mmwtui.network.build import build_network
from mmwtui.network.notes import scenario_notes
from mmwtui.network.trajectories import Trajectories
from mmwtui.scenario.readers.map_projection import to_metres
from tests.scenario.test_damaged_files import mutated
from tests.support import files
from tests.support.commands import run_json
from tests.support.scenarios import INPUTS

TRACKS = INPUTS / "tracks"
STATION = {"name": "BS", "kind": "bs", "x": 0, "y": 30}
PERSON = [-0.07 + 1.63j, 1.14 + 1.6j, 2.4 + 1.58j, 3.86 + 1.54j]
CAR = [5.06 + 2.8j, 5.06 + 2.8j, 17.51 + 2.52j, 29.77 + 2.25j]
GPX = """<gpx><trk><name>Log</name><trkseg>
<trkpt lat="47.11" lon="12.34"><time>2020-05-01T23:59:50Z</time></trkpt></trkseg><trkseg>
<trkpt lat="47.1109" lon="12.34"><time>2020-05-02T02:00:10+02:00</time></trkpt>
</trkseg></trk></gpx>"""


def in_degrees(lat, lon):
    return {"name": "BS", "kind": "bs", "lat": lat, "lon": lon}


def with_tracks(path, *nodes):
    return load_scenario({"node": list(nodes or [STATION]), "mobility": {"file": str(path)}})


def from_text(text, *nodes, name="tracks.csv"):
    Path(name).write_text(text)
    return with_tracks(name, *nodes)


def places(scenario, name, times_s=range(4)):
    """None while it is not there."""
    network = build_network(scenario)
    ways, node = Trajectories(scenario, network.nodes, 1), network.find_node(name)
    points, is_here = (each[:, node] for each in ways.at(np.array(times_s, dtype=float)))
    return [point if here else None for point, here in zip(points, is_here, strict=True)]


@pytest.mark.parametrize("name", ["fcd.xml", "fcd_hrt.xml", "fcd.csv", "fcd_xml2csv.csv"])
def test_one_run_of_sumo_in_each_form(name):
    scenario = with_tracks(TRACKS / name)
    assert (places(scenario, "p0"), places(scenario, "v0")) == (PERSON, [None, *CAR[1:]])
    assert "become 2 UEs" in scenario_notes(scenario)[0]
    Path(f"{name}.gz").write_bytes(gzip.compress((TRACKS / name).read_bytes()))
    assert with_tracks(f"{name}.gz").track == scenario.track


def test_empty_steps_and_users_who_leave():
    assert places(with_tracks(TRACKS / "fcd_empty.csv"), "v0") == [None, None, CAR[1], 19.2 + 2.48j]
    text = re.sub(r'<person id="p0" x="3.86".*', "", (TRACKS / "fcd.xml").read_text())
    assert places(from_text(text, name="a.xml"), "p0") == [*PERSON[:3], None]


def test_sumo_in_degrees():
    text = (TRACKS / "fcd_geo.xml").read_text()
    fixes = [(float(y), float(x)) for x, y in re.findall(r'id="p0" x="(\S+)" y="(\S+)"', text)]
    found = places(with_tracks(TRACKS / "fcd_geo.xml", in_degrees(*fixes[0])), "p0")
    assert found == pytest.approx([complex(*to_metres(f, fixes[0])) for f in fixes], abs=0.01)
    assert abs(found[-1]) == pytest.approx(abs(PERSON[-1] - PERSON[0]), abs=0.15)


def test_ns2_sets_out_at_its_time_and_stops_on_arrival():
    found = places(with_tracks(TRACKS / "t.ns2"), "UE1", [0, 2, 2.5, 3, 4, 9])
    middle = (CAR[1] + CAR[2]) / 2
    assert found == pytest.approx([CAR[1], CAR[1], middle, CAR[2], CAR[3], CAR[3]], abs=0.01)
    commands = [(1, "100 0 10"), (3, "20 50 5"), (5, "0 0 0")]
    text = "".join(f'$ns_ at {t} "$node_(1) setdest {to}"\n' for t, to in commands)
    Path("turn.tcl").write_text(f"# a remark\n{text}$node_(1) set X_ 0\n$node_(1) set Y_ 0\n")
    cell = load_scenario("picocell", {"mobility.file": "turn.tcl"})
    assert places(cell, "UE2", [1, 3, 5, 9]) == pytest.approx([0, 20, 20 + 10j, 20 + 10j])


def test_gpx_counts_from_its_first_time():
    phone = {"name": "Phone", "kind": "ue", "lat": 47.2, "lon": 12.3}
    scenario = from_text(GPX, in_degrees(47.11, 12.34), phone, name="log.gpx")
    assert places(scenario, "Phone", [0, 10, 20, 99]) == pytest.approx(
        [0, 50j, 100j, 100j], abs=0.1
    )


@pytest.mark.parametrize(
    "text",
    [
        "name,time,x,y\nA,1,10,0\nB,0,5,5\nA,3,30,4\n",
        "Walks\n\nUE;Time (ms);X (km);Y (km)\nA;1000;0,01;0\nA;3000;0,03;0,004\n",
        "name,time,x,y\nA,1,10,0\na,3,30,4\nTotal,4,40,4\n",
        "id,t,x,y\nA,00:00:01,10,0\nA,00:00:03,30,4\n",
    ],
)
def test_a_table_stands_still_before_and_after(text):
    assert {track.node for track in from_text(text).track} <= {"A", "B"}
    assert places(from_text(text), "A", range(5)) == pytest.approx(
        [10, 10, 20 + 2j, 30 + 4j, 30 + 4j]
    )


PHONE = {"name": "Phone", "kind": "ue", "x": 5, "y": 5}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,time,x,y\nPhone,2,0,0\nPhone,1,5,5\n", "line 3: the times of 'Phone' run backward"),
        ("name,time,x,y\nPhoen,0,0,0\n", "line 2: there is no node 'Phoen'. Did you mean 'Phone'"),
        ("name,time,lat,lon\nPhone,0,47,12\n", "in degrees, but the sites are in metres"),
        ("name,time,x,y\nPhone,soon,0,0\n", "line 2, time: 'soon'"),
        ("name,x,y\nPhone,0,0\n", "no column for time"),
        ("$node_(0) set X_ 1\n", "node 0 has no first position"),
        ('$ns_ at 1 "$node_(0) setdest 1 2"\n', "line 1: should be like"),
        ("<routes/>", "Tracks come from SUMO"),
    ],
)
def test_a_bad_track_names_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        from_text(text, STATION, PHONE)


def test_a_bad_track_in_a_scenario_names_its_cause():
    for track, words in (([[2, 0, 0], [1, 5, 5]], "run backward at point 2"), ([[0, 1]], "x, y")):
        with pytest.raises(InputError, match=f"track.*{words}"):
            load_scenario({"node": [STATION, PHONE | {"track": track}]})
    with pytest.raises(InputError, match=r"timestep 1.*no node 'p0'"):
        load_scenario("picocell", {"mobility.file": TRACKS / "fcd.xml"})


def test_any_damage_gives_a_scenario_or_a_clear_error():
    Path("log.gpx").write_text(GPX)
    for path in (*sorted(TRACKS.iterdir()), Path("log.gpx")):
        whole, rng, refused = path.read_bytes(), random.Random(path.name), 0
        for _ in range(40):
            Path(f"damaged{path.suffix}").write_bytes(mutated(whole, rng))
            try:
                places(
                    scenario := with_tracks(f"damaged{path.suffix}", in_degrees(47.11, 12.34)),
                    scenario.node[-1].name,
                )
            except InputError:
                refused += 1
        assert refused, path


def test_a_trace_plays_through_time():
    steps = [
        [(gain_db, 0, 0, 90, 180, 90, 0)] if gain_db else [] for gain_db in (-90, 0, -100, -95)
    ]
    Path("qd.json").write_text(files.trace_line(0, 1, steps))
    ways = [[[0, 0, 5]], [[10 * k + 10, 0, 2] for k in range(4)]]
    lines = (json.dumps({"Node": k, "Position": way}) for k, way in enumerate(ways))
    Path("NodePositions.json").write_text("\n".join(lines))
    playing = "network", "--scenario", "qd.json", "--set", "step_s=0.1"
    for at_s, step in ((0.05, 0), (0.2, 2), (7, 3)):
        still = run_json("network", "--scenario", "qd.json", "--set", f"step={step}")
        [now], [expected] = run_json(*playing, "--at", at_s)["links"], still["links"]
        assert now["gain_db"] == pytest.approx(expected["gain_db"])
    assert run_json(*playing, "--at", 0.15)["links"] == []
    later = load_scenario("qd.json", {"step_s": 0.1, "step": 1})
    assert places(later, "1", [0, 0.05, 9]) == pytest.approx([20, 25, 40])
    assert solve_capacity(later, at_s=0).unreachable_flows == 2
    assert solve_capacity(later, frames=2_400, warmup=0).sum_rate_bps > 0
