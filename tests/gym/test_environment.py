import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from mmwtui import InputError, Simulation, load_scenario

ID = "mmwtui.gym:mmwtui/Scheduling-v0"
FADING = {"blockage.per_s": 40, "blockage.mean_s": 0.01}
EVENTS = {
    "cell": {"relays": 1, "ues": 3},
    "traffic": {"arrivals": "poisson"},
    "event": [{"frame": 30, "block": ["BS1", "RN1"]}, {"frame": 300, "unblock": ["BS1", "RN1"]}],
}


def senders(frame, nodes):
    sending = {link.tx for link in frame.links if link.power}
    return np.array([name in sending for name in nodes])


@pytest.mark.parametrize("options", [{}, {"scenario": "real-radios", "control": "prices"}])
def test_gymnasium_finds_no_error(options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(ID, render_mode="ansi", **options).unwrapped)


@pytest.mark.parametrize(
    ("scheduler", "radio", "source", "settings", "start"),
    [
        ("MBP", "water-filling", "picocell", {}, "cold"),
        ("MBP", "water-filling", "picocell", {}, "warm"),
        ("MBP", "water-filling", "picocell", FADING | {"interference": True}, "cold"),
        ("MBP", "water-filling", EVENTS, {}, "cold"),
        ("MWM", "one-to-one", "picocell", FADING, "warm"),
        ("SFWBF", "sdma", "picocell", {}, "warm"),
        ("MFWLINSP", "split-power", "picocell", {}, "warm"),
    ],
)
def test_an_exact_schedulers_roles_give_its_result(scheduler, radio, source, settings, start):
    scenario = load_scenario(source, settings)
    env = gymnasium.make(ID, scenario=scenario, frames=300, radio=radio, start=start)
    teacher, (_, info) = Simulation(scenario, scheduler, 4, start), env.reset(seed=4)
    steps = [env.step(senders(teacher.step(), teacher.nodes)) for _ in range(300)]
    assert [step[3] for step in steps] == [False] * 299 + [True] and info == {"seed": 4}
    result, expected = env.unwrapped.result(), Simulation(scenario, scheduler, 4, start).run(300)
    assert result.flows == expected.flows and expected.sum_rate_bps
    assert result.links == expected.links
    bits = np.sum([step[4]["delivered_bits"] for step in steps[150:]], axis=0)
    rates = [flow.rate_bps for flow in expected.flows]
    assert bits / 150 / scenario.radio.frame_s == pytest.approx(rates)


def test_the_observation_and_the_reward_are_as_documented():
    env, sim = gymnasium.make(ID), Simulation(load_scenario("picocell"), "MBP", 2, "cold")
    env.reset(seed=2)
    capacity = np.zeros((15, 15))
    for link in sim.network.to_networkx().edges.values():
        a, b = sim.nodes.index(link["a"]), sim.nodes.index(link["b"])
        capacity[a, b], capacity[b, a] = link["rate_ab_bps"], link["rate_ba_bps"]
    most_bits, recent = capacity.max() * 125e-6, np.zeros(20)
    for _ in range(200):
        seen, reward, _, _, info = env.step(senders(sim.step(), sim.nodes))
        recent += (info["delivered_bits"] / most_bits - recent) / 100
    assert reward == pytest.approx(20 * (np.exp(np.log(recent + 1e-3).mean()) - 1e-3)) and reward
    drops = sim.queues[:, None] - sim.queues[None]
    for node, name in enumerate(sim.nodes):
        foreign = [name.startswith("UE") and name not in flow for flow in sim.flows]
        drops[:, node, foreign] *= load_scenario("picocell").traffic.ue_relaying
    weight = capacity * drops.max(axis=2).clip(0)
    assert seen["capacity"] == pytest.approx(capacity / capacity.max())
    assert seen["weight"] == pytest.approx(weight / weight.max())
    assert seen["queues"] == pytest.approx(np.log1p(sim.queues / most_bits) / np.log1p(1e6))


@pytest.mark.parametrize("alpha", [0, 2])
def test_the_reward_follows_the_scenarios_fairness(alpha):
    scenario = load_scenario("chain", {"utility": "alpha-fair", "traffic.alpha": alpha})
    env, recent = gymnasium.make(ID, scenario=scenario, control="prices"), np.zeros(2)
    env.reset(seed=1)
    links = env.unwrapped.network.to_networkx().edges.values()
    most_bits = max(max(k["rate_ab_bps"], k["rate_ba_bps"]) for k in links) * 125e-6
    for frame in range(50):
        _, reward, _, _, info = env.step([frame % 2, 1 - frame % 2, frame % 2])
        recent += (info["delivered_bits"] / most_bits - recent) / 100
    mean = recent.mean() + 1e-3 if alpha == 0 else 1 / (1 / (recent + 1e-3)).mean()
    assert reward == pytest.approx(2 * (mean - 1e-3)) and reward > 0


def test_a_policy_gives_the_same_as_a_scheduler():
    def policy(observation):
        return observation["weight"].max(axis=1) > observation["weight"].max(axis=0)

    def scheduler(links, pressure, rng, view):
        return view.shares(policy(view.observation))

    scenario = load_scenario("real-radios", FADING)
    env = gymnasium.make(ID, scenario=scenario, frames=200, control="prices")
    observation, _ = env.reset(seed=3)
    for _ in range(200):
        observation = env.step(policy(observation))[0]
        assert observation in env.observation_space
    expected = Simulation(scenario, scheduler, 3, control="prices").run(200)
    assert env.unwrapped.result().links == expected.links and expected.sum_rate_bps > 0


def test_vector_environments_agree_and_draw_new_drops():
    histories = []
    for mode in ("sync", "async"):
        envs = gymnasium.make_vec(ID, 2, vectorization_mode=mode, frames=20, control="prices")
        envs.action_space.seed(0)
        first, _ = envs.reset(seed=7)
        steps = [envs.step(envs.action_space.sample()) for _ in range(30)]
        envs.close()
        assert (first["capacity"] != steps[-1][0]["capacity"]).any()
        histories.append([step[1].tolist() for step in steps])
    assert histories[0] == histories[1] and np.any(histories[0])


def test_it_renders_the_frame_that_ran_and_changes_nothing():
    envs = [gymnasium.make(ID, scenario="chain", render_mode=mode) for mode in ("ansi", None)]
    for env in envs:
        env.reset(seed=1)
    assert "After 0 frames" in envs[0].render()
    for action in ([1, 0, 0], [1, 0, 0], [0, 1, 0]):
        shown, plain = (env.step(action) for env in envs)
        assert shown[1] == plain[1]
    assert "RN1→UE1" in envs[0].render()


@pytest.mark.parametrize("action", [[1, 0], [0.5, 0, 0], [2, 0, 0], "100", None, [[1], [0], [0]]])
def test_a_bad_action_is_refused(action):
    env = gymnasium.make(ID, scenario="chain").unwrapped
    env.reset(seed=1)
    with pytest.raises(InputError, match="for each of the 3 nodes"):
        env.step(action)


def test_a_step_needs_an_episode():
    env = gymnasium.make(ID, scenario="chain", frames=1).unwrapped
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([1, 0, 0])
    env.reset()
    env.step([1, 0, 0])
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([1, 0, 0])


def test_it_renders_an_image_as_stable_baselines3_asks_and_changes_nothing():
    envs = [gymnasium.make(ID, scenario="chain", render_mode=mode) for mode in ("rgb_array", None)]
    orange = []
    for env in envs:
        env.reset(seed=1)
    for action in ([0, 0, 0], np.array([1, 0, 0], np.float32)):
        first, second = (env.step(action)[1] for env in envs)
        image = envs[0].render()
        assert first == second and (image.shape, image.dtype) == ((480, 640, 3), np.uint8)
        orange.append((image == (0xEE, 0x77, 0x33)).all(axis=2).any())
    assert orange == [False, True]
