"""A user's program, written against this release. `program.json` is what it printed then."""

import json

import numpy as np

import mmwtui


def heaviest_link(links, pressure, rng):
    assert len(links.tx) == len(links.rx) == len(links.snr) == len(links) and rng.random() < 1
    assert links.names[0] == "BS1" and links.kinds[0] == "bs"
    return np.eye(len(links))[np.argmax(links.capacity_bits * pressure)]


heaviest_link.radio = "one-to-one"
scenario = mmwtui.load_scenario(source="blockage", settings={"traffic.v_factor": 3})
printed = {"optimum": mmwtui.solve_capacity(scenario, radio="sdma", seed=2).geomean_rate_bps}
for scheduler in ("mwm", "MBP", "PLAN", heaviest_link):
    sim = mmwtui.Simulation(scenario, scheduler, 2, "cold")
    sim.queues = [[5e6], [1e6], [2e6], [0]]
    frame = sim.step()
    result = sim.run(frames=200, warmup=100)
    printed[result.scheduler] = {
        "names": [sim.nodes, sim.flows],
        "frame": [frame.index, frame.weight, [vars(link) for link in frame.links]],
        "queues": sim.queues.tolist(),
        "keyed": [result["settled"], result.bits["queued"], result.flows[0]["state"]],
        "result": result.as_dict(),
    }
print(json.dumps(printed))
