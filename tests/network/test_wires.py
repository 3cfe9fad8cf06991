import math

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario, solve_capacity
from mmwtui.network.build import build_network
from mmwtui.scenario.validate import validate
from mmwtui.scenario.validation_errors import ScenarioError
from mmwtui.schedulers.radio_models import RADIOS
from tests.support.scenarios import INPUTS

SLOWER_HOP_BPS = 1e9 * math.log2(1 + 0.5 * 10**1.7)
WIRE = "Mill west", "Mill east"


def pole(**settings):
    return load_scenario(INPUTS / "wired-pole.toml", settings)


def cell_with_fibre(**tables):
    wires = [{"a": "BS1", "b": "RN1", "wired_bps": 3e9}, {"a": "RN2", "b": "RN1", "wired_bps": 1e8}]
    return validate({"cell": {"ues": 4, "relays": 2, "radius_m": 150}, "link": wires, **tables})


@pytest.mark.parametrize("radio", RADIOS)
def test_a_wire_lets_both_hops_be_on_at_once(radio):
    assert solve_capacity(pole(), radio).sum_rate_bps == pytest.approx(SLOWER_HOP_BPS, rel=1e-5)
    slow = solve_capacity(pole(**{"link.2.wired_bps": "1Gbps"}), radio)
    assert slow.sum_rate_bps == pytest.approx(1e9, rel=1e-5) and slow.gap < 1e-4
    assert (slow.bottlenecks[0].tx, slow.bottlenecks[0].rx) == WIRE


@pytest.mark.parametrize("name", ["MWM", "MBP", "SFPAC", "MBP+prices", "PLAN"])
@pytest.mark.parametrize("wired_bps", [1e9, 1e10, 1e13])
def test_every_control_reaches_the_slowest_hop(name, wired_bps):
    result = Simulation(pole(**{"link.2.wired_bps": wired_bps}), name, start="cold").run(20_000)
    best = min(wired_bps, SLOWER_HOP_BPS) * (0.98 if name == "PLAN" else 1)
    assert result.sum_rate_bps == pytest.approx(best, rel=0.01)


def test_a_fast_wire_carries_little_backwards():
    links = Simulation(pole(**{"link.2.wired_bps": 1e13}), "MBP").run(2000).links
    assert links[5].rate_bps < 0.1 * links[4].rate_bps


def test_a_wire_may_join_two_base_stations():
    scenario = pole(
        **{"node.Mill west.kind": "bs", "node.Mill east.kind": "bs", "flow.1.source": "Mill west"}
    )
    assert solve_capacity(scenario).sum_rate_bps > 4.7e9


def test_a_wire_takes_no_power_and_sets_neither_cmax_nor_a_degree():
    network = build_network(pole(**{"link.2.wired_bps": 1e13}))
    assert network.max_capacity_bits / network.frame_s == pytest.approx(8.31e9, rel=1e-3)
    assert network.degrees.tolist() == [1, 1, 1, 1]
    seen = []
    sim = Simulation(
        pole(), lambda links, pressure, rng: seen.append(len(pressure)) or 0 * pressure
    )
    sim.queues = np.array([[0], [1e9], [0], [0]])
    [wire] = sim.step().links
    assert (wire.tx, wire.rx, wire.power, wire.sinr_db, seen) == (*WIRE, 0, None, [4])
    assert wire.sent_bits == wire.capacity_bits == 1e10 * 125e-6


def test_a_wire_can_be_blocked_but_never_fades():
    sim = Simulation(pole(**{"blockage.per_s": 50, "blockage.links": "all"}), "MWM")
    for _ in range(20):
        sim.run(100)
        assert sim._engine.present.gain_db[2] == 0
    sim.block(*WIRE)
    assert [link.rate_bps for link in sim.run(200).links[4:]] == [0, 0]
    with pytest.raises(InputError, match="cannot fade"):
        sim.fade(*WIRE, 10)
    with pytest.raises(ScenarioError, match="cannot fade"):
        cell_with_fibre(event=[{"frame": 1, "fade": ["RN1", "BS1"], "loss_db": 3}])


@pytest.mark.parametrize(
    ("name", "tables"),
    [
        ("MBP", {}),
        ("MBP+prices", {"traffic": {"routes": "tree"}}),
        ("AWARE+prices", {"radio": {"interference": True, "precoding": "hybrid", "chains": 2}}),
    ],
)
def test_fibre_in_a_drawn_cell_is_used_near_the_optimum(name, tables):
    scenario = cell_with_fibre(**tables)
    result, best = Simulation(scenario, name).run(40_000), solve_capacity(scenario)
    assert 0.96 < result.share_of_optimum < 1.02
    assert result.geomean_rate_bps < best.ceiling_geomean_rate_bps * 1.005
    by_ends = {(link.tx, link.rx): link.rate_bps for link in result.links}
    assert 1e8 < by_ends["BS1", "RN1"] <= 3e9 * (1 + 1e-9)
    bits = result.bits
    assert bits.initial + bits.admitted == pytest.approx(bits.delivered + bits.queued)
