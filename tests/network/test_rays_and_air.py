import math
from pathlib import Path

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.network.json_export import network_data
from mmwtui.network.notes import network_notes
from mmwtui.rates.sinr import SinrModel
from mmwtui.rates.update import rates_of
from tests.support.files import trace_line
from tests.support.scenarios import DATA, INPUTS, case, random_schedule
from tests.support.true_rates import TrueRates

RAYS = DATA / "rays.toml"
ROWS = [line.split(",") for line in (DATA / "rays.csv").read_text().splitlines()]


def gains(scenario):
    links = network_data(build_network(scenario))["links"]
    return {f"{link['a']}-{link['b']}": link["gain_db"] for link in links}


def from_rows(rows):
    Path("own.csv").write_text("\n".join(map(",".join, rows)))
    return load_scenario(RAYS, {"rays.file": "own.csv"})


def turned(row):
    return [row[k] for k in (1, 0, 2, 3, 6, 7, 4, 5)]


def test_the_gains_are_those_of_an_independent_implementation():
    scenario, answers = case("rays")
    assert gains(scenario) == pytest.approx(answers["gain_db"], abs=1e-3)
    assert network_notes(build_network(scenario)) == ()


def test_a_row_may_run_either_way_and_a_pair_traced_both_ways_counts_once():
    expected = pytest.approx(gains(load_scenario(RAYS)))
    assert gains(from_rows([ROWS[0], *map(turned, ROWS[1:3]), *ROWS[3:]])) == expected
    weaker = ([*row[:2], str(float(row[2]) - 2), *row[3:]] for row in ROWS[1:])
    twice = from_rows([*ROWS, *map(turned, weaker)])
    assert gains(twice) == expected and "both ways" in str(network_notes(build_network(twice))[0])


def test_a_trace_gives_the_same_as_a_table_at_the_chosen_step():
    """The delay's turn of the phase is put into Phase, for the reader to take out again."""
    order, lines = ["Mast", "Lamp", "Kiosk", "Bench"], []
    for a, b in dict.fromkeys(tuple(row[:2]) for row in ROWS[1:]):
        table = np.array([row[2:] for row in ROWS if row[:2] == [a, b]], dtype=float)
        delay = np.linspace(1.01e-7, 3.337e-7, len(table))
        table[:, 1] = np.radians(table[:, 1]) + 2 * np.pi * 60e9 * delay
        rays, tx, rx = np.column_stack([table, delay]).tolist(), order.index(a), order.index(b)
        lines += [trace_line(rx, tx, [rays[:1]] * 2), trace_line(tx, rx, [rays[:1], rays])]
        lines += [trace_line(tx, rx, [rays[:1]] * 2, PAA_TX=1)]
    Path("qd.json").write_text("".join([*lines, trace_line(0, 2, [[], []])]))
    scenario = load_scenario(RAYS, {"rays.file": "qd.json", "rays.step": 1})
    assert gains(scenario) == pytest.approx(case("rays")[1]["gain_db"], abs=1e-3)
    lone = load_scenario(RAYS, {"rays.file": "qd.json"})
    assert gains(lone)["Mast-Lamp"] == pytest.approx(-112.2 + 10 * math.log10(64 * 36))
    with pytest.raises(InputError, match=r"rays\.step from 0 to 1"):
        load_scenario(RAYS, {"rays.file": "qd.json", "rays.step": 2})


@pytest.mark.parametrize("precoding", ["analog", "hybrid"])
def test_interference_follows_from_the_rays(precoding):
    scenario = load_scenario(RAYS, {"interference": True, "precoding": precoding})
    network, rng = build_network(scenario), np.random.default_rng(1)
    radios, truth = SinrModel.of(network, rates_of(ChannelState.of(network))), TrueRates(network)
    for power in (random_schedule(rng, network) for _ in range(10)):
        assert radios.bits_of(power) / network.frame_s == pytest.approx(truth.bps(power), rel=1e-6)
    assert Simulation(scenario, "AWARE").run(10_000).share_of_optimum > 0.97


def test_bad_rays_are_named_by_their_lines():
    rows = [list(row) for row in ROWS]
    rows[1][2], rows[2][5], rows[-1][1] = "112.2", "-20", "Bank"
    with pytest.raises(
        InputError, match=r"(?s)line 2, gain_db.*line 3, zenith_a_deg.*left out.*-Bank"
    ):
        from_rows(rows)


def loss_db(**settings):
    return build_network(load_scenario(INPUTS / "long-60ghz.toml", settings)).pairs[0].path_loss_db


@pytest.mark.parametrize(("ghz", "db_per_km"), [(60, 15), (28, 0), (52, 0), (56.5, 8.15), (68, 0)])
def test_oxygen(ghz, db_per_km):
    free_db = 61.4 + 20 * math.log10(2000 * ghz / 28)
    assert loss_db(carrier_hz=ghz * 1e9) == pytest.approx(free_db + 2 * db_per_km)


@pytest.mark.parametrize(("ghz", "k", "exponent"), [(28, 0.2051, 0.9679), (60, 0.8606, 0.7656)])
def test_rain(ghz, k, exponent):
    more_db = loss_db(carrier_hz=ghz * 1e9, rain_mm_per_h=25) - loss_db(carrier_hz=ghz * 1e9)
    assert more_db == pytest.approx(2 * k * 25**exponent, rel=1e-3)


def test_air_adds_nothing_to_a_loss_that_is_listed_or_traced():
    assert loss_db(**{"link.1.path_loss_db": 120, "rain_mm_per_h": 50}) == 120
    assert gains(load_scenario(RAYS, {"rain_mm_per_h": 50})) == gains(load_scenario(RAYS))
