"""Scenarios for tests: the reference cases, small ones by hand, and seeded random ones."""

import json
import tomllib
from itertools import combinations
from pathlib import Path

import networkx
import numpy as np

from mmwtui import load_scenario
from mmwtui.network.toml_export import drop_as_toml
from mmwtui.scenario.validate import validate

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
INPUTS = DATA / "inputs"
EXAMPLES = ROOT / "docs" / "examples"
AWKWARD_NAMES = ["[/b]", "=1+1", "$x$", "駅前", "a\x1b[31mb", "rate [Mbps]"]


def case(name):
    """A scenario and its answers, which come from an independent implementation."""
    return load_scenario(DATA / f"{name}.toml"), json.loads((DATA / f"{name}.json").read_text())


def listed(gains_db, **tables):
    """From {"BS1-UE1": -80}; a name's first two letters give its kind."""
    ends = [pair.split("-") for pair in gains_db]
    names = dict.fromkeys([*(name for pair in ends for name in pair), *tables.pop("lone", [])])
    nodes = [
        {"name": name, "kind": name[:2], "x": 50.0 * k, "y": 30.0 * (k % 2)}
        for k, name in enumerate(names)
    ]
    links = [
        {"a": a, "b": b, "gain_db": g} for (a, b), g in zip(ends, gains_db.values(), strict=True)
    ]
    return validate({"node": nodes, "link": links, **tables})


def random_gains(rng, weakest_db=-200.0):
    """Up to 8 nodes. Some networks have ties throughout, and some have very weak links."""
    names = ["BS1"] + ["BS2"] * (rng.random() < 0.3)
    names += [f"RN{k}" for k in range(rng.integers(0, 4))]
    names += [f"UE{k}" for k in range(rng.integers(1, 9 - len(names)))]
    draw = rng.choice(
        [lambda: -90.0, lambda: rng.uniform(-115, -70), lambda: rng.uniform(weakest_db, -60)]
    )
    pairs = [(a, b) for a, b in combinations(names, 2) if a[:2] != b[:2] or a[:2] == "RN"]
    gains = {f"{a}-{b}": draw() for a, b in pairs if rng.random() < 0.7 or (a, b) == ("BS1", "UE0")}
    return gains, names


def random_network(seed):
    gains, names = random_gains(np.random.default_rng(seed))
    return listed(gains, lone=names)


def random_traffic(seed, poisson=True, events=True):
    """With any utility, weights, fixed rates, anycast, and UE relaying on or off."""
    rng = np.random.default_rng(seed)
    gains, names = random_gains(rng, weakest_db=-125.0)
    flows = [{"source": "BS1", "destination": "UE0"}]
    for _ in range(rng.integers(0, 11)):
        chosen = rng.permutation(names)[: rng.integers(2, 5)].tolist()
        split = rng.integers(1, len(chosen))
        flow = {
            "source": chosen[:split],
            "destination": chosen[split:],
            "weight": rng.uniform(0.5, 3),
        }
        flow |= {"rate_bps": 10 ** rng.uniform(4, 7)} if rng.random() < 0.3 else {}
        flows.append(flow | ({"arrivals": "poisson"} if poisson and rng.random() < 0.3 else {}))
    alpha = float(rng.choice([0, 0.5, 1, 1, 2]))
    traffic = {"utility": "alpha-fair", "alpha": alpha, "ue_relaying": bool(rng.random() < 0.5)}
    pair = rng.choice(list(gains)).split("-")
    changes = [{"frame": 20, "block": pair}, {"frame": 45, "unblock": pair}] if events else []
    return listed(gains, lone=names, flow=flows, traffic=traffic, event=changes)


def random_pressure(rng, links):
    """Often with ties or zeros, and sometimes all zero."""
    kinds = (
        rng.uniform(0, 1e9, links),
        rng.integers(0, 3, links) * 1e6,
        10 ** rng.uniform(0, 12, links),
    )
    return kinds[rng.integers(3)] * (rng.random(links) < rng.choice([0, 0.6, 1, 1, 1]))


def awkward_scenario(path):
    """A file whose nodes have names that markup, formulas and terminals would act on."""
    nodes = [
        f"[[node]]\nname = {json.dumps(name)}\nkind = {'bs' if k == 0 else 'ue'!r}\n"
        f"x = {40 * (k % 3)}\ny = {40 * (k // 3)}\n"
        for k, name in enumerate(AWKWARD_NAMES)
    ]
    path.write_text('name = "[bold]"\n' + "".join(nodes))
    return path


RADIO_ANSWERS = json.loads((DATA / "radios.json").read_text())
RADIO_KINDS = {
    "analog, 1 chain": {"interference": True, "chains": 1},
    "analog": {"interference": True},
    "hybrid": {"interference": True, "precoding": "hybrid"},
    "hybrid, 4 chains, UEs 1": {
        "interference": True,
        "precoding": "hybrid",
        "chains": 4,
        "ue.chains": 1,
    },
    "no interference, 2 chains, UEs 1": {"chains": 2, "ue.chains": 1},
}


def reachable_bps(kind, seed):
    """A geometric mean rate that an independent search reached on this picocell."""
    return RADIO_ANSWERS["reachable"][str(seed)][kind]["geomean_rate_bps"]


def random_radios(seed, **settings):
    """A small cell with few chains, and often with interference, either precoding or a cap."""
    rng = np.random.default_rng(seed)
    drawn = {"cell.ues": int(rng.integers(2, 7)), "cell.relays": int(rng.integers(1, 4))}
    drawn |= {"cell.radius_m": 120, "cell.relay_distance_m": 60, "seed": seed}
    drawn |= {f"{kind}.chains": int(rng.integers(1, 4)) for kind in ("bs", "rn", "ue")}
    drawn |= {"interference": seed % 3 > 0, "precoding": "hybrid" if seed % 3 == 2 else "analog"}
    drawn |= {"max_bits_per_hz": rng.uniform(1, 8)} if seed % 2 else {}
    return load_scenario("picocell", drawn | settings)


def random_schedule(rng, network):
    """Half duplex and within the power budget, whatever the chains."""
    links, sends = network.links, rng.random(len(network.nodes)) < 0.5
    power = rng.random(len(links)) * (sends[links.tx] & ~sends[links.rx])
    return power / np.bincount(links.tx, power).clip(min=1)[links.tx]


def shares_of(network, active):
    """[link], from records with `tx`, `rx` and `power`."""
    by_ends = {(link.tx, link.rx): link.power for link in active}
    return np.array([by_ends.get(network.link_ends(k), 0.0) for k in range(len(network.links))])


def street_mesh(sites, seed=1, extra=0.25, rows=None, **tables):
    """Poles at the crossings of a grid of streets, one in twenty with fibre. A random tree joins
    them, and each other street has a link with the chance `extra`."""
    rng, rows = np.random.default_rng(seed), rows or round((sites / 1.6) ** 0.5)
    streets = [(k, k + rows) for k in range(sites - rows)]
    streets += [(k, k + 1) for k in range(sites - 1) if (k + 1) % rows]
    grid = networkx.Graph([(*ends, {"weight": rng.random()}) for ends in streets])
    tree, wired = networkx.minimum_spanning_tree(grid), rng.permutation(sites)[: 1 + sites // 20]
    nodes = [
        {
            "name": f"P{k}",
            "kind": "bs" if k in wired else "rn",
            "x": k // rows * 90,
            "y": k % rows * 90,
        }
        for k in range(sites)
    ]
    links = [
        {"a": f"P{a}", "b": f"P{b}", "gain_db": rng.uniform(-88, -75)}
        for a, b in streets
        if (tree.has_edge(a, b) or rng.random() < extra) and not (a in wired and b in wired)
    ]
    return validate({"node": nodes, "link": links, **tables})


def with_more_loss(network, loss_db, kept=None):
    """The same drop with nothing left to chance or to events, and more loss on each pair."""
    data = tomllib.loads(drop_as_toml(network)) | {"blockage": {}, "event": []}
    for link, more_db in zip(data["link"], loss_db, strict=True):
        sign, key = (-1, "gain_db") if "gain_db" in link else (1, "path_loss_db")
        link[key] += sign * float(more_db)
    if kept is not None:
        data["link"], data["traffic"]["routes"] = [data["link"][k] for k in kept], "mesh"
    return validate(data)
