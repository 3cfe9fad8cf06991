"""What a campaign's runs would refuse is refused before the first of them."""

import pytest

from mmwtui import InputError, load_scenario, run_campaign
from mmwtui.study import campaign_arguments, worker
from tests.support.commands import run

WIDE = {"relays": 40, "ues": 40, "path_loss": "umi"}


def test_a_point_past_a_size_limit_is_refused_and_nothing_is_stored(tmp_path):
    command = "batch --scenario real-radios --sweep ues=10,2500 --out"
    done = run(*command.split(), tmp_path / "out", status=2)
    assert "2,505 nodes" in done.stderr and "past the limit" in done.stderr
    assert not done.stdout and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("settings", "arguments", "words"),
    [
        (WIDE, {"schedulers": "LOCAL,MBP", "sweep": {"relays": [2, 40]}}, "relays=40: MBP cannot"),
        (WIDE, {"schedulers": "LOCAL,MFWMP", "drops": 2}, "MFWMP cannot"),
        ({"ues": 751}, {"schedulers": "LOCAL,PLAN"}, "PLAN starts from the optimum"),
        ({"ues": 751}, {"schedulers": "LOCAL", "start": "warm"}, "up to 1,500 flows"),
        ({"redraw": False, "relays": 0}, {"sweep": {"radius_m": [50, 1e5]}}, "no flow has a path"),
        ({"interference": True}, {"sweep": {"ues": [*range(1, 102), 1500]}}, "ues=1500"),
    ],
)
def test_from_python_too(settings, arguments, words, monkeypatch):
    monkeypatch.setattr(worker, "build_network", lambda *_: pytest.fail("a run began"))
    with pytest.raises(InputError, match=words):
        run_campaign(load_scenario("picocell", settings), frames=2, **arguments)


def test_an_event_on_a_link_that_no_drop_has_is_refused():
    scenario = {"event": [{"frame": 1, "block": ["BS1", "RN1"]}]}
    with pytest.raises(InputError, match=r"relay_distance_m=5000.*have no link"):
        run_campaign(
            scenario | {"cell": {"radius_m": 50}},
            "MWM",
            sweep={"relay_distance_m": [20, 5000]},
            frames=2,
        )


def test_one_bad_drop_stops_no_others():
    lone_ue = {"cell": {"ues": 1, "relays": 0, "radius_m": 20, "redraw": False}}
    results = run_campaign(lone_ue, "MWM", sweep={"radius_m": [20, 260]}, drops=8, frames=2)
    assert results.failures and len(results.runs) > 8


def test_all_still_runs_those_that_reach(monkeypatch):
    two = [*campaign_arguments.find_policies("MBP"), *campaign_arguments.find_policies("LOCAL")]
    monkeypatch.setattr(campaign_arguments, "find_policies", lambda _: two)
    wide = load_scenario("picocell", WIDE)
    results = run_campaign(wide, "all", frames=2, start="cold", optimum=False)
    assert [each["scheduler"] for each in (*results.runs, *results.failures)] == ["LOCAL", "MBP"]
