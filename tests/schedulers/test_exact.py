import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.control.registry import BUILT_IN
from mmwtui.network.build import build_network
from mmwtui.schedulers.base import SchedulerContext, as_function
from mmwtui.schedulers.exact.max_weight_matching import blossom_scheduler
from mmwtui.schedulers.exact.milp import milp_scheduler
from mmwtui.schedulers.radio_models import first_violation
from tests.support import oracles
from tests.support.scenarios import case, listed, random_network, random_pressure

EXACT = [name for name, spec in BUILT_IN.items() if spec.scheduler.is_exact]


def scheduler_for(name, network):
    spec = BUILT_IN[name].scheduler
    return as_function(
        spec.build(SchedulerContext.without_interference(network, spec.radio)), len(network.links)
    )


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("case_name", ["chain", "cell"])
def test_the_reference_weights_are_reached(name, case_name):
    scenario, answers = case(case_name)
    simulation = Simulation(scenario, name, start="cold")
    for frame in answers["frames"]:
        simulation.queues = frame["queues_bits"]
        assert simulation.step().weight == pytest.approx(frame["max_weight"][name], rel=1e-9)


@pytest.mark.parametrize("name", EXACT)
def test_agreement_with_enumeration_and_networkx(name):
    radio = BUILT_IN[name].radio
    for seed in range(60):
        network, rng = build_network(random_network(seed)), np.random.default_rng(seed)
        decide = scheduler_for(name, network)
        for _ in range(3):
            pressure = random_pressure(rng, len(network.links))
            power = decide(pressure)
            assert first_violation(network, radio, power) is None
            best = oracles.heaviest(network, radio, pressure)
            assert oracles.weight_of(network, pressure, power) == pytest.approx(
                best, rel=1e-9, abs=0
            ), seed


@pytest.mark.parametrize(
    ("name", "library"),
    [("MFWLINSP", milp_scheduler), ("MFWLINOP", milp_scheduler), ("MWM", blossom_scheduler)],
)
def test_agreement_with_library_solvers_on_larger_cells(name, library):
    for seed, relays in enumerate([4, 4, 9]):
        network = build_network(load_scenario("picocell", {"relays": relays, "ues": 7}), seed)
        slow = library(SchedulerContext.without_interference(network, BUILT_IN[name].radio)).decide
        pressure = np.random.default_rng(seed).uniform(-0.5e9, 1e9, len(network.links)).clip(min=0)
        fast, plain = (
            oracles.weight_of(network, pressure, f(pressure))
            for f in (scheduler_for(name, network), slow)
        )
        assert fast == pytest.approx(plain, rel=1e-9)


def test_users_can_select_the_milp():
    chain = [load_scenario("chain", {"solver": solver}) for solver in ("compiled", "milp")]
    fast, slow = (Simulation(scenario, "MFWLINSP").run(30) for scenario in chain)
    assert slow.sum_rate_bps == pytest.approx(fast.sum_rate_bps) and "MILP" in slow.notes[0]


FORTY_RELAYS = load_scenario("picocell", {"relays": 40})


@pytest.mark.parametrize("name", ["SFWBF", "MFWLINSP", "MFWLINOP", "MBP", "MFWMP"])
def test_past_its_reach_a_scheduler_refuses_and_names_local(name):
    with pytest.raises(InputError, match=f"{name} cannot schedule this network.*LOCAL"):
        Simulation(FORTY_RELAYS, name)


def test_past_its_reach_matching_moves_to_blossoms_and_says_so():
    result = Simulation(FORTY_RELAYS, "MWM").run(3)
    assert "exact but slow" in result.notes[0]


@pytest.mark.parametrize("name", EXACT)
def test_more_nodes_than_a_mask_has_bits(name):
    """In a star the hub either transmits or receives, which has a closed form."""
    network = build_network(listed({f"BS1-UE{k}": -80 - k / 3 for k in range(90)}))
    links, radio = network.links, BUILT_IN[name].radio
    pressure = np.where(links.tx == 0, 1e5, np.arange(len(links)) * 1e6)
    uplinks = (network.budget.capacity_bits * pressure)[links.tx != 0]
    weight = oracles.weight_of(network, pressure, scheduler_for(name, network)(pressure))
    assert weight == pytest.approx(uplinks.max() if radio == "one-to-one" else uplinks.sum())
