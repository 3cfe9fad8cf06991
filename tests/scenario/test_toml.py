import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.scenario.load import preset_paths
from mmwtui.scenario.overrides import parse_settings
from mmwtui.scenario.schema import Scenario
from tests.support.scenarios import EXAMPLES

TWO_NODES = """
[[node]]
name = "BS1"
kind = "bs"
x = 0
y = 0
[[node]]
name = "UE1"
kind = "ue"
x = 10
y = 0
"""
UE2 = '[[node]]\nname = "UE2"\nkind = "ue"\nx = 5\ny = 5\n'


def load(tmp_path, content):
    path = tmp_path / "my.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scenario(path)


@pytest.mark.parametrize("name", preset_paths())
def test_every_preset_draws_a_network(name):
    scenario = load_scenario(name.upper())
    assert scenario.description and build_network(scenario).pairs


def test_the_picocell_writes_out_the_defaults(tmp_path):
    ignored = {"name": "", "description": ""}
    assert (
        load(tmp_path, "format = 1").resolved() | ignored
        == load_scenario("picocell").resolved() | ignored
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TWO_NODES + UE2.replace("UE2", "UE1"), ["line 13", "'UE1' is taken", "Rename"]),
        (TWO_NODES + '[[link]]\na = "BS1"\nb = "UE9"', ["line 14", "no node 'UE9'", "BS1, UE1"]),
        (TWO_NODES + UE2 + '[[link]]\na = "UE1"\nb = "UE2"', ["line 17", "UE-UE", "relay"]),
        (TWO_NODES.replace("x = 10", "x = nan"), ["line 10", "finite"]),
        ("[radio]\nbandwidth_hz = -1", ["line 2", "bandwidth_hz", "-1"]),
        (TWO_NODES.replace('"bs"', '"rn"'), ["no base station", "'bs'"]),
        ("[traffic]\nv_facter = 1", ["line 2", "v_facter", "v_factor"]),
        ("[cell]\nue = 5", ["line 2", "Did you mean 'ues'"]),
        ("format = 2", ["line 1", "newer", "Upgrade"]),
        ("[cell]\nues = 1000000000", ["limit of 2,000"]),
        ("[bs]\narray = [100000, 8]", ["128"]),
        ("[radio]\ninterference = True", ["line 2", "lower case"]),
        (
            "[radio]\ninterference = true"
            + TWO_NODES
            + '[[link]]\na = "BS1"\nb = "UE1"\ngain_db = -80',
            ["no channel matrix", "path_loss_db"],
        ),
        ("#" * 16_000_001, ["16 MB"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_an_error_names_the_file_the_place_and_the_fix(tmp_path, content, words):
    with pytest.raises(InputError) as caught:
        load(tmp_path, content)
    for word in ["my.toml", *words]:
        assert word in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_line_ends_and_letter_case(tmp_path, encoding):
    clean = TWO_NODES.replace("UE1", "Café")
    saved = clean.replace("[[node]]", "[[Node]]").replace('kind = "ue"', 'KIND = " UE "')
    assert load(tmp_path, saved.replace("\n", "\r\n").encode(encoding)) == load(tmp_path, clean)


def test_settings_reach_sections_nodes_and_flows():
    typed = ["v_factor=2", "radio.path_loss=UMi", "node.Lamp.power_dbm=10", "flow.2.weight=5"]
    scenario = load_scenario(EXAMPLES / "campus.toml", parse_settings(typed))
    found = scenario.traffic.v_factor, scenario.radio.path_loss, scenario.node[2].power_dbm
    assert (*found, scenario.flow[1].weight) == (2, "umi", 10, 5)
    with pytest.raises(InputError, match="v_factor"):
        load_scenario("chain", {"traffic.vfactor": 1})


def test_two_nodes_in_one_spot_run(tmp_path):
    scenario = load(tmp_path, TWO_NODES.replace("x = 10", "x = 0"))
    assert Simulation(scenario, "MWM").run(100).sum_rate_bps > 1e9


def test_unreachable_nodes_are_named_and_the_rest_runs(tmp_path):
    result = Simulation(load(tmp_path, TWO_NODES + UE2.replace("x = 5", "x = 9000"))).run(1000)
    assert "No link reaches UE2" in result.notes[0]
    assert [flow.state for flow in result.flows[2:]] == ["unreachable"] * 2
    assert result.settled and result.share_of_optimum == pytest.approx(1, abs=0.02)


def test_nothing_reachable_says_why(tmp_path):
    with pytest.raises(InputError, match=r"farther apart than the model reaches.*9,000 m"):
        Simulation(load(tmp_path, TWO_NODES.replace("x = 10", "x = 9000")))


VALUES = [
    "0",
    "-1",
    "1e400",
    "nan",
    '""',
    '"BS1"',
    "[]",
    "[1, 2]",
    '["a"]',
    "true",
    "{}",
    "1979-05-27",
    "9" * 30,
]


@given(
    st.lists(
        st.tuples(st.integers(0, 99), st.sampled_from(VALUES) | st.text(max_size=5)), max_size=3
    )
)
def test_any_edit_gives_a_scenario_or_a_clear_error(tmp_path_factory, edits):
    lines = (EXAMPLES / "campus.toml").read_text().splitlines()
    for number, value in edits:
        key, equals, _ = lines[number % len(lines)].partition("=")
        lines[number % len(lines)] = f"{key}= {value}" if equals else value
    try:
        assert isinstance(load(tmp_path_factory.mktemp("edit"), "\n".join(lines)), Scenario)
    except InputError as error:
        assert "my.toml" in str(error)
