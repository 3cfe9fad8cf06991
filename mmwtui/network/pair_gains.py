"""Which pairs of nodes are linked, and the gain of each."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.network.atmospheric_attenuation import attenuation_db_per_km
from mmwtui.network.clustered_channel import MimoChannel, draw_channel
from mmwtui.network.path_loss import MODELS
from mmwtui.network.random_streams import PairStreams, stable_stream
from mmwtui.network.ray_channel import direct_ray, traced_channel, traced_loss_db
from mmwtui.network.reproducible_math import DB_DECIMALS
from mmwtui.network.topology import Nodes, Pair
from mmwtui.scenario.entries import Link
from mmwtui.scenario.limits import MAX_LOSS_DB
from mmwtui.scenario.schema import Scenario

_NOT_LISTED = Link.model_construct(a="", b="")


class Paths(NamedTuple):
    """The pairs linked by radio and their path losses, before any channel matrix is drawn."""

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
    """Draw each pair's state and loss. A listed link always exists, so it is never in outage.

    Buildings, or free space, decide line of sight in place of the draw.
    """
    listed = _listed(scenario, nodes, is_wired=False)
    a, b = np.array(list(listed)).T if listed else linkable_pairs(nodes)
    distance_m = nodes.distance_m(a, b)
    low_m, high_m = np.sort([nodes.height_m[a], nodes.height_m[b]], axis=0)
    law = MODELS[scenario.radio.path_loss](scenario, distance_m, high_m, low_m)
    if scenario.is_paired:
        own = PairStreams(seed, "path loss", nodes.names, a, b)
        outage, sight, shadow, seeds = own.uniform(), own.uniform(), own.normal(), own.whole()
    else:
        stream = stable_stream(seed, "path loss", attempt)
        outage, sight = stream.random_sample((2, len(a)))
        shadow = stream.standard_normal(len(a))
        seeds = stream.randint(0, 2**53, len(a), dtype=np.int64)
    in_outage, is_los = outage < law.p_outage, sight < law.p_los
    if nodes.buildings or scenario.is_free_space:
        is_los = np.ones(len(a), dtype=bool)
        if nodes.buildings and not (listed and scenario.is_free_space):
            is_los = ~nodes.buildings.obstruct(nodes.antennas, a, b)
        in_outage &= ~is_los
    is_los |= bool(listed) and scenario.radio.listed_links == "los"
    for k, link in enumerate(listed.values()):
        is_los[k] = link.state == "los" if link.state else is_los[k]
    los_db = law.los_db + law.los_shadowing_db * shadow
    nlos_db = law.nlos_db + law.nlos_shadowing_db * shadow
    loss_db = (
        np.where(is_los, los_db, nlos_db)
        + attenuation_db_per_km(scenario.radio) * law.path_m / 1000
    )
    linked = bool(listed) | (~in_outage & (loss_db < law.max_loss_db))
    wired = [one * len(nodes) + other for one, other in _listed(scenario, nodes, is_wired=True)]
    linked &= ~np.isin(a * len(nodes) + b, wired)
    loss_db = loss_db.clip(0, MAX_LOSS_DB).round(DB_DECIMALS)  # the range of a saved drop
    return Paths(a[linked], b[linked], is_los[linked], loss_db[linked], seeds[linked])


def add_beams(scenario: Scenario, nodes: Nodes, paths: Paths) -> tuple[Pair, ...]:
    distances_m = nodes.distance_m(paths.a, paths.b).tolist()
    pairs, listed = [], _listed(scenario, nodes, is_wired=False)
    for k, (a, b) in enumerate(zip(paths.a.tolist(), paths.b.tolist(), strict=True)):
        given = listed.get((a, b), _NOT_LISTED)
        if given.gain_db is not None:
            pairs.append(Pair(a, b, distances_m[k], given.gain_db))
            continue
        if given.rays:
            gain = traced_channel(given.rays, nodes, a, b, scenario.radio.carrier_hz).gain
            beam_db, loss_db = _beam_db(gain), round(traced_loss_db(given.rays), DB_DECIMALS)
            budget = beam_db - loss_db, "traced", loss_db, beam_db
            pairs.append(Pair(a, b, distances_m[k], *budget, rays=given.rays))
            continue
        loss_db = float(paths.loss_db[k]) if given.path_loss_db is None else given.path_loss_db
        state = "los" if paths.is_los[k] else "nlos"
        if not scenario.draws_channel(given):
            beam_db = _beam_db(float(nodes.array[a].prod() * nodes.array[b].prod()))
            budget, ray = (
                (beam_db - loss_db, state, loss_db, beam_db),
                direct_ray(nodes, a, b, loss_db),
            )
            pairs.append(Pair(a, b, distances_m[k], *budget, rays=(ray,)))
            continue
        seed = int(paths.channel_seed[k]) if given.channel_seed is None else given.channel_seed
        channel = _drawn_channel(scenario, nodes, a, b, seed)
        beam_db = _beam_db(channel.gain)
        pairs.append(Pair(a, b, distances_m[k], beam_db - loss_db, state, loss_db, beam_db, seed))
    return tuple(pairs)


def _beam_db(gain: float) -> float:
    return round(10 * math.log10(gain), DB_DECIMALS)


def wired_pairs(scenario: Scenario, nodes: Nodes) -> tuple[Pair, ...]:
    return tuple(
        Pair(
            a,
            b,
            float(nodes.distance_m(*np.array([a, b]))),
            math.nan,
            "wired",
            wired_bps=link.wired_bps,
        )
        for (a, b), link in _listed(scenario, nodes, is_wired=True).items()
    )


def channel_of(scenario: Scenario, nodes: Nodes, pair: Pair) -> MimoChannel:
    if pair.rays:
        return traced_channel(pair.rays, nodes, pair.a, pair.b, scenario.radio.carrier_hz)
    assert pair.channel_seed is not None, "validation refuses listed gains with interference"
    return _drawn_channel(scenario, nodes, pair.a, pair.b, pair.channel_seed)


def _drawn_channel(scenario: Scenario, nodes: Nodes, a: int, b: int, seed: int) -> MimoChannel:
    """If paired, the end whose angles are drawn first does not depend on the nodes' order."""
    if not scenario.is_paired or _rank(nodes, a) < _rank(nodes, b):
        return draw_channel(scenario.radio, nodes.array[a], nodes.array[b], seed)
    back = draw_channel(scenario.radio, nodes.array[b], nodes.array[a], seed)
    return MimoChannel(back.matrix.T, back.beam_b, back.beam_a, back.gain)


def _rank(nodes: Nodes, node: int) -> tuple[str, int, str]:
    """The order of a random cell: base stations, relays and UEs, with RN9 before RN10."""
    return nodes.kinds[node], len(nodes.names[node]), nodes.names[node]


def _listed(scenario: Scenario, nodes: Nodes, is_wired: bool) -> dict[tuple[int, int], Link]:
    """By their ends, and each turned so that a < b."""
    index = {name: node for node, name in enumerate(nodes.names)}
    links = (link for link in scenario.used_links() if bool(link.wired_bps) == is_wired)
    turned = (link if index[link.a] < index[link.b] else link.reversed() for link in links)
    return {(index[link.a], index[link.b]): link for link in turned}
