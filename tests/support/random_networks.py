"""Seeded lines, trees and meshes of 5 to 40 nodes, with gains from -115 to -70 dB."""

import numpy as np

from mmwtui.scenario.validate import validate

SHAPES = "line", "tree", "mesh"
_BEAMS_DB = 24
REAL_RADIOS = (
    {"interference": True},
    {"interference": True, "chains": 1},
    {"interference": True, "precoding": "hybrid"},
    {"interference": True, "precoding": "hybrid", "chains": 4, "max_bits_per_hz": 7.4063},
    {"chains": 2, "max_bits_per_hz": 5.5547},
)


def sparse_network(seed, real_radios=False):
    """With α of 1 or 2. Its flows are each UE's usual two, or a few with weights and anycast."""
    rng = np.random.default_rng(seed)
    shape, count = SHAPES[seed % 3], int(rng.integers(5, 41))
    kinds, places, pairs = _grow(rng, shape, count)
    if shape == "mesh":
        pairs += _short_cuts(rng, kinds, places, pairs)
    names = [f"{kind.upper()}{k}" for k, kind in enumerate(kinds)]
    data = {
        "seed": seed,
        "node": [
            {"name": name, "kind": kind, "x": x, "y": y}
            for name, kind, (x, y) in zip(names, kinds, places.tolist(), strict=True)
        ],
        "link": [
            {"a": names[a], "b": names[b], "gain_db": rng.uniform(-115, -70)} for a, b in pairs
        ],
        "traffic": {"utility": "alpha-fair", "alpha": int(rng.integers(1, 3))},
    }
    if "ue" not in kinds or rng.random() < 0.7:
        data["flow"] = [_flow(rng, names) for _ in range(rng.integers(1, 11))]
    if real_radios:
        data["radio"] = REAL_RADIOS[rng.integers(len(REAL_RADIOS))]
        for link in data["link"]:  # interference needs channels, and their beams add the rest
            link["path_loss_db"] = _BEAMS_DB - link.pop("gain_db")
    return validate(data)


def _may_link(a, b):
    return a != b or a == "rn"


def _grow(rng, shape, count):
    """Each node joins an earlier one, some 60 m away."""
    kinds, places, pairs = ["bs"], np.zeros((count, 2)), []
    for node in range(1, count):
        parent = node - 1 if shape == "line" else int(rng.integers(node))
        kind = str(rng.choice(["bs", "rn", "ue"], p=[0.05, 0.5, 0.45]))
        kinds.append(kind if _may_link(kind, kinds[parent]) else "rn")
        places[node] = places[parent] + rng.normal(0, 50, 2)
        pairs.append((parent, node))
    return kinds, places, pairs


def _short_cuts(rng, kinds, places, pairs):
    """Between near nodes, which keeps the mesh within the exact schedulers' reach."""
    degree = np.bincount(np.ravel(pairs))
    found = []
    for a in rng.permutation(len(kinds))[: rng.integers(2, 15)].tolist():
        for b in np.argsort(np.hypot(*(places - places[a]).T))[1:].tolist():
            pair = min(a, b), max(a, b)
            is_new = pair not in pairs and pair not in found
            if is_new and _may_link(kinds[a], kinds[b]) and max(degree[a], degree[b]) < 5:
                found.append(pair)
                degree[[a, b]] += 1
                break
    return found


def _flow(rng, names):
    chosen, (sources, sinks) = rng.permutation(names).tolist(), rng.choice([1, 1, 1, 2], 2)
    weight = float(10 ** rng.uniform(-0.5, 0.5)) if rng.random() < 0.6 else 1.0
    return {"source": chosen[:sources], "destination": chosen[-sinks:], "weight": weight}
