"""Labels have words and units, never overlap, and tell the schedulers apart."""

import re
from functools import partial
from itertools import pairwise

import pytest

from mmwtui.scenario.input_files import SOURCES
from mmwtui.scenario.schema import LISTS, SECTIONS
from mmwtui.scenario.units import unit_of
from mmwtui.schedulers.registry import SCHEDULERS
from mmwtui.study.figures import style
from mmwtui.study.figures.layout import COLUMN, finish, panels
from mmwtui.study.figures.setting_names import Setting
from tests.support.figures import MadeUp, draw, label_faults

CONTROLS = ["MBP", "MBP+prices", "MBP+Biased", "MBP+Stale", "greedy+Stale"]
LONG = [f"a_very_long_name_for_WWWWWW_a_scheduler_of_mine+Control{k}" for k in range(5)]
SITE = "node.The north gate of the old railway station, by the stairs.noise_figure_db"
FILES = [f"surveys/the-north-campus/links-measured-in-week-{week}.csv" for week in (1, 2, 3)]
slow = partial(pytest.param, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("key", "values", "title", "texts"),
    [
        ("traffic.rate_bps", [1e8, 5e8, 1e9], "Offered load per flow (Mbit/s)", "100 500 1,000"),
        ("radio.bandwidth_hz", [4e8, 1e9], "Bandwidth (MHz)", "400 1,000"),
        ("radio.frame_s", [62.5e-6, 1e-3], "Frame length (µs)", "62.5 1,000"),
        ("cell.ues", [4, 10], "UEs per cell", "4 10"),
        ("traffic.routes", ["mesh", "tree"], "Routes", "mesh tree"),
        ("radio.interference", [False, True], "Interference", "off on"),
        ("bs.array", [[4, 4], [8, 8]], "Antenna array of base stations", "4×4 8×8"),
        ("Node.St. Mary.Power_dBm", [-5, 20], "Transmit power of St. Mary (dBm)", "−5 20"),
        ("flow.2.rate_bps", [1e9, 2.5e9], "Offered load of flow 2 (Gbit/s)", "1 2.5"),
        ("parameters.bias_bits", [0, 1e5, 1e6, 1e7], "Bias (Mbit)", "0 0.1 1 10"),
        ("parameters.x", [1e-6, 2e9], "X", "10⁻⁶ 2×10⁹"),
        ("parameters.snr_age_frames", [1, 8], "SNR age (frames)", "1 8"),
    ],
)
def test_a_setting_has_words_and_a_unit(key, values, title, texts):
    setting = Setting(key, values)
    assert (setting.title, list(map(setting.text, values))) == (title, texts.split())


@pytest.mark.parametrize(("section", "table"), (SECTIONS | LISTS | SOURCES).items())
def test_every_setting_of_the_schema_has_words(section, table):
    start = f"{section}.1" if section in LISTS else section
    titles = {field: Setting(f"{start}.{field}", [1.0]).title for field in table.model_fields}
    assert len(set(titles.values())) == len(titles)
    for field, title in titles.items():
        name, _, unit = title.partition(" (")
        assert len(name) > 3 and not re.search(r"[_.]|\b(hz|bps|dbm?|deg|s|m|ues?|n?los)\b", name)
        assert bool(unit) == bool(unit_of(field) or "per_" in field.replace("per_cluster", ""))


def test_zero_and_decades_stand_well_apart():
    folder = MadeUp(["MBP"], {"parameters.bias_bits": [0, 1e5, 1e6, 1e7]}, drops=1)
    [axes] = folder.drawn("sum-rate").axes
    assert [text.get_text() for text in axes.get_xticklabels()] == ["0", "0.1", "1", "10"]
    places = [axes.transData.transform((x, 1))[0] for x in axes.get_xticks()]
    assert all(b - a > axes.bbox.width / 6 for a, b in pairwise(places))


@pytest.mark.parametrize("names", [CONTROLS, [*CONTROLS[:4], "MBP+A", "MBP+B"]])
def test_controls_differ_without_colour(names):
    lines = [style.line_style(name, names) for name in names]
    assert len({str(line["linestyle"]) for line in lines}) == len(names)
    assert len({line.get("fillstyle") for line in lines}) == len(names)
    assert len({style.bar_style(name, names)["hatch"] for name in names}) == len(names)


def test_an_overlap_would_be_found():
    figure, [[axes]] = panels(1, 1, (COLUMN, 1))
    axes.text(0.5, 0.5, "one"), axes.text(0.52, 0.5, "two", rotation=40), axes.text(9, 0, "far")
    axes.set_axis_off()
    assert label_faults(figure) == ["far", ("one", "two")]


def test_crowded_numbers_are_thinned():
    def crowded():
        figure, [[axes]] = panels(1, 1, (COLUMN, 0.5))
        axes.set(xticks=range(0, 100_000, 2000), yticks=range(40))
        return finish(figure)

    assert label_faults(draw(crowded)) == []


@pytest.mark.parametrize(
    ("schedulers", "sweep"),
    [
        pytest.param(CONTROLS, {"parameters.bias_bits": [0, 1e5, 1e6, 1e7]}, id="controls"),
        pytest.param(LONG, {}, id="long names"),
        slow([*SCHEDULERS, *CONTROLS[1:], *LONG], {}, id="many"),
        slow([*SCHEDULERS, *LONG], {"traffic.rate_bps": [1e6, 1.1e6, 1e9]}, id="many lines"),
        slow(LONG[:2], {"sites.links": FILES, SITE: [3, 5, 7]}, id="long values"),
        slow(CONTROLS[:2], {SITE: [3, 5], "sites.links": FILES, "cell.ues": [1, 2]}, id="titles"),
    ],
)
def test_no_labels_overlap(schedulers, sweep, request):
    def caveats(run):
        return {"settled": run["run"] % 5 > 0, "starved_flows": run["run"] % 7 == 0}

    figures = MadeUp(schedulers, sweep, 2, caveats).figures()
    quick = ["sum-rate", "delay", "rate-cdf", "rate-delay"]
    for name in figures if request.node.get_closest_marker("slow") else quick:
        assert label_faults(draw(figures[name])) == [], name


@pytest.mark.parametrize("measured_drops", [0, 1])
def test_delays_that_are_all_arrows_have_no_scale(measured_drops):
    def overloaded(run):
        return {"delay_basis": "measured" if run["seed"] <= measured_drops else "unbounded"}

    folder = MadeUp(CONTROLS, {"traffic.rate_bps": [1e8, 2e8]}, 9, overloaded)
    assert not len(folder.drawn("delay").axes[0].get_yticks())
    assert label_faults(folder.drawn("rate-delay")) == []
