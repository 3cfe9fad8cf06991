"""Which pairs of nodes are linked, and the gain of each."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.network.atmospheric_attenuation import attenuation_db_per_km
from mmwtui.network.clustered_channel import MimoChannel, draw_channel
from mmwtui.network.path_loss import MODELS, LossLaw
from mmwtui.network.random_streams import PairStreams, stable_stream
from mmwtui.network.ray_channel import direct_ray, traced_channel, traced_loss_db
from mmwtui.network.reproducible_math import DB_DECIMALS
from mmwtui.network.topology import Nodes, Pair
from mmwtui.scenario.entries import Link, Ray
from mmwtui.scenario.limits import MAX_LOSS_DB
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import Radio

_NOT_LISTED = Link.model_construct(a="", b="")


class PathDraws(NamedTuple):
    """[pair]: two that are uniform from 0 to 1, and a unit Gaussian."""

    outage: Floats
    sight: Floats
    shadow: Floats


class Paths(NamedTuple):
    """Pairs and their path losses, before any channel matrix is drawn."""

    a: Ints
    b: Ints
    is_linked: Bools
    is_los: Bools
    loss_db: Floats
    channel_seed: Ints
    draws: Floats  # [pair, the `PathDraws`]

    def only(self, is_kept: Bools) -> "Paths":
        return Paths._make(column[is_kept] for column in self)


class PathModel:
    """The state and the loss of these pairs, wherever their ends are.

    Buildings, or free space, decide line of sight in place of the draw. A listed link always
    exists, so it is never in outage.
    """

    def __init__(self, scenario: Scenario, nodes: Nodes, a: Ints, b: Ints) -> None:
        self._scenario, self._nodes, self._a, self._b = scenario, nodes, a, b
        listed = listed_links(scenario, nodes, is_wired=False)
        usual = "los" if scenario.radio.listed_links == "los" else ""
        ends = zip(a.tolist(), b.tolist(), strict=True)
        self._listed_state = np.array([listed[k].state or usual for k in ends] if listed else "")
        self._is_listed = bool(listed)
        self._low_m, self._high_m = np.sort([nodes.height_m[a], nodes.height_m[b]], axis=0)

    def law(self, distance_m: Floats) -> LossLaw:
        model = MODELS[self._scenario.radio.path_loss]
        return model(self._scenario, distance_m, self._high_m, self._low_m)

    def states(self, x_m: Floats, y_m: Floats, draws: PathDraws) -> tuple[Bools, Bools, Floats]:
        """[..., pair]: whether it is linked, whether it has line of sight, and its loss in dB.

        The positions are [..., node].
        """
        scenario, a, b = self._scenario, self._a, self._b
        law = self.law(np.hypot(x_m[..., a] - x_m[..., b], y_m[..., a] - y_m[..., b]))
        in_outage, is_los = draws.outage < law.p_outage, draws.sight < law.p_los
        if self._nodes.buildings or scenario.is_free_space:
            is_los = np.ones_like(is_los)
            if self._nodes.buildings and not (self._is_listed and scenario.is_free_space):
                is_los = ~self._obstructed(x_m, y_m)
            in_outage &= ~is_los
        if self._is_listed:
            is_los = np.where(self._listed_state == "", is_los, self._listed_state == "los")
        los_db = law.los_db + law.los_shadowing_db * draws.shadow
        nlos_db = law.nlos_db + law.nlos_shadowing_db * draws.shadow
        air_db = attenuation_db_per_km(scenario.radio) * law.path_m / 1000
        loss_db = np.where(is_los, los_db, nlos_db) + air_db
        is_linked = self._is_listed | (~in_outage & (loss_db < law.max_loss_db))
        return is_linked, is_los, loss_db.clip(0, MAX_LOSS_DB).round(DB_DECIMALS)  # as it is saved

    def _obstructed(self, x_m: Floats, y_m: Floats) -> Bools:
        assert self._nodes.buildings
        antennas = np.stack(np.broadcast_arrays(x_m, y_m, self._nodes.height_m), axis=-1)
        number = np.arange(x_m.size).reshape(x_m.shape)
        a, b = number[..., self._a], number[..., self._b]
        found = self._nodes.buildings.obstruct(antennas.reshape(-1, 3), a.ravel(), b.ravel())
        return found.reshape(a.shape)


def linkable_pairs(nodes: Nodes) -> tuple[Ints, Ints]:
    """Every pair but UE-UE and BS-BS."""
    a, b = np.triu_indices(len(nodes), k=1)
    is_ue, is_bs = nodes.of_kind("ue"), nodes.of_kind("bs")
    allowed = ~(is_ue[a] & is_ue[b]) & ~(is_bs[a] & is_bs[b])
    return a[allowed], b[allowed]


def draw_paths(scenario: Scenario, nodes: Nodes, seed: int, attempt: int) -> Paths:
    """Of every pair that could be linked by radio, whether or not it is."""
    listed = listed_links(scenario, nodes, is_wired=False)
    a, b = np.array(list(listed)).T if listed else linkable_pairs(nodes)
    if scenario.is_paired:
        own = PairStreams(seed, "path loss", nodes.names, a, b)
        draws, seeds = PathDraws(own.uniform(), own.uniform(), own.normal()), own.whole()
    else:
        stream = stable_stream(seed, "path loss", attempt)
        outage, sight = stream.random_sample((2, len(a)))
        draws = PathDraws(outage, sight, stream.standard_normal(len(a)))
        seeds = stream.randint(0, 2**53, len(a), dtype=np.int64)
    states = PathModel(scenario, nodes, a, b).states(nodes.x_m, nodes.y_m, draws)
    wired = [one * len(nodes) + other for one, other in listed_links(scenario, nodes, True)]
    paths = Paths(a, b, *states, seeds, np.column_stack(draws))
    return paths.only(~np.isin(a * len(nodes) + b, wired))


def add_beams(scenario: Scenario, nodes: Nodes, paths: Paths, is_movable: bool) -> tuple[Pair, ...]:
    distances_m = nodes.distance_m(paths.a, paths.b).tolist()
    pairs, listed = [], listed_links(scenario, nodes, is_wired=False)
    for k, (a, b) in enumerate(zip(paths.a.tolist(), paths.b.tolist(), strict=True)):
        given = listed.get((a, b), _NOT_LISTED)
        if given.gain_db is not None:
            pairs.append(Pair(a, b, distances_m[k], given.gain_db))
            continue
        if given.rays:
            pair = traced_pair(scenario, nodes, Pair(a, b, distances_m[k], 0.0), given.rays)
            pairs.append(replace(pair, is_linked=bool((given.ray_steps or [True])[0])))
            continue
        loss_db = float(paths.loss_db[k]) if given.path_loss_db is None else given.path_loss_db
        seed, rays = None, None
        if scenario.draws_channel(given):
            seed = int(paths.channel_seed[k]) if given.channel_seed is None else given.channel_seed
            ends = (a, b) if _is_drawn_from(scenario, nodes, a, b) else (b, a)
            array_a, array_b = (tuple(nodes.array[end].tolist()) for end in ends)
            beam_db = _drawn_beam_db(scenario.radio, array_a, array_b, seed)
        else:
            beam_db = _beam_db(float(nodes.array[a].prod() * nodes.array[b].prod()))
            rays = (direct_ray(nodes, a, b, loss_db),)
        budget = beam_db - loss_db, "los" if paths.is_los[k] else "nlos", loss_db, beam_db
        draws = tuple(paths.draws[k].tolist()) if is_movable and given.lacks_loss else None
        is_linked = bool(paths.is_linked[k])
        pairs.append(Pair(a, b, distances_m[k], *budget, seed, rays, None, is_linked, draws))
    return tuple(pairs)


def traced_pair(scenario: Scenario, nodes: Nodes, pair: Pair, rays: tuple[Ray, ...]) -> Pair:
    gain = traced_channel(rays, nodes, pair.a, pair.b, scenario.radio.carrier_hz).gain
    beam_db, loss_db = _beam_db(gain), round(traced_loss_db(rays), DB_DECIMALS)
    budget = beam_db - loss_db, "traced", loss_db, beam_db
    return Pair(pair.a, pair.b, pair.distance_m, *budget, rays=rays)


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
        for (a, b), link in listed_links(scenario, nodes, is_wired=True).items()
    )


def channel_of(scenario: Scenario, nodes: Nodes, pair: Pair) -> MimoChannel:
    if pair.rays:
        return traced_channel(pair.rays, nodes, pair.a, pair.b, scenario.radio.carrier_hz)
    assert pair.channel_seed is not None, "validation refuses listed gains with interference"
    return _drawn_channel(scenario, nodes, pair.a, pair.b, pair.channel_seed)


def _drawn_channel(scenario: Scenario, nodes: Nodes, a: int, b: int, seed: int) -> MimoChannel:
    if _is_drawn_from(scenario, nodes, a, b):
        return draw_channel(scenario.radio, nodes.array[a], nodes.array[b], seed)
    back = draw_channel(scenario.radio, nodes.array[b], nodes.array[a], seed)
    return MimoChannel(back.matrix.T, back.beam_b, back.beam_a, back.gain)


@lru_cache(maxsize=4096)  # an edit of one node builds the whole network again
def _drawn_beam_db(
    radio: Radio, array_a: tuple[int, ...], array_b: tuple[int, ...], seed: int
) -> float:
    return _beam_db(draw_channel(radio, np.array(array_a), np.array(array_b), seed).gain)


def _is_drawn_from(scenario: Scenario, nodes: Nodes, a: int, b: int) -> bool:
    """If paired, the end whose angles are drawn first does not depend on the nodes' order."""
    return not scenario.is_paired or _rank(nodes, a) < _rank(nodes, b)


def _rank(nodes: Nodes, node: int) -> tuple[str, int, str]:
    """The order of a random cell: base stations, relays and UEs, with RN9 before RN10."""
    return nodes.kinds[node], len(nodes.names[node]), nodes.names[node]


def listed_links(scenario: Scenario, nodes: Nodes, is_wired: bool) -> dict[tuple[int, int], Link]:
    """By their ends, and each turned so that a < b."""
    index = {name: node for node, name in enumerate(nodes.names)}
    links = (link for link in scenario.used_links() if bool(link.wired_bps) == is_wired)
    turned = (link if index[link.a] < index[link.b] else link.reversed() for link in links)
    return {(index[link.a], index[link.b]): link for link in turned}
