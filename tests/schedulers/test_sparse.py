import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.schedulers.base import SchedulerContext, as_function
from mmwtui.schedulers.exact import tree_decomposition
from mmwtui.schedulers.exact.milp import milp_scheduler
from mmwtui.schedulers.radio_models import RADIOS, first_violation
from tests.schedulers.test_exact import scheduler_for
from tests.support import oracles
from tests.support.scenarios import random_network, random_pressure, street_mesh


def sparse_scheduler(network, radio):
    scheduler = tree_decomposition.build(SchedulerContext.without_interference(network, radio))
    return as_function(scheduler, len(network.links))


@pytest.mark.parametrize("radio", RADIOS)
def test_agreement_with_enumeration_and_networkx(radio):
    scenarios = [*map(random_network, range(30)), *(street_mesh(10, s, 0.6) for s in range(3))]
    for seed, scenario in enumerate(scenarios):
        network, rng = build_network(scenario), np.random.default_rng(seed)
        decide = sparse_scheduler(network, radio)
        for pressure in (random_pressure(rng, len(network.links)) for _ in range(2)):
            power, best = decide(pressure), oracles.heaviest(network, radio, pressure)
            assert first_violation(network, radio, power) is None and not power[pressure == 0].any()
            assert oracles.weight_of(network, pressure, power) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("name", ["MWM", "SFWBF", "MFWLINSP", "MFWLINOP"])
@pytest.mark.parametrize("sites", [50, 200])
def test_large_meshes_agree_with_pulp_and_networkx(name, sites):
    network, rng = build_network(street_mesh(sites)), np.random.default_rng(sites)
    pressure = rng.uniform(0, 1, len(network.links))
    if name == "MWM":
        best = oracles.heaviest(network, "one-to-one", pressure)
    elif name == "SFWBF":
        best = oracles.heaviest_sdma_by_milp(network, pressure)
    else:
        radio = "split-power" if name == "MFWLINSP" else "over-power"
        power = milp_scheduler(SchedulerContext.without_interference(network, radio)).decide(
            pressure
        )
        best = oracles.weight_of(network, pressure, power)
    found = oracles.weight_of(network, pressure, scheduler_for(name, network)(pressure))
    assert found == pytest.approx(best, rel=1e-9)


def test_both_exact_methods_agree_on_water_filling_in_a_picocell():
    network, rng = build_network(load_scenario("picocell")), np.random.default_rng(1)
    methods = sparse_scheduler(network, "water-filling"), scheduler_for("MBP", network)
    for pressure in rng.uniform(0, 1, (10, len(network.links))):
        one, other = (oracles.weight_of(network, pressure, decide(pressure)) for decide in methods)
        assert one == pytest.approx(other, rel=1e-9)


def test_a_wide_network_is_refused_with_the_reason():
    with pytest.raises(InputError, match=r"nor is it near enough to a tree\. Use LOCAL"):
        Simulation(street_mesh(400, extra=1), "MBP")
