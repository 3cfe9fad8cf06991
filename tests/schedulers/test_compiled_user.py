"""A user's scheduler with @numba.njit."""

import runpy
import textwrap
from pathlib import Path

import numba
import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.registry import find_policy
from mmwtui.engine.engine import Engine
from mmwtui.network.build import build_network
from mmwtui.schedulers.radio_models import RADIOS, first_violation
from mmwtui.schedulers.user.answer_check import AnswerCheck, accept_answer
from tests.support.scenarios import EXAMPLES, random_radios, random_schedule, random_traffic

CHAIN = load_scenario("chain")
GREEDY = runpy.run_path(str(EXAMPLES / "greedy.py"))["greedy"]
FILE = """\
import numba, numpy as np
@numba.njit
def pick(values, place):
    return values[place]
@numba.njit
def mine(links, pressure, rng):
    power = np.zeros(len(links))
"""


def assert_both_forms_agree(function, scenario, control=None):
    function.py_func.radio = getattr(function, "radio", "water-filling")
    compiled, python = (
        Simulation(scenario, form, start="cold", control=control)
        for form in (function, function.py_func)
    )
    first, second = compiled.run(300), python.run(300)
    assert first == second and first.notes == second.notes and first.sum_rate_bps > 0
    return compiled


@pytest.mark.parametrize("seed", range(6))
def test_greedy_matching_is_its_python_form_and_needs_no_python(seed):
    scenario = random_traffic(seed) if seed % 2 else random_radios(seed, **{"blockage.per_s": 99})
    simulation = assert_both_forms_agree(GREEDY, scenario, [None, None, "prices"][seed % 3])
    assert simulation._engine.advance(50) > 1


def test_random_draws_the_view_and_parameters_are_the_same_too():
    @numba.njit
    def fair(links, pressure, rng, noise=0.0, view=None, kind="none"):
        score = pressure * (1 + noise * rng.random(len(links))) / (1 + view.hops[links.rx, 0])
        for link in range(len(links)):
            tx = links.tx[link]
            score[link] *= 1 + (links.kinds[tx] == kind) + view.frame % 3 + links.chains[tx]
            score[link] += links.snr[link] + view.queues[tx, 0] - view.delivered_bits[0] / 1e3
        return np.arange(len(links)) == score.argmax()

    settings = {"parameters.noise": 5.0, "parameters.kind": "ue"}
    assert_both_forms_agree(fair, load_scenario(random_traffic(3), settings))


def test_an_edit_takes_effect_in_a_file_beside_it_and_in_a_global():
    def link_on(scheduler):
        simulation = Simulation(CHAIN, scheduler)
        simulation.queues = [[9e6, 0], [5e6, 0], [0, 0]]
        return [(link.tx, link.power) for link in simulation.step().links]

    source = FILE + "    power[beside.chosen()] = 1.0\n    return power\nimport beside\n"
    helper = "import numba\n@numba.njit\ndef chosen():\n    return 0\n"
    Path("beside.py").write_text(helper)
    Path("mine.py").write_text(source)
    assert link_on("mine.py:mine") == [("BS1", 1.0)]
    Path("beside.py").write_text(helper.replace("0", "1 + 1"))
    assert link_on("mine.py:mine") == [("RN1", 1.0)]
    Path("mine.py").write_text(source.replace("1.0", "0.5"))
    assert link_on("mine.py:mine") == [("RN1", 0.5)]

    cell = {"__name__": "__main__", "SHARE": 0.25}
    exec(FILE + "    power[0] = SHARE\n    return power\n", cell)
    assert link_on(cell["mine"]) == [("BS1", 0.25)]
    cell["SHARE"] = 0.75
    assert link_on(cell["mine"]) == [("BS1", 0.75)]


@pytest.mark.parametrize(
    ("body", "pattern"),
    [
        ("power[10**9] = 1", r"frame 0: mine\.py, line 8: IndexError"),
        ("power[0] = pick(pressure, 10**9)", "line 4: IndexError"),
        ("power[links.tx * 10**8] = 1", "line 8: IndexError"),
        ("if rng.random() < 0.002: power[rng.integers(5, 9)] = 1", r"frame [1-9].*line 8: Index"),
        ("power[0] = 1 / pressure[0]", "line 8: .*divide by zero"),
        ("power.flat[10**9] = 1", r"line 8: .*\.ravel"),
        ("pressure[0] = 1", "line 8: .*read-only"),
        ("links.tx[0] = 1", "line 8: .*read-only"),
        ("power[0] = links.txx[0]", "line 8: .*Unknown attribute 'txx'"),
        ("power[0] = unknown", "line 8: NameError"),
        ("import os", "line 8: Numba cannot compile"),
        ("power = mine(links, pressure, rng)", "line 5: mine calls itself"),
        ("if pressure[0]: return", "line 5: .* can end without one"),
        ("power = power[:2]", r"4 power shares.*\(2,\)"),
        ("power += pressure.max() > 0", r"frame 1: node 'BS1' transmits and receives"),
        ("power += np.nan", "share of nan"),
    ],
)
def test_a_mistake_gets_one_short_line(body, pattern):
    Path("mine.py").write_text(FILE + textwrap.indent(f"{body}\nreturn power\n", "    "))
    with pytest.raises(InputError, match=pattern) as caught:
        Simulation(CHAIN, "mine.py:mine", start="cold").run(20_000)
    assert len(str(caught.value)) < 160 and "\n" not in str(caught.value)


@pytest.mark.parametrize("radio", RADIOS)
def test_the_compiled_check_refuses_what_the_worded_one_does(radio):
    def nothing(links, pressure, rng):
        return 0 * pressure

    nothing.radio, verdicts = radio, set()
    for seed in range(6):
        network, rng = build_network(random_radios(seed)), np.random.default_rng(seed)
        check = AnswerCheck.of(Engine(network, find_policy(nothing), "cold").control.context)
        accept = Loop([Step(accept_answer, check, *np.ones((2, len(network.links))))]).run
        for _ in range(200):
            power = random_schedule(rng, network) * rng.choice([0.1, 1, 1.2])
            power *= rng.random(len(power)) < rng.choice([0.2, 0.6, 1])
            power[rng.integers(len(power))] += rng.choice([0, 0, 0.05, -1])
            check.answer[:] = power
            verdicts.add(is_feasible := first_violation(network, radio, power) is None)
            assert bool(accept()) == is_feasible
    assert verdicts == {True, False}
