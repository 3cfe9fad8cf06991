"""What would mislead is said: idle settings, slips of the unit, redraws and a model's range."""

import numpy as np
import pytest

from mmwtui import InputError, load_scenario
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.network.notes import network_notes, no_path_note, scenario_notes
from mmwtui.scenario.load import preset_paths
from mmwtui.scenario.overrides import parse_settings
from mmwtui.study.campaign import parse_sweeps
from tests.support.commands import run
from tests.support.scenarios import DATA, EXAMPLES, INPUTS

ONE_HOP, WIDE = INPUTS / "one-hop.toml", INPUTS / "wide-cell.toml"


def typed(source, *assignments):
    return load_scenario(source, parse_settings(assignments))


@pytest.mark.parametrize("name", preset_paths())
def test_no_preset_has_a_note(name):
    assert scenario_notes(load_scenario(name)) == ()


@pytest.mark.parametrize(
    ("source", "setting", "cause"),
    [
        (ONE_HOP, "radio.carrier_hz=73e9", "gain_db"),
        (ONE_HOP, "bs.array=[16,16]", "gain_db"),
        (ONE_HOP, "radio.rain_mm_per_h=5", "gain_db"),
        (ONE_HOP, "rn.power_dbm=10", "no relay"),
        (ONE_HOP, "traffic.rate_bps=1e6", "each flow has its own"),
        (ONE_HOP, "traffic.v_factor=1", "fixed rate"),
        (DATA / "rays.toml", "radio.mean_clusters=3", "rays"),
        (INPUTS / "hardware-headings.csv", "bs.power_dbm=10", "has its own"),
        ("picocell", "bs.height_m=25", '"umi"'),
        ("picocell", "umi.max_loss_db=150", '"umi"'),
        ("picocell", "traffic.packet_bits=800", "poisson"),
        ("picocell", "cell.spacing_m=100", "one cell"),
        ("picocell", "radio.precoding=hybrid", "interference is off"),
        ("picocell", "blockage.loss_db=9", "per_s is 0"),
        ("picocell", "radio.listed_links=los", "no radio link is listed"),
    ],
)
def test_a_setting_with_no_effect_is_named_with_its_cause(source, setting, cause):
    scenario = typed(source, setting)
    [note] = [note for note in scenario_notes(scenario) if setting.partition("=")[0] in note]
    assert "no effect" in note and cause in note
    with_it, without = build_network(scenario), build_network(load_scenario(source))
    assert np.array_equal(with_it.budget.snr_db, without.budget.snr_db)
    assert with_it.flows == without.flows


def test_another_carrier_is_said_to_leave_the_losses_of_rays():
    rays = DATA / "rays.toml"
    assert network_notes(build_network(typed(rays))) == ()
    assert network_notes(build_network(typed(rays, "carrier_hz=60GHz")))  # an equal scenario
    assert "losses stay" in scenario_notes(typed(DATA / "rays.toml", "carrier_hz=73GHz"))[0]


def test_settings_that_have_an_effect_get_no_note():
    settings = "path_loss=umi", "bs.height_m=25", "umi.max_loss_db=140", "carrier_hz=60e9"
    settings += "cell.count=2", "spacing_m=300", "arrivals=poisson", "packet_bits=800"
    assert scenario_notes(typed("picocell", *settings, "rain_mm_per_h=9", "ue.array=2x2")) == ()


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("radio.bandwidth_hz=400MHz", 4e8),
        ("radio.carrier_hz=28 ghz", 28e9),
        ("radio.frame_s=125us", 125e-6),
        ("radio.frame_s=62.5µs", 62.5e-6),
        ("traffic.rate_bps=20Mbps", 2e7),
        ("traffic.rate_bps=1MB/s", 8e6),
        ("traffic.packet_bits=1500B", 12_000),
        ("cell.radius_m=0.15km", 150),
        ("bs.power_dbm=1W", 30),
    ],
)
def test_a_value_may_have_a_unit(setting, value):
    section, key = setting.partition("=")[0].split(".")
    assert getattr(getattr(typed("picocell", setting), section), key) == value
    assert parse_sweeps([setting], load_scenario("picocell")) == {f"{section}.{key}": [value]}


def test_a_unit_of_another_kind_is_refused():
    with pytest.raises(InputError, match="bandwidth_hz: should be in Hz, kHz, MHz or GHz"):
        typed("picocell", "bandwidth_hz=400ms")
    with pytest.raises(InputError, match="28GHz"):
        typed("picocell", "carrier_hz=28")


@pytest.mark.parametrize(
    ("setting", "meant"),
    [("bandwidth_hz=400", "400MHz"), ("frame_s=1", "1ms"), ("flow.1.rate_bps=20", "20Mbps")],
)
def test_a_bare_number_that_looks_like_another_unit_is_asked_about(setting, meant):
    [note] = scenario_notes(typed(ONE_HOP, setting))
    assert note.endswith(f"Then write {meant}.")


def test_umi_outside_its_range():
    def notes(*settings):
        scenario = typed(
            INPUTS / "iab-kinds.csv", "path_loss=umi", "umi.max_loss_db=200", *settings
        )
        return " ".join(map(str, network_notes(build_network(scenario))))

    assert "UMi" not in notes()
    assert "shorter than 10 m" in notes("node.Mill.x=5", "node.Mill.y=0")
    assert "22.5 m" in notes("bs.height_m=40", "rn.height_m=30")
    assert "100 GHz" in notes("carrier_hz=140GHz")


def test_redraws_are_counted_and_the_first_drop_can_be_kept():
    def ranges_m(network):
        return np.hypot(network.nodes.x_m, network.nodes.y_m)[1:]

    redrawn = build_network(load_scenario(WIDE), 1)
    assert f"redrawn {redrawn.redraws} times" in str(network_notes(redrawn)[0])
    kept = [build_network(typed(WIDE, "cell.redraw=false"), seed) for seed in range(1, 41)]
    assert np.mean(list(map(ranges_m, kept))) == pytest.approx(2 / 3 * 250, rel=0.04)
    reachable = ChannelState.of(kept[0]).reachable
    assert f"outage is {sum(~reachable)} of 20 flows" in str(no_path_note(kept[0], reachable))
    assert network_notes(kept[0]) == ()


def test_batch_gives_each_note_once():
    options = "--scheduler MWM --frames 200 --drops 3 --start cold --no-optimum"
    settings = (
        "--set cell.relays=0 --set cell.radius_m=190 --set spacing_m=9 --sweep frame_s=1ms,2ms"
    )
    said = run("batch", *options.split(), *settings.split()).stderr
    assert said.count("spacing_m has no effect") == said.count("redrawn") == 1
    assert "of 6 drops were redrawn" in said


def test_anycast_flows_have_labels_that_read():
    network = build_network(load_scenario(DATA / "street-backhaul.toml"))
    assert [network.flow_label(flow) for flow in (0, 1)] == ["any BS > P1", "P1 > any BS"]
    settings = {"flow.1.source": ["Lamp", "North"], "flow.1.destination": "Laptop"}
    network = build_network(load_scenario(EXAMPLES / "campus.toml", settings))
    assert network.flow_label(0) == "Lamp or North > Laptop"
