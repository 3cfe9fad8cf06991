"""Transfer rates, against arithmetic and a plain count of packets."""

import csv
import math

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from tests.support.commands import run
from tests.support.scenarios import listed

FILE = {"source": "BS1", "destination": "UE1", "arrivals": "poisson", "packet_bits": 4e6}


def rates_of(record):
    return [record[f"transfer_rate_p{percent}_bps"] for percent in (5, 50, 95)]


@pytest.mark.parametrize("name", ["MWM", "MBP", "MBP+prices"])
@pytest.mark.parametrize("gain_db", [-70, -93, -104])
def test_a_lone_packet_takes_whole_frames_of_the_link(name, gain_db):
    scenario = listed({"BS1-UE1": gain_db}, flow=[FILE | {"rate_bps": 2e6}])
    bits_per_frame = 125e3 * math.log2(1 + 0.5 * 10 ** ((30 + gain_db + 84 - 7) / 10))
    result = Simulation(scenario, name).run(300_000, warmup=0)
    assert rates_of(result) == pytest.approx([32e9 / math.ceil(4e6 / bits_per_frame)] * 3)
    assert (result.packets_finished * 4e6, result.packets_unfinished) == (result.bits.admitted, 0)


@pytest.mark.parametrize("name", ["MBP", "MWM+prices", "PLAN"])
def test_they_equal_a_plain_count(name):
    sizes = [4e6, 123456.7]
    flows = [FILE | {"rate_bps": 8e8, "packet_bits": size} for size in sizes]
    flows += [{"source": "UE1", "destination": "BS1"}]
    scenario = listed({"BS1-RN1": -80, "RN1-UE1": -85, "BS1-UE1": -100}, flow=flows)
    counted, result = Simulation(scenario, name), Simulation(scenario, name).run(2000, 500)
    initial, steps = counted.queues.sum(axis=0), [counted.run(1, 0).flows for _ in range(2000)]
    everyone = []
    for k, size in enumerate(sizes):
        came, left = (
            np.cumsum([step[k][key] * 125e-6 for step in steps])
            for key in ("admitted_bps", "rate_bps")
        )
        ends = size * (np.arange(round(came[-1] / size)) + 1 - 1e-8)
        began, ended = came.searchsorted(ends), (left - initial[k]).searchsorted(ends)
        rates = (size / 125e-6 / (ended - began).clip(min=1))[(ended >= 500) & (ended < 2000)]
        flow, everyone = result.flows[k], [*everyone, *rates]
        assert (flow.packets_finished, flow.packets_unfinished) == (len(rates), sum(ended == 2000))
        plain = np.percentile(rates, [5, 50, 95], method="inverted_cdf")
        assert rates_of(flow) == pytest.approx(plain, rel=0.035)
    plain = np.percentile(everyone, [5, 50, 95], method="inverted_cdf")
    assert rates_of(result) == pytest.approx(plain, rel=0.035)
    assert rates_of(result.flows[2]) == [None] * 3 and result.flows[2].packets_finished is None


def test_packets_that_never_finish_are_counted_and_noted():
    events = [{"frame": 0, "fade": ["BS1", "UE1"], "loss_db": 100}]
    scenario = listed({"BS1-UE1": -90}, flow=[FILE | {"rate_bps": 1e8}], event=events)
    result = Simulation(scenario, "MBP+prices").run(8000)
    assert result.packets_unfinished == result.bits.admitted / 4e6 > 10
    assert (result.packets_finished, rates_of(result)) == (0, [None] * 3)
    assert any("unfinished" in note for note in result.notes)


def test_under_prices_files_are_quick_even_beside_a_flow_that_fills_its_link():
    runs = [
        Simulation(load_scenario("file-transfers"), "MBP+prices", s).run(100_000) for s in (1, 2, 3)
    ]
    medians = [each.transfer_rate_p50_bps for each in runs]
    assert np.mean(medians) > 0.9e9 and min(medians) > 0.3e9


def test_batch_prints_stores_and_plots_them(tmp_path):
    command = "batch --scenario file-transfers --scheduler MBP+prices --frames 4000 --out results"
    assert run(*command.split()).stdout.count("Unfinished") == 2
    for name in ("runs", "flows", "summary"):
        with (tmp_path / "results" / f"{name}.csv").open(encoding="utf-8-sig") as file:
            assert any(key.startswith("transfer_rate_p5_bps") for key in next(csv.reader(file)))
    assert "transfer-rate.png" in run("plot", "results").stdout
