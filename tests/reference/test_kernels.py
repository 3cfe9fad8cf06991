"""Each compiled kernel gives the answer of its NumPy reference."""

from itertools import combinations

import numpy as np
import pytest

from mmwtui import Simulation
from mmwtui.control.back_pressure import BackPressure
from mmwtui.control.registry import BUILT_IN
from mmwtui.network.build import build_network
from mmwtui.reference import back_pressure, message_passing, water_filling
from mmwtui.reference.pick_and_compare import pick_and_compare
from mmwtui.schedulers.base import SchedulerContext, as_function
from mmwtui.schedulers.power_for_roles import scheduler_for_roles
from tests.support.scenarios import listed, random_traffic

PARTS = "link_weights", "routing", "admission"


def matrix(network, per_link):
    dense = np.zeros((len(network.nodes),) * 2 + per_link.shape[1:], per_link.dtype)
    dense[network.links.tx, network.links.rx] = per_link
    return dense


def random_frames(radio, count=20):
    """A context, the pressures per link, and Q and snr. No two weights are equal."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        names = "BS1", "RN1", "RN2", "RN3", "UE1", "UE2"
        pairs = [pair for pair in combinations(names, 2) if pair != ("UE1", "UE2")]
        kept = [pair for pair in pairs if pair == ("BS1", "UE1") or rng.random() < 0.7]
        gains = {"-".join(pair): rng.uniform(-135, -95) for pair in kept}
        network = build_network(listed(gains, scheduler={"message_passing": "plain"}))
        pressure = rng.uniform(1, 1e3, len(network.links))
        context = SchedulerContext.without_interference(network, radio)
        yield context, pressure, matrix(network, pressure), matrix(network, network.budget.snr)


def best_powers(s, Q, snr):
    return np.array(
        [water_filling.water_filling(Q[n] * s[n] * (1 - s), snr[n]) for n in range(len(s))]
    )


def powers_from(scheduler, context, pressure):
    return matrix(context.network, as_function(scheduler, len(pressure))(pressure))


def test_water_filling():
    rng, unserved = np.random.default_rng(0), 0
    for context, pressure, Q, snr in random_frames("water-filling"):
        s = rng.integers(2, size=len(Q))
        p = powers_from(scheduler_for_roles(context, 1.0 - s), context, pressure)
        assert p == pytest.approx(best_powers(s, Q, snr), abs=1e-9)
        unserved += np.count_nonzero((p == 0) * Q * np.outer(s, 1 - s))
    assert unserved > 5


def test_max_weight_schedule():
    for context, pressure, Q, snr in random_frames("water-filling"):
        p = powers_from(BUILT_IN["MBP"].scheduler.build(context), context, pressure)
        s = back_pressure.max_weight_schedule(Q, snr)
        assert p == pytest.approx(best_powers(s, Q, snr), abs=1e-9)


def test_pick_and_compare():
    for context, pressure, Q, snr in random_frames("water-filling", 5):
        scheduler, s = BUILT_IN["MFWPAC"].scheduler.build(context), np.zeros(len(Q))
        for _ in range(30):
            p = powers_from(scheduler, context, pressure)
            s = pick_and_compare(s, 1 - scheduler.state.picked, Q, snr)
            assert p == pytest.approx(best_powers(s, Q, snr), abs=1e-9)


@pytest.mark.parametrize("name", ["SFWMP", "MFWMP", "MFWMPSP", "MFWMPOP"])
def test_message_passing(name):
    weights = {
        "SFWMP": lambda Q, snr: np.max(Q * np.log1p(snr)),
        "MFWMP": water_filling.transmitter_weight,
    }
    for context, pressure, Q, snr in random_frames(BUILT_IN[name].radio):
        if name in weights:
            updates = message_passing.node_factors(Q, snr, weights[name])
        else:
            p = 1 / np.count_nonzero(snr, axis=1, keepdims=True) if name == "MFWMPSP" else 1
            updates = message_passing.pair_factors(Q, np.log1p(p * snr))
        s, beliefs = message_passing.message_passing(list(updates), len(Q))
        scheduler = BUILT_IN[name].scheduler.build(context)
        powers_from(scheduler, context, pressure)
        assert scheduler.state.factors.belief == pytest.approx(beliefs, rel=1e-9, abs=1e-9)
        assert scheduler.state.chosen.tolist() == (1 - s).tolist()


def test_links_divide_a_short_queue_by_capacity():
    shared = 0
    for seed in range(8):
        scenario = random_traffic(seed, events=False)
        network, simulation = build_network(scenario), Simulation(scenario, "MBP", start="cold")
        frame = simulation._engine.state.frame_state
        for _ in range(40):
            q = simulation.queues.copy()
            simulation.step()
            is_on = (frame.power > 0) & (frame.pressure > 0)
            c, f_star = matrix(network, frame.capacity_bits * is_on), matrix(network, frame.flow)
            sent = back_pressure.sent_bits(c, f_star, q)
            assert matrix(network, frame.sent_bits * is_on) == pytest.approx(sent, rel=1e-12)
            shared += ((sent < c).sum(axis=1) > 1).any()
    assert shared > 5


class InNumPy(BackPressure):
    """Back-pressure with every part that has a reference replaced by it."""

    def backlog(self):
        links = self.network.links
        allowed = self.network.may_hold[links.rx] & (self.state.rates.is_up[: len(links), None] > 0)
        Q, f_star = back_pressure.differential_backlog(
            self.queue_bits, matrix(self.network, allowed)
        )
        return Q[links.tx, links.rx], f_star[links.tx, links.rx]

    def link_weights(self):
        return [lambda: np.copyto(self.pressure, self.backlog()[0])]

    def routing(self):
        def route():
            frame = self.state.frame_state
            frame.flow[:], frame.sent_bits[:] = self.backlog()[1], frame.capacity_bits

        return [route]

    def admission(self):
        traffic, C_max = self.network.scenario.traffic, self.network.max_capacity_bits

        def admit():
            for f, flow in enumerate(self.network.flows):
                q = self.queue_bits[list(flow.sources), f]
                self.admissions.node[f] = flow.sources[q.argmin()]
                self.admissions.elastic_bits[f] = back_pressure.congestion_control(
                    q.min(), traffic.v_factor, C_max, flow.weight, traffic.fairness
                )

        return [admit]


def queue_history(seed):
    simulation, history = Simulation(random_traffic(seed), "MBP", start="cold"), []
    for _ in range(200):
        simulation.step()
        history.append(simulation.queues.copy())
    return np.array(history)


@pytest.mark.parametrize("parts", [*([part] for part in PARTS), PARTS], ids="+".join)
def test_numpy_parts_give_the_same_queues_to_the_bit(parts, monkeypatch):
    compiled = [queue_history(seed) for seed in range(8)]
    methods = {name: vars(InNumPy)[name] for name in ("backlog", *parts)}
    control = type("Mixed", (BackPressure,), methods)
    monkeypatch.setattr("mmwtui.control.back_pressure.BackPressure", control)
    assert isinstance(Simulation(random_traffic(0), start="cold")._engine.control, control)
    for seed, expected in enumerate(compiled):
        assert expected.any() and np.array_equal(queue_history(seed), expected), seed
