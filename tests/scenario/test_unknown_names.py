"""An unknown name gets the near ones, or where the list is, and never a long list."""

import re

import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.scenario.overrides import full_key
from mmwtui.scenario.schema import SECTIONS
from tests.support.commands import run


def error_of(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("key", "near"),
    [
        ("bandwith", ["radio.bandwidth_hz"]),
        ("bandwidth", ["radio.bandwidth_hz", "radio.bandwidth_factor"]),
        ("raido.bandwidth_hz", ["radio.bandwidth_hz"]),
        ("tx_power", ["bs.power_dbm", "rn.power_dbm", "ue.power_dbm"]),
        ("ues.power_dbm", ["ue.power_dbm"]),
        ("weight", ["flow.NUMBER.weight"]),
        ("sed", ["seed"]),
        ("colour", []),
    ],
)
def test_an_unknown_setting_gets_the_near_ones_and_the_lists_place(key, near):
    message = error_of(load_scenario, "picocell", {key: 1})
    assert re.findall("'(.*?)'", message) == near
    assert "mmwtui list --settings" in message and "cell.ues" not in message


def test_an_unknown_key_in_a_file_may_be_near_one_of_another_section():
    assert "'blockage.per_s'" in error_of(load_scenario, {"radio": {"per_sec": 1}})
    message = error_of(load_scenario, {"radio": {"colour": 1}})
    assert "list --settings" in message and "carrier_hz" not in message


def test_the_list_has_every_setting():
    words = set(re.findall(r"\w+", run("list", "--settings").stdout))
    for name, table in SECTIONS.items():
        for key in table.model_fields:
            assert {name, key} <= words and full_key(f"{name}.{key}", load_scenario("chain"))


def test_other_names_are_listed_only_if_they_are_few(tmp_path):
    cell = load_scenario("picocell")
    assert error_of(Simulation, cell, "greedy").endswith("`mmwtui list` shows them all.")
    block = Simulation(cell, "MWM", start="cold").block
    assert error_of(block, "BS1", "Mast").endswith("`mmwtui network` lists the nodes.")
    assert "UE1" not in error_of(load_scenario, {"flow": [{"source": "BS1", "destination": "X"}]})
    (file := tmp_path / "own.py").write_text("from math import *\ndef mine(a, b, c): ...\n")
    assert error_of(Simulation, cell, f"{file}:schedule").endswith("Choose from mine.")
