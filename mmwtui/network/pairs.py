"""Which pairs of nodes are linked, and the gain of each."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.network.channel import draw_channel
from mmwtui.network.model import Bools, Floats, Ints, Nodes, Pair
from mmwtui.network.path_loss import MODELS
from mmwtui.network.streams import PairStreams, stable_stream
from mmwtui.scenario.limits import MAX_LOSS_DB
from mmwtui.scenario.schema import Link, Scenario


class Paths(NamedTuple):
    """The linked pairs and their path losses, before any channel matrix is drawn."""

    a: Ints
    b: Ints
    is_los: Bools
    loss_db: Floats
    channel_seed: Ints


def linkable_pairs(nodes: Nodes) -> tuple[Ints, Ints]:
    """Every pair but UE-UE and BS-BS."""
    a, b = np.triu_indices(len(nodes), k=1)
    is_ue, is_bs = nodes.of_kind("ue"), nodes.of_kind("bs")
    allowed = ~(is_ue[a] & is_ue[b]) & ~(is_bs[a] & is_bs[b])
    return a[allowed], b[allowed]


def draw_paths(scenario: Scenario, nodes: Nodes, seed: int, attempt: int) -> Paths:
    """Draw each pair's state and loss. A listed link always exists, so it is never in outage."""
    if scenario.link:
        index = {name: node for node, name in enumerate(nodes.names)}
        a, b = np.sort([(index[link.a], index[link.b]) for link in scenario.link]).T
    else:
        a, b = linkable_pairs(nodes)
    low_m, high_m = np.sort([nodes.height_m[a], nodes.height_m[b]], axis=0)
    law = MODELS[scenario.radio.path_loss](scenario, nodes.distance_m(a, b), high_m, low_m)
    if scenario.is_paired:
        own = PairStreams(seed, "path loss", nodes.names, a, b)
        outage, sight, shadow, seeds = own.uniform(), own.uniform(), own.normal(), own.whole()
    else:
        stream = stable_stream(seed, "path loss", attempt)
        outage, sight = stream.random_sample((2, len(a)))
        shadow = stream.standard_normal(len(a))
        seeds = stream.randint(0, 2**53, len(a), dtype=np.int64)
    in_outage, is_los = outage < law.p_outage, sight < law.p_los
    for k, link in enumerate(scenario.link):
        is_los[k] = link.state == "los" if link.state else is_los[k]
    los_db = law.los_db + law.los_shadowing_db * shadow
    nlos_db = law.nlos_db + law.nlos_shadowing_db * shadow
    loss_db = np.where(is_los, los_db, nlos_db)
    linked = bool(scenario.link) | (~in_outage & (loss_db < law.max_loss_db))
    loss_db = loss_db.clip(0, MAX_LOSS_DB)  # the range that a saved drop can hold
    return Paths(a[linked], b[linked], is_los[linked], loss_db[linked], seeds[linked])


def add_beams(scenario: Scenario, nodes: Nodes, paths: Paths) -> tuple[Pair, ...]:
    distances_m = nodes.distance_m(paths.a, paths.b).tolist()
    pairs = []
    for k, (a, b) in enumerate(zip(paths.a.tolist(), paths.b.tolist(), strict=True)):
        given = scenario.link[k] if scenario.link else Link.model_construct(a="", b="")
        if given.gain_db is not None:
            pairs.append(Pair(a, b, distances_m[k], given.gain_db))
            continue
        loss_db = float(paths.loss_db[k]) if given.path_loss_db is None else given.path_loss_db
        seed = int(paths.channel_seed[k]) if given.channel_seed is None else given.channel_seed
        channel = draw_channel(scenario.radio, nodes.array[a], nodes.array[b], seed)
        beam_db = 10 * math.log10(channel.gain)
        state = "los" if paths.is_los[k] else "nlos"
        pairs.append(Pair(a, b, distances_m[k], beam_db - loss_db, state, loss_db, beam_db, seed))
    return tuple(pairs)
