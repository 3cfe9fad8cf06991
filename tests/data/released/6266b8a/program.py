"""A user's program, written against this release. `program.json` is what it printed then.

It names every documented argument and attribute. The wording of notes and errors may change.
"""

import json
import logging
from pathlib import Path

import gymnasium
import numpy as np

import mmwtui
import mmwtui.gym
from mmwtui import InputError, Simulation, SolverError, load_scenario

HERE = Path(__file__).parent
DELAYS = """delay_frames delay_p50_frames delay_p95_frames delay_p99_frames timed_share delay_s
    delay_p50_s delay_p95_s delay_p99_s transfer_rate_p5_bps transfer_rate_p50_bps
    transfer_rate_p95_bps packets_finished packets_unfinished"""
RESULT = f"""scheduler control radio seed frames warmup start settled sum_rate_bps geomean_rate_bps
    utility delay_histogram share_of_optimum optimum_basis schedules_95 schedules_overflowed
    scheduling_length_frames schedule_histogram redraws {DELAYS}"""
FLOW = f"source destination label rate_bps admitted_bps state {DELAYS}"
LINK = "tx rx share_of_frames rate_bps wait_frames"
ACTIVE_LINK = "tx rx power capacity_bits sent_bits pressure sinr_db flow"
OPTIMUM = """radio sum_rate_bps geomean_rate_bps utility is_lower_bound ceiling_geomean_rate_bps
    fixed_rate_headroom"""
RADIOS = "one-to-one", "sdma", "split-power", "water-filling", "over-power"
printed = {}


def read(record, names):
    return {name: getattr(record, name) for name in names.split()}


def has_notes(notes):
    assert isinstance(notes, tuple | list) and all(isinstance(note, str) for note in notes)
    return bool(notes)


def read_frame(frame):
    return read(frame, "index weight") | {"links": [read(k, ACTIVE_LINK) for k in frame.links]}


def read_result(result):
    plain = json.loads(json.dumps(result.as_dict()))
    assert plain["notes"] == list(result.notes)
    return {
        **read(result, RESULT),
        "notes": has_notes(result.notes),
        "bits": read(result.bits, "initial admitted delivered queued"),
        "flows": [read(flow, FLOW) for flow in result.flows],
        "links": [read(link, LINK) for link in result.links],
        "keyed": [result["settled"], result.bits["queued"], result.flows[0]["state"]],
        "as_dict": plain | {"notes": has_notes(plain["notes"])},
    }


def brief(result):
    names = "scheduler control radio start sum_rate_bps optimum_basis"
    return read(result, names) | {"notes": has_notes(result.notes)}


def is_refused(call, *arguments, error=InputError):
    try:
        call(*arguments)
    except error as raised:
        return bool(str(raised))
    return False


# Scenarios
sites = {"Mast": ("bs", 0, 0), "Pole": ("rn", 60, 30), "Shop": ("ue", np.float64(130), 10)}
as_data = {
    "seed": np.int64(4),
    "radio": {"listed_links": "los", "chains": None},
    "node": [{"name": n, "kind": kind, "x": x, "y": y} for n, (kind, x, y) in sites.items()],
    "link": [{"a": "Mast", "b": "Pole", "wired_bps": "1Gbps"}, {"a": "Pole", "b": "Shop"}],
}
changes = {"bandwidth_hz": "400MHz", "node.RN1.power_dbm": 30, "link.2.gain_db": -95}
chain = load_scenario("chain")
scenarios = {
    "preset": load_scenario(source="chain", settings=changes),
    "loaded": load_scenario(chain, {"traffic.v_factor": 3}),
    "data": load_scenario(as_data),
    "cell": load_scenario({"cell": {"ues": 2, "relays": 1}}),
    "path": load_scenario(HERE / "scenario.toml", {"flow.2.weight": 3, "event.1.loss_db": 9}),
    "text": load_scenario(str(HERE / "surveyed" / "scenario.toml")),
}
for name, scenario in scenarios.items():
    sim = Simulation(scenario, "MWM", start="cold")
    printed[name] = {"nodes": sim.nodes, "flows": sim.flows, "run": brief(sim.run(50))}
for name in ("crowd", "demo", "file-transfers", "picocell", "street", "ten-cells"):
    load_scenario(name)
assert issubclass(InputError, ValueError) and issubclass(SolverError, RuntimeError)
assert isinstance(mmwtui.__version__, str)
assert is_refused(load_scenario, "nowhere") and is_refused(load_scenario, "chain", {"no": 1})

graph = Simulation(scenarios["data"]).network.to_networkx()
printed["graph"] = {
    "is_directed": graph.is_directed(),
    "nodes": dict(graph.nodes(data=True)),
    "edges": [graph.edges["Mast", "Pole"], graph.edges["Shop", "Pole"]],
}

# A simulation
sim = Simulation(scenario=chain, scheduler="MWM", seed=2, start="cold", control=None)
sim.queues = [[5e6, 0], [1e6, 0], [0, 0]]
steps = [sim.step()]
sim.block(a="BS1", b="RN1")
steps.append(sim.step())
sim.unblock(a="BS1", b="RN1")
sim.fade(a="BS1", b="RN1", loss_db=10)
steps.append(sim.step())
sim.fade("BS1", "RN1", 0)
steps.append(sim.step())
printed["steps"] = [*map(read_frame, steps), sim.frame, sim.queues.tolist()]
printed["cold"] = read_result(result := sim.run(frames=60, warmup=20))
assert is_refused(setattr, result, "settled", True, error=AttributeError)
assert is_refused(sim.block, "BS1", "nobody") and is_refused(sim.run, 0)
wired = Simulation(scenarios["data"], "MBP", 1, "cold")
wired.queues = np.array([[5e6, 0], [1e6, 0], [0, 0]])
printed["wire"] = read_frame(wired.step())

files = load_scenario(chain, {"rate_bps": 2e8, "arrivals": "poisson", "packet_bits": 1e6})
printed["files"] = read_result(Simulation(files, "MBP", control="prices").run(300))
for name in (
    *("MWM", "SFPAC", "SFWBF", "SFWMP", "MFWLINSP", "MFWMPSP", "MFWLINOP", "MFWMPOP"),
    *("MFWMP", "MFWPAC", "mbp", "LOCAL", "AWARE", "PLAN", "MBP+prices"),
):
    printed[name] = brief(Simulation(chain, name, start="cold").run(40))

changed = Simulation(load_scenario("blockage"))
printed["bases"] = [
    changed.run(50).optimum_basis,
    Simulation(load_scenario(chain, {"per_s": 5})).run(20).optimum_basis,
    Simulation(load_scenario(chain, {"rate_bps": "5Gbps"})).run(20).optimum_basis,
]

# The optimum
for radio in RADIOS:
    printed[radio] = mmwtui.solve_capacity(scenarios["cell"], radio, 1).geomean_rate_bps
mixed = load_scenario("blockage", {"flow.1.rate_bps": "1Gbps"})
printed["headroom"] = mmwtui.solve_capacity(mixed).fixed_rate_headroom
best = mmwtui.solve_capacity(scenario=chain, radio="one-to-one", seed=1, time_limit_s=600)
plain = json.loads(json.dumps(best.as_dict()))
assert 0 <= best.gap == plain["gap"] <= 1e-3
assert abs(sum(schedule.share for schedule in best.schedules) - 1) < 1e-3
assert best.bottlenecks[0].price == max(link.price for link in best.bottlenecks)
# Equal shares and prices may come in any order.
on = [read(link, "tx rx power rate_bps") for each in best.schedules for link in each.links]
dear = [read(link, "tx rx price rate_bps rent") for link in best.bottlenecks]
printed["optimum"] = {
    **read(best, OPTIMUM),
    "notes": has_notes(best.notes),
    "flows": [read(flow, "source destination rate_bps") for flow in best.flows],
    "links": {f"{link['tx']} {link['rx']}": link for link in on},
    "bottlenecks": {f"{link['tx']} {link['rx']}": link for link in dear},
    "as_dict": {key: plain[key] for key in (*OPTIMUM.split(), "flows")},
    "keys": dict.fromkeys([*plain, *plain["schedules"][0], *plain["bottlenecks"][0]]),
}


# Schedulers of one's own
def heaviest_link(links, pressure, rng):
    return np.eye(len(links))[np.argmax(links.capacity_bits * pressure)]


heaviest_link.radio = "one-to-one"


def onlooker(links, pressure, rng, view=None):
    sends = np.arange(len(links.names)) % 2 == view.frame % 2
    power = view.shares(sends=sends)
    arrays = {name: getattr(links, name) for name in ("tx", "rx", "capacity_bits", "snr", "chains")}
    arrays |= {"pressure": pressure, "queues": view.queues, "power": power}
    arrays |= {"rates": view.capacity_bits(power=power)}
    printed["view"] = {
        **{name: array.tolist() for name, array in arrays.items()},
        **read(links, "names kinds"),
        **read(view, "frame flows"),
        "count": len(links),
        "observation": {key: array.tolist() for key, array in view.observation.items()},
        "chance": isinstance(rng, np.random.Generator) and rng.random(),
    }
    return power


class InTurn:
    radio = "one-to-one"

    def __init__(self):
        self.turn = 0

    def __call__(self, links, pressure, rng, view):
        self.turn += 1
        return np.eye(len(links))[self.turn % len(links)]


from_file = f"{HERE / 'campaigns' / 'cut-off' / 'greedy.py'}:greedy"
printed["own"] = [
    brief(Simulation(chain, own, start="cold", control=control).run(30))
    for own in (heaviest_link, InTurn, from_file)
    for control in (None, "prices")
]
real = load_scenario("real-radios", {"ues": 2, "relays": 1})
Simulation(real, onlooker, start="cold").run(6)

# Campaigns
logged = []
handler = logging.Handler()
handler.emit = lambda record: logged.append(record.getMessage())
logging.getLogger("mmwtui").addHandler(handler)
results = mmwtui.run_campaign(
    scenario="chain",
    schedulers=["MWM", (heaviest_link, "prices"), InTurn()],
    seed=3,
    drops=2,
    frames=60,
    warmup=20,
    start="cold",
    sweep={"v_factor": [1, 10]},
    baseline="MWM",
    jobs=1,
    cluster=None,
    out="campaign",
    trace=30,
    optimum=False,
    time_limit_s=600,
)
logging.getLogger("mmwtui").removeHandler(handler)
assert logged and mmwtui.load_results("campaign") == results
assert all(isinstance(run["notes"], str | None) for run in results.runs)
printed["campaign"] = {"failures": list(results.failures)}
for table in ("runs", "flows", "links", "summary"):
    rows = getattr(results, table)
    last = rows[-1] | {key: bool(rows[-1][key]) for key in ("notes", "version") if key in rows[-1]}
    printed["campaign"][table] = [len(rows), last]
rebased = mmwtui.load_results(folder=Path("campaign"), baseline="InTurn")
printed["rebased"] = rebased.summary[0]
printed["defaults"] = [run["scheduler"] for run in mmwtui.run_campaign(chain, frames=20).runs]


def broken(links, pressure, rng):
    raise RuntimeError("no answer")


[failure] = mmwtui.run_campaign(chain, ["MWM", broken], frames=20).failures
printed["failure"] = failure | {"error": "no answer" in failure["error"]}

# Learning
env = gymnasium.make(
    "mmwtui.gym:mmwtui/Scheduling-v0",
    scenario="chain",
    frames=20,
    control="prices",
    start="cold",
    radio="sdma",
    render_mode="ansi",
)
observation, info = env.reset(seed=1)
printed["reset"] = [info, env.unwrapped.nodes, list(env.unwrapped.network.to_networkx())]
rewards, is_over = [], False
while not is_over:
    sends = (np.arange(3) + len(rewards)) % 2
    observation, reward, is_terminated, is_over, info = env.step(sends)
    rewards.append(float(reward))
assert observation in env.observation_space and not is_terminated
assert isinstance(env.action_space, gymnasium.spaces.MultiBinary) and "RN1" in env.render()
printed["episode"] = {
    "rewards": rewards,
    "observation": {key: [str(array.dtype), array.tolist()] for key, array in observation.items()},
    "delivered_bits": info["delivered_bits"].tolist(),
    "result": brief(env.unwrapped.result()),
    "next_seed": env.reset()[1]["seed"],
}
env.close()
for env in (gymnasium.make("mmwtui/Scheduling-v0"), mmwtui.gym.SchedulingEnv(chain, start="warm")):
    shapes = {key: array.shape for key, array in env.reset(seed=1)[0].items()}
    printed.setdefault("shapes", []).append(shapes)
many = gymnasium.make_vec("mmwtui.gym:mmwtui/Scheduling-v0", 2, "sync", scenario=chain, frames=5)
printed["many"] = [many.reset(seed=1)[1]["seed"].tolist(), many.step(np.eye(2, 3))[1].tolist()]
many.close()

print(json.dumps(printed))
