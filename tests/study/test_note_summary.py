"""A campaign's notes come as a few short lines, each with its cause and what to do."""

import json
import shutil

import pytest

from mmwtui import load_scenario, run_campaign
from mmwtui.common.notes import Note
from mmwtui.common.settling_advice import UnsettledRun
from mmwtui.network.build import build_network
from mmwtui.network.notes import scenario_notes
from mmwtui.network.save import save_network
from mmwtui.schedulers.base import SLOW_NOTE
from mmwtui.study.campaign import Campaign
from mmwtui.study.campaign_arguments import chosen_policies
from mmwtui.study.legacy_notes import note_data_from
from mmwtui.study.note_summary import summarise_notes
from mmwtui.study.notes_before_run import notes_before_run
from mmwtui.study.stored_runs import with_current_keys
from tests.support.commands import run, run_json
from tests.support.scenarios import DATA

RELEASED_COMMANDS = [
    path.parent
    for path in sorted(DATA.glob("released/6266b8a/campaigns/*/command.txt"))
    if path.read_text().startswith("mmwtui")
]
LATER_CODES = "far_below", "few_packets", "fixed_weight"
IGNORES_INTERFERENCE = Note.of("unplanned", effects=["interference"], is_exact=True)
FILLING = Note.of(
    "unsettled",
    run=UnsettledRun(None, False, "cold", 9, may_start_warm=True, doubt="")._asdict(),
    fixed_rates_fit=False,
    filling=["BS1>UE1"],
)


def overloaded(share):
    return Note.of("overload", growing=["BS1>UE1"], share_that_fits=share, radio="sdma")


def record(scheduler, *notes, seed=1, **others):
    plain = {"settled": not notes, "start": "cold", "frames": 200_000, "redraws": 0, "settings": {}}
    plain |= {"notes": list(map(str, notes)), "note_data": [{"code": c} | v for c, v in notes]}
    return plain | {"scheduler": scheduler, "seed": seed, "flows": []} | others


def campaign_of(names, settings=None, **options):
    scenario = load_scenario("picocell", settings)
    return Campaign(scenario, chosen_policies(names), range(1, 2), 10, 5, **options)


def lines_of(records, settings=None, earlier_notes=None):
    campaign = campaign_of([each["scheduler"] for each in records], settings)
    return summarise_notes(campaign, records, earlier_notes or {}, "the folder")


def test_flows_starved_by_interference_are_attributed_to_it():
    records = [
        record(
            name,
            Note.of(IGNORES_INTERFERENCE.code, **IGNORES_INTERFERENCE.values, starved=starved),
            seed=seed,
        )
        for seed in range(1, 7)
        for name, starved in (("MWM", []), ("MBP", ["BS1>UE1"]))
    ]
    records += [record("AWARE", FILLING, seed=3, start="warm")]
    assert lines_of(records) == [
        "MWM, MBP (12 runs) do not plan for interference: not settled, flows starved in 6 runs. "
        "Use AWARE or AWARE+prices.",
        "AWARE (seed 3): not settled. Use AWARE+prices.",
    ]


def test_the_first_releases_runs_get_the_same_diagnosis():
    stored = json.loads((DATA / "released/c1253a3/results/runs/000001.json").read_text())
    sentence = "Not settled, still filling: BS1>UE1. Run more frames, or lower traffic.v_factor."
    stored |= {"settled": False, "notes": ["Delivered nothing: UE1>BS1.", sentence]}
    old = [with_current_keys(stored | {"scheduler": "MBP"})]
    [line] = lines_of(old, {"interference": True})
    assert line.startswith("MBP does not plan for interference: not settled, flows starved.")
    assert "frames" not in line
    [line] = lines_of(old)
    assert line == "MBP: not settled, flows starved. Run 20,000 frames or more."


@pytest.mark.slow
@pytest.mark.parametrize("folder", RELEASED_COMMANDS, ids=lambda folder: folder.name)
def test_an_old_sentence_gets_the_code_of_a_fresh_runs_note(folder):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    _, *arguments = (folder / "command.txt").read_text().split()
    fresh = run_json(*arguments, "--out", "fresh")["runs"]
    stored = [json.loads(path.read_text()) for path in sorted(folder.glob("results/runs/*.json"))]
    for old, new in zip(stored, fresh, strict=True):
        recovered = [note_data_from(sentence)["code"] for sentence in old["notes"]]
        codes = [note["code"] for note in new["note_data"] if "paired" not in note.get("text", "")]
        assert recovered == [code for code in codes if code not in LATER_CODES]


@pytest.mark.parametrize(
    ("scheduler", "others", "advice"),
    [
        ("MBP", {}, "Use MBP+prices or start warm."),
        ("MBP", {"frames": 200}, "Run 20,000 frames or more, and use MBP+prices or start warm."),
        ("MBP", {"start": "warm"}, "Use MBP+prices, or run more frames."),
        ("MBP", {"start": "warm", "frames": 200}, "Run 20,000 frames or more."),
        ("SFPAC", {}, "Use SFPAC+prices."),
        ("MBP+prices", {}, "Run more frames."),
        ("PLAN", {}, "Run more frames."),
    ],
)
def test_the_advice_suits_the_run(scheduler, others, advice):
    lines = lines_of([record(scheduler, FILLING, **others)])
    assert lines == [f"{scheduler}: not settled. {advice}"]


def test_a_sweep_names_the_values_that_overload():
    notes = {1e6: [], 3e8: [overloaded(0.425)], 6e8: [overloaded(0.213)]}
    [line] = lines_of([record("MWM", *n, settings={"rate_bps": k}) for k, n in notes.items()])
    assert line.startswith("MWM (2 runs, rate_bps=300M,600M): overloaded") and "21.3%" in line


def test_of_many_causes_the_most_serious_are_kept_and_none_is_repeated():
    lesser = Note.of("schedule_overflow", entries=9), Note.of("cut_off", flows=["A>B"]), SLOW_NOTE
    records = [
        record(policy.name, *lesser, note, seed=seed)
        for policy in chosen_policies(["all", "all+prices"])
        for seed, note in enumerate([FILLING, IGNORES_INTERFERENCE, overloaded(0.09)])
    ]
    lines = lines_of(records, earlier_notes={"MWM, MBP: slow.": SLOW_NOTE.code})
    assert len(lines) == 5 and max(map(len, lines)) <= 240
    assert "overloaded" in lines[0] and "interference" in lines[1] and "Cut off" in lines[2]
    assert lines[4] == "2 more notes are in the folder."


def test_following_the_advice_ends_the_note(caplog):
    options = "--scheduler", "MWM,MBP", "--drops", 2, "--frames", 200, "--start", "cold"
    shown = run("batch", *options, "--no-optimum")
    [line] = shown.stderr.splitlines()
    assert line.endswith("Run 20,000 frames or more, and add +prices to each or start warm.")
    assert shown.stdout.lower().count("undefined") <= 1
    runs = run_json("batch", *options, "--no-optimum")["runs"]
    assert all("still filling: " in " ".join(each["notes"]) for each in runs)
    run_campaign("picocell", "MWM,MBP", drops=2, frames=200, start="cold", optimum=False)
    assert caplog.messages == [line]
    run_campaign("picocell", "MBP+prices", frames=20_000, optimum=False)
    assert caplog.messages == [line]


def test_v_is_idle_only_where_no_scheduler_has_one():
    [note] = notes_before_run(campaign_of(["MWM+prices", "PLAN"], {"v_factor": 3}))
    assert note.startswith("traffic.v_factor has no effect on MWM+prices, PLAN")
    assert notes_before_run(campaign_of(["PLAN"], sweep={"traffic.v_factor": [1, 3]}))
    assert notes_before_run(campaign_of(["PLAN", "SFPAC"], {"v_factor": 3})) == {}
    assert notes_before_run(campaign_of(["PLAN"])) == {}


def test_a_fixed_rate_makes_v_idle_but_a_presets_own_v_is_not_the_users_mistake():
    fixed = {"rate_bps": "100Mbps"}
    assert not scenario_notes(load_scenario("street", fixed))
    [note] = scenario_notes(load_scenario("street", fixed | {"v_factor": 3}))
    assert "v_factor has no effect" in note


@pytest.mark.parametrize("name", ["drop.toml", "drop.graphml"])
def test_the_settings_that_drew_a_saved_drop_are_not_called_idle(name, tmp_path):
    drawn = {"path_loss": "umi", "umi.max_loss_db": 140, "bs.height_m": 25, "carrier_hz": 39e9}
    save_network(build_network(load_scenario("picocell", drawn)), tmp_path / name)
    assert scenario_notes(load_scenario(tmp_path / name)) == ()
    [note] = scenario_notes(load_scenario(tmp_path / name, {"carrier_hz": 73e9}))
    assert note.startswith("radio.carrier_hz has no effect")
