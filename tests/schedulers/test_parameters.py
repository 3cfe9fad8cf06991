"""[parameters]: a user's constants, as settings."""

import json
from pathlib import Path

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_results, load_scenario, run_campaign
from tests.support.commands import run
from tests.support.scenarios import EXAMPLES

BIASED = f"MBP+{EXAMPLES / 'biased.py'}:Biased"


def chain(**parameters):
    return load_scenario("chain", {f"parameters.{key}": value for key, value in parameters.items()})


def test_each_piece_of_code_gets_those_that_it_takes():
    got = {}

    def scheduler(links, pressure, rng, view, share, V=1):
        got["scheduler"] = view.frame, share, V
        return 0 * pressure

    class Control:
        def __init__(self, lag_s, steps=(), V=1, other=7):
            got["control"] = lag_s, steps, V, other

        def admit(self, links, view):
            return np.zeros(2)

    scenario = chain(share=0.5, V=3, lag_s="2ms", steps=[1, 2])
    Simulation(scenario, scheduler, start="cold", control=Control).step()
    assert got == {"scheduler": (0, 0.5, 3), "control": (0.002, (1, 2), 3, 7)}


@pytest.mark.parametrize(
    ("scheduler", "pattern"),
    [
        (BIASED, r"nothing takes parameters\.bias\. Did you mean 'bias_bits'"),
        ("MBP", r"nothing takes parameters\.bias\. .*none is named"),
        (lambda links, pressure, rng: 0, "Give <lambda> an argument bias"),
        (type("Made", (), {"__call__": lambda self, a, b, c: 0})(), "an instance"),
        (lambda links, pressure, rng, view, bias, more: 0, r"Set parameters\.more"),
    ],
)
def test_one_that_nothing_takes_or_gives_is_named(scheduler, pattern):
    with pytest.raises(InputError, match=pattern):
        Simulation(chain(bias=1), scheduler)
    with pytest.raises(InputError, match=pattern):
        run_campaign("chain", ["MWM", scheduler], sweep={"parameters.bias": [1, 2]}, out="out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("a = nan", r"line 2, parameters\.a: should be finite"),
        ("a = {b = 1}", r"parameters\.a: should be a number, text"),
        ("a = 2026-01-01", "should be a number, text"),
        ('a_bits = "3ms"', "a_bits should be in bit"),
    ],
)
def test_a_bad_value_is_refused(text, pattern):
    Path("mine.toml").write_text(f"[parameters]\n{text}\n")
    with pytest.raises(InputError, match=pattern):
        load_scenario("mine.toml")


def test_a_bare_key_needs_the_scenario_to_have_it_and_hides_no_setting():
    scenario = load_scenario(chain(bias_bits=1, v_factor=2), {"bias_bits": "1kbit", "v_factor": 4})
    assert dict(scenario.parameters) == {"bias_bits": 1000, "v_factor": 2}
    with pytest.raises(InputError, match=r"write parameters\.tilt"):
        load_scenario("chain", {"tilt": 1})
    with pytest.raises(InputError, match=r"Did you mean 'parameters\.tilt'"):
        load_scenario("chain", {"parameter.tilt": 1})


@pytest.mark.parametrize("name", ["saved.toml", "saved.graphml", "saved.kml"])
def test_they_are_saved_with_a_network(name):
    run("network", "--set", "parameters.steps=[1,2]", "--set", "parameters.on=true", "--save", name)
    assert dict(load_scenario(name).parameters) == {"steps": (1, 2), "on": True}


def test_they_are_swept_stored_and_compared():
    command = "batch", "--scenario", "picocell", "--scheduler", BIASED, "--frames", 200
    command += "--start", "cold", "--no-optimum"
    sweep = "--sweep", "parameters.bias_bits=0,10Mbit", "--baseline", "bias_bits=0"
    run(*command, *sweep, "--out", "swept")
    run(*command, "--set", "parameters.bias_bits=1e7", "--out", "set")
    none, some = load_results("swept").runs
    assert some["parameters.bias_bits"] == 1e7 and some["sum_rate_bps"] != none["sum_rate_bps"]
    assert some["sum_rate_bps"] == load_results("set").runs[0]["sum_rate_bps"]
    stored = json.loads(Path("set/manifest.json").read_text())["scenario"]["parameters"]
    assert stored == {"bias_bits": 1e7}
    refused = run(*command, "--set", "parameters.bias_bits=5", "--out", "set", status=2).stderr
    assert "parameters.bias_bits is 10000000.0 there and 5 here" in refused
